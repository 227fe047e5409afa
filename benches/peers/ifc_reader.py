"""Usage: FILE RUNS. Opens an IFC file with ifcopenshell, and builds no shapes."""

import sys
import time

import ifcopenshell

for _ in range(int(sys.argv[2])):
    start = time.perf_counter()
    model = ifcopenshell.open(sys.argv[1])
    print("seconds", time.perf_counter() - start)
    print("entities", len(model.entity_names()))
    del model
