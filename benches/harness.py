"""Times Hubwright and its peers, for the workloads to make rows of."""

import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Sample:
    """The median time of some work, the peak memory of its process, and what that printed."""

    seconds: float
    peak_bytes: int
    output: str


@dataclass(frozen=True)
class Row:
    """One line of the table. `peer` is the other program's name, and its sample."""

    work: str
    ours: Sample
    target: str
    is_met: bool
    peer: tuple[str, Sample] | None = None


class Skipped(Exception):
    """A workload needs something that this machine lacks."""


@dataclass(frozen=True)
class Bench:
    """The program under test, the folder for inputs, and how often to repeat the work."""

    program: Path
    folder: Path
    runs: int

    def input(self, name: str, write: Callable[[Path], object]) -> Path:
        """A file or folder that `write` makes, unless an earlier run has made it."""
        path = self.folder / name
        stamp = self.folder / f".{name}.made"
        if not stamp.exists():
            write(path)
            stamp.touch()
        return path

    def hubwright(
        self, *arguments: str | Path, before: Callable[[], object] | None = None, status: int = 0
    ) -> Sample:
        """Times whole processes. `before` restores what a run changes, outside the timing."""
        command = [self.program, *arguments]
        prepare = before or (lambda: None)
        prepare()
        # This run also warms the file cache.
        output, peak_bytes = self._watch(command, status)
        times = []
        for _ in range(self.runs):
            prepare()
            start = time.perf_counter()
            self._run(command, status)
            times.append(time.perf_counter() - start)
        return Sample(statistics.median(times), peak_bytes, output)

    def once(self, *arguments: str | Path, status: int = 0) -> int:
        """Runs one process, and returns its peak memory."""
        return self._watch([self.program, *arguments], status)[1]

    def self_timed(self, *command: str | Path) -> Sample:
        """Runs a program that repeats its work as often as its last argument says.

        It prints a line `seconds 0.25` for each, so its start and its imports do not count.
        """
        output, peak_bytes = self._watch([*command, str(self.runs)], 0)
        lines = [line.split() for line in output.splitlines()]
        times = [float(words[1]) for words in lines if words[:1] == ["seconds"]]
        return Sample(statistics.median(times), peak_bytes, output)

    def _watch(self, command: Command, status: int) -> tuple[str, int]:
        # A child of this process would inherit its peak memory; one of GNU time does not.
        log = self.folder / ".peak"
        output = self._run(["time", "--format=%M", f"--output={log}", *command], status)
        return output, int(log.read_text().split()[-1]) * 1024

    def _run(self, command: Command, status: int) -> str:
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode != status:
            raise RuntimeError(f"{command} exited with {done.returncode}:\n{done.stderr[-2000:]}")
        return done.stdout


def versus(work: str, ours: Sample, peer: str, theirs: Sample, times: float) -> Row:
    """A row whose target is to be `times` as fast as a peer."""
    is_met = theirs.seconds >= times * ours.seconds
    return Row(work, ours, f"{times:g}x", is_met, (peer, theirs))
