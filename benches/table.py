"""Prints the table of docs/performance.md."""

import argparse
import importlib
import os
import platform
import sys
from pathlib import Path

from harness import ROOT, Bench, Row, Sample, Skipped

WORKLOADS = ["step", "ifc", "xmi", "vrml", "equations", "workbook", "status", "simulation", "sweep"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=f"any of {', '.join(WORKLOADS)}")
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/hubwright")
    parser.add_argument("--folder", type=Path, default=ROOT / "target/bench", help="for inputs")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.program.resolve(), options.folder.resolve(), options.runs)

    print(f"{hardware()}; medians of {bench.runs} runs.\n")
    print("| Work | Hubwright | Peer | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for name in options.workloads or WORKLOADS:
        try:
            for row in importlib.import_module(f"workloads.{name}").rows(bench):
                print(line(row), flush=True)
        except Skipped as reason:
            print(f"skipped {name}: {reason}", file=sys.stderr)


def line(row: Row) -> str:
    peer = ratio = ""
    if row.peer:
        name, theirs = row.peer
        peer = f"{name}: {cost(theirs)}"
        ratio = f"{theirs.seconds / row.ours.seconds:.1f}x"
    verdict = "" if not row.target else "yes" if row.is_met else "**no**"
    cells = [row.work, cost(row.ours), peer, ratio, row.target, verdict]
    return f"| {' | '.join(cells)} |"


def cost(sample: Sample) -> str:
    seconds = sample.seconds
    duration = f"{seconds:.2f} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"
    return f"{duration}, {sample.peak_bytes / 1e6:.0f} MB"


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"


if __name__ == "__main__":
    main()
