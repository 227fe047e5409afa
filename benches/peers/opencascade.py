"""Usage: FILE RUNS. Reads a STEP file's entities with OpenCASCADE, and builds no shapes."""

import sys
import time

from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPControl import STEPControl_Reader

for _ in range(int(sys.argv[2])):
    reader = STEPControl_Reader()
    start = time.perf_counter()
    status = reader.ReadFile(sys.argv[1])
    print("seconds", time.perf_counter() - start)
    assert status == IFSelect_RetDone
    print("entities", reader.StepModel().NbEntities())
