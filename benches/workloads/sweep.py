"""Sweeps on two cores and on one: of a few simulations, and of very many small solves."""

import csv
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Bench, Row, Sample, Skipped, versus

from workloads import equations

SAMPLES = 20_000


def rows(bench: Bench) -> Iterator[Row]:
    if len(os.sched_getaffinity(0)) < 2:
        raise Skipped("it needs two cores")
    yield simulations(bench)
    yield samples(bench)


def simulations(bench: Bench) -> Row:
    leftovers = shutil.ignore_patterns("out", ".hubwright")
    project = bench.folder / "slider-crank"
    shutil.copytree(ROOT / "models/slider-crank", project, ignore=leftovers, dirs_exist_ok=True)
    varied = ["--vary", "skeleton.crank=30:57:3", "--vary", "controller.Kd=1.5:3.75:0.25"]
    one, two, points = on_both(
        bench, project, "regenerate", *varied, "--observe", "motion.top_speed"
    )
    speeds = {point["motion.top_speed"] for point in points}
    if len(speeds) != 100:
        raise AssertionError(f"100 designs have {len(speeds)} different speeds")
    return versus("A sweep of 100 simulated designs on 2 cores", two, "1 core", one, 1.8)


def samples(bench: Bench) -> Row:
    model = bench.input("line.hub", lambda path: equations.write_plant(path, 1))
    varied = ["--vary", "line0.flow=normal(8,1)", "--monte-carlo", str(SAMPLES)]
    observed = ["--observe", "line0.power"]
    one, two, points = on_both(bench, bench.folder, "-f", model.name, *varied, *observed)
    if len(points) != SAMPLES:
        raise AssertionError(f"the table has {len(points)} rows")
    [(_, segments)] = equations.lines(1)
    for point in points:
        expected = equations.power(float(point["line0.flow"]), segments)
        equations.expect(float(point["line0.power"]), expected, 1e-9)
    return versus(f"{SAMPLES:,} samples of 100 equations on 2 cores", two, "1 core", one, 1.8)


def on_both(
    bench: Bench, folder: Path, *arguments: str
) -> tuple[Sample, Sample, list[dict[str, str]]]:
    """The samples with one job and with two, and the table, which has to be the same."""

    def run(jobs: int) -> tuple[Sample, str]:
        table = folder / f"sweep-{jobs}.csv"

        def forget() -> None:
            shutil.rmtree(folder / ".hubwright", ignore_errors=True)
            table.unlink(missing_ok=True)

        command = ["sweep", *arguments, f"--jobs={jobs}", "-o", table.name]
        return bench.hubwright("-C", folder, *command, before=forget), table.read_text()

    (one, table), (two, other) = run(1), run(2)
    if table != other:
        raise AssertionError("two jobs give another table than one")
    return one, two, list(csv.DictReader(table.splitlines()))
