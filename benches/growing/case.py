"""One way in which a command's input grows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO

Files = Mapping[str, str]
MANIFEST = '[project]\nmodel = "model.hub"\n'


@dataclass(frozen=True)
class Input:
    """Files with `n` of something. `setup` are commands that make more of them."""

    what: str
    files: Callable[[int], Files]
    setup: Sequence[str] = ()
    # A size past which a stated limit would refuse it, or cut the work short.
    most: int = 1_000_000


@dataclass(frozen=True)
class Case:
    """A command line, in which `{n}` is the size and `{last}` one less."""

    input: Input
    command: str
    status: int = 0
    # For a command that never ends: returns, given what that prints, once it has done its work.
    until: Callable[[IO[str]], None] | None = None


def each(given: Input, *commands: str) -> list[Case]:
    """Several commands on one input."""
    return [Case(given, command) for command in commands]


def project(model: str, others: Files | None = None) -> Files:
    """A project with this model."""
    return {"hubwright.toml": MANIFEST, "model.hub": model, **(others or {})}


def lines(n: int, line: Callable[[int], str], start: int = 0) -> str:
    """A line for each number from `start` to below `n`."""
    return "".join(f"{line(i)}\n" for i in range(start, n))
