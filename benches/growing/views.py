"""Diagrams, reports, templates and mass properties."""

import json
from typing import IO
from urllib.request import ProxyHandler, Request, build_opener

from .case import Case, Files, Input, each, lines, project
from .models import CHAIN, CLASSES, INHERITANCE, INSTANCES, PARTS, SOLIDS, TABLE, plates


def template(n: int) -> Files:
    text = "{% for it in hub.instances %}{{ it._path }}: {{ it.mass | number }}\n{% endfor %}"
    return project(plates(n), {"list.tera": text})


def outline(n: int) -> Files:
    corners = ", ".join(f"[{i}, {10 + i % 2}]" for i in range(n))
    return project(
        f"instance rack : Extrusion {{ height = 5; outline = [{corners}, [{n}, 0], [0, 0]] }}"
    )


def bores(n: int) -> Files:
    holes = lines(n, lambda i: f"bores[{i}] {{ center = [{10 * i + 5}, 5]; radius = 2 }}")
    edge = f"[[0, 0], [{10 * n}, 0], [{10 * n}, 10], [0, 10]]"
    return project(f"instance strip : Extrusion {{ height = 5; outline = {edge}\n{holes}}}")


def has_shown(printed: IO[str]) -> None:
    """Asks for the model as the page does."""
    address = next(line for line in printed if line.startswith("Open ")).split()[1]
    site, _, token = address.partition("#token=")
    request = Request(f"{site}saved", b"0", {"Authorization": f"Bearer {token}"})
    with build_opener(ProxyHandler({})).open(request) as answer:
        if json.load(answer) is None:
            raise RuntimeError("the server has not read the model in time")


def cases() -> list[Case]:
    drawn = Input("classes drawn", CLASSES.files, most=500)
    corners, holes = Input("corners", outline), Input("bores", bores)
    return [
        *(Case(it, "diagrams -o drawings") for it in (CLASSES, INHERITANCE, INSTANCES, CHAIN)),
        Case(drawn, "convert -o classes.svg --diagram class --limit 1000"),
        *(Case(it, "report -o page.html") for it in (CLASSES, INSTANCES, CHAIN, PARTS, TABLE)),
        Case(SOLIDS, "report -o page.html"),
        Case(INSTANCES, "serve", until=has_shown),
        Case(Input("instances", template), "render list.tera"),
        *(Case(it, "render --context") for it in (CLASSES, INHERITANCE, PARTS)),
        Case(SOLIDS, "measure --each"),
        *each(corners, "measure", "convert -o out.stl"),
        *each(holes, "measure", "convert -o out.step"),
    ]
