"""Equations: a long chain, a million of them, one coupled block, and a change to the million."""

import json
import math
import random
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Bench, Row, versus

SECTIONS = 10_000
LINES, SEGMENTS = 10_000, 20
SIDE = 100

MAIN = """model Heating
class Station { outlet : K }
/// A length of buried pipe, in which the water cools towards the ground's temperature.
class Section : Station {
  ref upstream : Station
  length : m
  leak : W/(m*K)
  constraint cooling : outlet == 283 [K] + (upstream.outlet - 283 [K]) * exp(-leak * length / 840 [kW/K])
}
instance s0 : Station { outlet = 393 }
"""

PLANT = f"""model Plant
class Segment {{
  bore : mm; length : m
  flow : L/s; speed : m/s; friction : Real; inlet : kPa; outlet : kPa
  constraint section : flow == speed * pi * bore^2 / 4
  constraint haaland :
    1 / sqrt(friction) == -1.8 * log10((0.045 [mm] / (3.7 * bore))^1.11 + 6.9 [cSt] / (speed * bore))
  constraint darcy : inlet - outlet == friction * length / bore * 998 [kg/m^3] * speed^2 / 2
}}
/// Each has 100 equations, and its flow reaches all their values.
class Line {{
  flow : L/s; power : kW
  segments : Segment[{SEGMENTS}]
  constraint continuity : segments.flow == flow
  constraint joints : segments[1..{SEGMENTS - 1}].inlet == segments[0..{SEGMENTS - 2}].outlet
  constraint pumping : power == flow * (segments[0].inlet - segments[{SEGMENTS - 1}].outlet)
  require delivery : segments[{SEGMENTS - 1}].outlet >= 100 [kPa]
}}
"""

PANEL = """model Radiator
class Spot { temperature : K }
/// A square of a panel that conducts heat to its neighbours and radiates it to space.
class Cell : Spot {
  ref north : Spot; ref east : Spot; ref south : Spot; ref west : Spot
  heat : W
  constraint balance : heat + 0.3 [W/K] * (north.temperature + east.temperature
    + south.temperature + west.temperature - 4 * temperature) == 2e-11 [W/K^4] * temperature^4
}
instance frame : Spot { temperature = 290 }
"""


def rows(bench: Bench) -> Iterator[Row]:
    yield chain(bench)
    yield million(bench)
    yield block(bench)
    yield change(bench)


def chain(bench: Bench) -> Row:
    model = bench.input("heating.hub", lambda path: path.write_text(heating_main(SECTIONS)))
    table = bench.input(
        "heating.json", lambda path: path.write_text(json.dumps(sections(SECTIONS)))
    )
    ours = bench.hubwright("get", "-f", model, f"s{SECTIONS}.outlet")
    theirs = bench.self_timed(sys.executable, ROOT / "benches/peers/openmdao_chain.py", table)
    exponent = sum(length * leak for length, leak in sections(SECTIONS)) / 840e3
    expected = 283 + 110 * math.exp(-exponent)
    expect(values(ours.output)[f"s{SECTIONS}.outlet"], expected, 1e-9)
    expect(float(theirs.output.split()[-1]), expected, 1e-9)
    return versus(
        f"Loading and solving a chain of {SECTIONS:,} equations", ours, "OpenMDAO", theirs, 100
    )


def million(bench: Bench) -> Row:
    ours = bench.hubwright("solve", plant(bench))
    found = values(ours.output)
    for number, (flow, segments) in enumerate(lines(LINES)):
        expect(found[f"line{number}.power"], power(flow, segments), 1e-5)
    if f"Solved {100 * LINES} values" not in ours.output:
        raise AssertionError("not every value was solved")
    is_met = ours.seconds <= 5 and ours.peak_bytes <= 1.5e9
    return Row(f"Solving and printing {100 * LINES:,} equations", ours, "5 s, 1.5 GB", is_met)


def block(bench: Bench) -> Row:
    model = bench.input("radiator.hub", lambda path: path.write_text(panel(SIDE)))
    ours = bench.hubwright("solve", model, "--json")
    found = json.loads(ours.output)["values"]

    def temperature(name: str) -> float:
        return float(found[f"{name}.temperature"]["value"])

    for name, neighbours, heat in cells(SIDE):
        conducted = 0.3 * (sum(map(temperature, neighbours)) - 4 * temperature(name))
        expect(heat + conducted, 2e-11 * temperature(name) ** 4, 1e-8)
        if temperature(name) <= 0:
            raise AssertionError(f"{name} is below absolute zero")
    return Row(f"One nonlinear block of {SIDE**2:,} equations", ours, "1 s", ours.seconds <= 1)


