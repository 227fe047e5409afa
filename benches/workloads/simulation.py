"""Ten seconds of the controlled slider-crank, from its Simulink file to 2001 rows of results."""

import sys
from collections.abc import Iterator
from dataclasses import replace

from harness import ROOT, Bench, Row, versus


def rows(bench: Bench) -> Iterator[Row]:
    diagram, table = ROOT / "models/slider-crank/slider_crank.mdl", bench.folder / "motion.csv"
    # Like SciPy, the timed run keeps its rows in memory. Another writes them, to be checked.
    ours = bench.hubwright("simulate", diagram)
    table.unlink(missing_ok=True)
    replace(bench, runs=1).hubwright("simulate", diagram, "-o", table.name)
    theirs = bench.self_timed(
        sys.executable, "-B", ROOT / "benches/peers/scipy_slider_crank.py", table
    )
    our_error, their_error = map(float, theirs.output.split()[-2:])
    # In metres, of a stroke of 0.05.
    if not their_error <= our_error <= 5e-8:
        raise AssertionError(f"our error is {our_error} m, and SciPy's {their_error} m")
    work = f"10 s of the controlled slider-crank, to {our_error:.0e} m"
    yield versus(work, ours, "SciPy", theirs, 20)
