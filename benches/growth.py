"""Prints by how much ten times the input multiplies each command's time and memory.

The time is the processor's, and what the command costs with next to no input is subtracted from it
and from the memory. Each input is made just large enough for its time to be measured.
"""

import argparse
import re
import resource
import shlex
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from growing import exports, formats, processes, solving, structure, values, views
from growing.case import Case
from harness import ROOT, Bench

SUBJECTS = [values, solving, structure, processes, views, formats, exports]
WITHOUT_INPUT = {"new", "help", "completions"}
# Sorting, and a model that outgrows the processor's caches, cost a little more than ten times.
MOST_FACTOR = 20
LEAST_SIZE = 3
# Peaks come in the allocator's steps, so less than this is no basis for a factor.
LEAST_BYTES = 1 << 20


@dataclass(frozen=True, order=True)
class Cost:
    """Of one command."""

    seconds: float
    peak_bytes: int

    def __sub__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds - other.seconds, self.peak_bytes - other.peak_bytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help="only the rows that match one of these")
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/hubwright")
    parser.add_argument("--folder", type=Path, default=ROOT / "target/bench", help="for inputs")
    parser.add_argument("--runs", type=int, default=2, help="of which the fastest counts")
    parser.add_argument("--seconds", type=float, default=0.01, help="the least for a small input")
    options = parser.parse_args()
    bench = Bench(options.program.resolve(), options.folder.resolve() / "growth", options.runs)
    cases = [case for subject in SUBJECTS for case in subject.cases()]
    check_every_command_is_in(cases, bench)

    print("| Command | Input | Size | Time | Time, 10x | Memory, 10x |\n|---|---|---|---|---|---|")
    faults = 0
    for case in cases:
        title = f"`{case.command}` | {case.input.what}"
        if any(re.search(pattern, title) for pattern in options.patterns or [""]):
            try:
                cells, is_linear = measure(case, bench, options.seconds)
            except RuntimeError as error:
                print(error, file=sys.stderr)
                cells, is_linear = "**failed** | | |", False
            print(f"| {title} | {cells} |", flush=True)
            faults += not is_linear
    sys.exit(f"{faults} failed, or grew more than {MOST_FACTOR} times" if faults else 0)


def check_every_command_is_in(cases: list[Case], bench: Bench) -> None:
    listing = subprocess.check_output([bench.program, "--help"], text=True)
    commands = set(re.findall(r"^  ([a-z]+)  ", listing, re.MULTILINE))
    if missing := commands - WITHOUT_INPUT - {case.command.split()[0] for case in cases}:
        sys.exit(f"no case for {', '.join(sorted(missing))}")


def measure(case: Case, bench: Bench, least_seconds: float) -> tuple[str, bool]:
    """The row's figures, and whether they are about ten."""
    start = cost(case, LEAST_SIZE, bench, bench.runs)
    sizes = [digit * 10**power for power in range(1, 6) for digit in (1, 2, 3, 5)]
    sizes = [size for size in sizes if 10 * size <= case.input.most]
    n = min(sizes)
    while True:
        small = cost(case, n, bench, 1) - start
        if small.seconds >= least_seconds:
            # Only a time that repeats is no accident.
            small = min(small, cost(case, n, bench, bench.runs - 1 or 1) - start)
        if small.seconds >= least_seconds or n == max(sizes):
            break
        # A long step could land on an input that takes minutes, if the work is not linear.
        wanted = n * min(5, least_seconds / max(small.seconds, 1e-6))
        n = min((size for size in sizes if size >= wanted), default=max(sizes))
    large = cost(case, 10 * n, bench, 1) - start
    time = large.seconds / max(small.seconds, least_seconds / 2)
    memory = large.peak_bytes / max(small.peak_bytes, LEAST_BYTES)
    shown = [f"{it:.0f}" if it <= MOST_FACTOR else f"**{it:.0f}**" for it in (time, memory)]
    cells = [f"{10 * n:,}", f"{large.seconds * 1000:.0f} ms", *shown]
    return " | ".join(cells), max(time, memory) <= MOST_FACTOR


def cost(case: Case, n: int, bench: Bench, runs: int) -> Cost:
    """The least of several runs, each on new files."""
    costs = []
    for _ in range(runs):
        shutil.rmtree(bench.folder, ignore_errors=True)
        for name, text in case.input.files(n).items():
            (bench.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (bench.folder / name).write_text(text)
        for command in case.input.setup:
            bench.once(*shlex.split(command))
        arguments = shlex.split(case.command.format(n=n, last=n - 1))
        before = seconds_of_children()
        peak_bytes = run(case, arguments, bench)
        costs.append(Cost(seconds_of_children() - before, peak_bytes))
    return min(costs)


def run(case: Case, arguments: list[str], bench: Bench) -> int:
    """Returns the peak memory."""
    if not case.until:
        return bench.once(*arguments, status=case.status)
    with subprocess.Popen(
        [bench.program, *arguments],
        cwd=bench.folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            assert process.stdout
            case.until(process.stdout)
            status = Path(f"/proc/{process.pid}/status").read_text()
        finally:
            process.send_signal(signal.SIGTERM)
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    main()