def change(bench: Bench) -> Row:
    ours = bench.self_timed(resolver(bench), plant(bench), str(LINES))
    described = lines(LINES)
    answers = [line.split()[1:] for line in ours.output.splitlines() if line.startswith("power")]
    if not answers:
        raise AssertionError("no change was made")
    for number, flow, found in answers:
        expect(float(found), power(float(flow), described[int(number)][1]), 1e-9)
    work = f"A change that reaches 100 of {100 * LINES:,} values"
    return Row(work, ours, "1 ms", ours.seconds <= 1e-3)


def resolver(bench: Bench) -> Path:
    """The program of benches/resolve.rs: one beside the program under test, or else a new build."""
    if (beside := bench.program.with_name("resolve")).exists():
        return beside
    build = ["cargo", "build", "--locked", "--release", "--bench=resolve", "--message-format=json"]
    done = subprocess.run(build, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    built = [json.loads(line) for line in done.stdout.splitlines()]
    return next(
        Path(it["executable"]) for it in built if it.get("target", {}).get("name") == "resolve"
    )


def sections(count: int) -> list[tuple[float, float]]:
    """The length and the leak of each."""
    draw = random.Random(1).uniform
    return [(round(draw(6, 18), 1), round(draw(0.3, 0.9), 2)) for _ in range(count)]


def heating_main(count: int) -> str:
    instances = (
        f"instance s{n + 1} : Section {{ upstream = s{n}; length = {length}; leak = {leak} }}\n"
        for n, (length, leak) in enumerate(sections(count))
    )
    return MAIN + "".join(instances)


def lines(count: int) -> list[tuple[float, list[tuple[int, float]]]]:
    """The flow of each, and the bore and the length of its segments."""
    draw = random.Random(2)

    def segment() -> tuple[int, float]:
        return draw.choice([80, 100, 125, 150]), round(draw.uniform(2, 30), 1)

    return [
        (round(draw.uniform(4, 12), 2), [segment() for _ in range(SEGMENTS)]) for _ in range(count)
    ]


def plant(bench: Bench) -> Path:
    return bench.input("plant.hub", lambda path: write_plant(path, LINES))


def write_plant(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write(PLANT)
        for number, (flow, segments) in enumerate(lines(count)):
            file.write(f"instance line{number} : Line {{\n  flow = {flow}\n")
            for at, (bore, length) in enumerate(segments):
                supply = "; inlet = 600" if at == 0 else ""
                file.write(f"  segments[{at}] {{ bore = {bore}; length = {length}{supply} }}\n")
            file.write("}\n")


def power(flow: float, segments: list[tuple[int, float]]) -> float:
    """What it takes to pump a flow in L/s through a line, in kW."""
    drop = 0.0
    for millimetres, length in segments:
        bore = millimetres / 1000
        speed = flow / 1000 / (math.pi * bore**2 / 4)
        root = -1.8 * math.log10((0.045e-3 / (3.7 * bore)) ** 1.11 + 6.9e-6 / (speed * bore))
        drop += length / bore * 998 * speed**2 / 2 / root**2
    return flow * drop / 1e6


def cells(side: int) -> Iterator[tuple[str, list[str], float]]:
    """The name, the four neighbours and the heat of each."""
    draw = random.Random(3).uniform

    def name(row: int, column: int) -> str:
        return f"c{row}_{column}" if 0 <= row < side and 0 <= column < side else "frame"

    for row in range(side):
        for column in range(side):
            around = [(row - 1, column), (row, column + 1), (row + 1, column), (row, column - 1)]
            yield name(row, column), [name(*at) for at in around], round(draw(0, 0.8), 3)


def panel(side: int) -> str:
    instances = (
        f"instance {name} : Cell {{ north = {n}; east = {e}; south = {s}; west = {w}; heat = {heat} }}\n"
        for name, (n, e, s, w), heat in cells(side)
    )
    return PANEL + "".join(instances)


def values(listing: str) -> dict[str, float]:
    """The numbers that were printed, by their paths."""
    rows = (line.split() for line in listing.splitlines())
    return {words[0]: float(words[2]) for words in rows if words[1:2] == ["="]}


def expect(found: float, expected: float, tolerance: float) -> None:
    if not math.isclose(found, expected, rel_tol=tolerance):
        raise AssertionError(f"expected {expected}, found {found}")
