"""Solving, syncing, tracing and studying values."""

from typing import IO

from .case import Case, Files, Input, each, lines, project
from .models import BINDINGS, CHAIN, INHERITANCE, INSTANCES, PARTS, TABLE, plates


def mates(n: int) -> Files:
    return project(f"""
    class Bay : Placed {{
      inlet : CoordinateSystem
      outlet : CoordinateSystem {{ position = [500, 0, 0] }}
    }}
    class Track {{
      bays : Bay[{n}]
      constraint fix(bays[0])
      constraint coincident(bays[0..{n - 2}].outlet, bays[1..{n - 1}].inlet)
    }}
    instance track : Track
    """)


def imports(n: int) -> Files:
    files = {f"parts/p{i}.hub": f"class P{i} {{ a : mm = {i} }}\n" for i in range(n)}
    return project(lines(n, lambda i: f'import "parts/p{i}.hub"\ninstance p{i} : P{i}'), files)


def has_run(printed: IO[str]) -> None:
    next(line for line in printed if line.startswith("Watching"))


def cases() -> list[Case]:
    synced = Input(BINDINGS.what, BINDINGS.files, ["sync"])
    points = Input("points", lambda _: project(plates(1)))
    starts = Input("starts", points.files)
    return [
        *(Case(it, "solve") for it in (INSTANCES, CHAIN, PARTS, INHERITANCE)),
        Case(Input("mated parts", mates), "solve"),
        Case(Input("imported files", imports, most=5000), "solve"),
        *each(INSTANCES, "get", "set Plate.thickness=5", "impact Plate.thickness"),
        Case(INSTANCES, "impact Plate.thickness=5"),
        *each(CHAIN, "why c.x{last}", "impact c.x0"),
        Case(PARTS, "why stack.mass"),
        *each(TABLE, "sync", "set part0.mass=2"),
        Case(BINDINGS, "sync"),
        Case(BINDINGS, "watch", until=has_run),
        *each(synced, "status", "impact Plate.thickness"),
        Case(points, "sweep --vary p0.width=10:90 --monte-carlo {n} -o points.csv -o points.svg"),
        Case(INSTANCES, "sweep --vary p0.width=10:50:10 --observe p0.mass -o points.csv"),
        Case(starts, "optimize --minimize p0.mass --vary p0.width=10:90 --starts {n}"),
        Case(PARTS, "optimize --minimize stack.mass --vary stack.plates[0].width=10:90 --starts 1"),
    ]
