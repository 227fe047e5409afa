"""Times the SciPy model of the slider-crank at the loosest tolerance that is as accurate as ours.

usage: scipy_slider_crank.py MOTION.csv RUNS
"""

import csv
import importlib
import sys
import time
from pathlib import Path

import numpy as np

CRANK, DAMPING = 0.05, 1.5


def main() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests/interop"))
    slider_motion = importlib.import_module("slider_crank").slider_motion
    with open(sys.argv[1], newline="") as table:
        rows = [(float(row["time"]), float(row["slider"])) for row in csv.DictReader(table)]
    times, ours = np.array(rows).T
    reference = slider_motion(CRANK, DAMPING, times, 1e-13, "DOP853")[0]

    def error(tolerance: float) -> float:
        return float(np.abs(slider_motion(CRANK, DAMPING, times, tolerance)[0] - reference).max())

    our_error, tolerance = float(np.abs(ours - reference).max()), 1e-9
    while tolerance > 1e-12 and error(tolerance) > our_error:
        tolerance /= 2**0.5
    for _ in range(int(sys.argv[2])):
        start = time.perf_counter()
        their_error = error(tolerance)
        print("seconds", time.perf_counter() - start)
    print("tolerance", tolerance)
    print("errors", our_error, their_error)


if __name__ == "__main__":
    main()
