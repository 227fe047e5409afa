"""Large files that other programs wrote: STEP, VRML and spreadsheets."""

import random

from workloads import ifc, vrml

from .case import Case, Input, each, lines


def cases() -> list[Case]:
    return [*step(), *scenes(), *tables()]


def on_file(given: Input, name: str, address: str) -> list[Case]:
    """What every format with addresses does. It is converted to the hub, and back from there."""
    extension = name.partition(".")[2]
    in_hub = Input(given.what, given.files, [*given.setup, f"convert {name} -o a.hub"], given.most)
    commands = [f"info {name}", f"check {name}", f"diff {name} {name}"]
    commands += [f"get -f {name} '{address}'", f"set -f {name} '{address}=2'"]
    commands += [f"convert {name} -o out.hub", f"convert {name} -o out.{extension}"]
    return [*each(given, *commands), Case(in_hub, f"convert a.hub -o out.{extension}")]


def step() -> list[Case]:
    entities = Input("hundreds of IFC bytes", lambda n: {"a.ifc": ifc.text(100 * n)})
    return on_file(entities, "a.ifc", "#1[0][0]")


def scenes() -> list[Case]:
    def mesh(n: int) -> str:
        return vrml.HEADER + vrml.ring(0, random.Random(1), n)

    def nodes(n: int) -> str:
        shape = "Shape { geometry Box { size 1 2 3 } }"
        return vrml.HEADER + lines(
            n, lambda i: f"DEF n{i} Transform {{ translation {i} 0 0 children {shape} }}"
        )

    rings = Input("rings of a mesh", lambda n: {"a.wrl": mesh(n)})
    named = Input("VRML nodes", lambda n: {"a.wrl": nodes(n)})
    return [*on_file(rings, "a.wrl", "ring_0.scale[0]"), *on_file(named, "a.wrl", "n1.scale[0]")]


def tables() -> list[Case]:
    def table(n: int) -> dict[str, str]:
        rows = lines(n, lambda i: f"p{i},Bracket {i % 97},{i % 48},{i / 7:.3f}")
        return {"a.csv": f"name,description,count,mass [kg]\n{rows}"}

    return [
        *on_file(Input("CSV rows", table), "a.csv", "C2"),
        *on_file(Input("workbook rows", table, ["convert a.csv -o a.xlsx"]), "a.xlsx", "a!C2"),
    ]
