"""Ten seconds of the controlled slider-crank, from its Simulink file to a table of 2001 rows."""

import sys
from collections.abc import Iterator

from harness import ROOT, Bench, Row, versus


def rows(bench: Bench) -> Iterator[Row]:
    diagram, table = ROOT / "models/slider-crank/slider_crank.mdl", bench.folder / "motion.csv"
    ours = bench.hubwright(
        "simulate", diagram, "-o", table.name, before=lambda: table.unlink(missing_ok=True)
    )
    theirs = bench.self_timed(
        sys.executable, "-B", ROOT / "benches/peers/scipy_slider_crank.py", table
    )
    our_error, their_error = map(float, theirs.output.split()[-2:])
    # In metres, of a stroke of 0.05.
    if not our_error <= their_error <= 5e-8:
        raise AssertionError(f"our error is {our_error} m, and SciPy's {their_error} m")
    work = f"10 s of the controlled slider-crank, to {our_error:.0e} m"
    yield versus(work, ours, "SciPy", theirs, 20)
