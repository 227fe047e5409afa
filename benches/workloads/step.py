"""`info` on an assembly that OpenCASCADE exported, beside OpenCASCADE's reader."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Bench, Row, versus

PEER = ROOT / "benches/peers/opencascade.py"
EXPORTER = ROOT / "benches/peers/opencascade_export.py"
PARTS = 305


def rows(bench: Bench) -> Iterator[Row]:
    file = bench.input("assembly.step", lambda path: export(path, PARTS))
    size = file.stat().st_size
    ours = bench.hubwright("info", file, "--json")
    theirs = bench.self_timed(sys.executable, PEER, file)
    counts = json.loads(ours.output)["counts"]
    assert f"entities {counts['entities']}" in theirs.output.splitlines(), theirs.output
    assert counts["products"] == PARTS + 1, counts
    yield versus(f"`info` on a {size / 1e6:.0f} MB STEP file", ours, "OpenCASCADE", theirs, 10)
    work = f"Its memory, which is {ours.peak_bytes / size:.1f}x the file"
    yield Row(work, ours, "3x the file", ours.peak_bytes <= 3 * size)


def export(path: Path, parts: int) -> None:
    command = [sys.executable, str(EXPORTER), str(path), str(parts)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
