"""Equations, mates and states that have to be solved together, or cannot be solved."""

import math

from workloads import equations

from .case import Case, Files, Input, each, lines, project


def panel(n: int) -> Files:
    return project(equations.panel(math.isqrt(n)))


def main(n: int) -> Files:
    return project(equations.heating_main(n))


def stack(n: int) -> Files:
    """Each block lies on the one before and against the first, so they make one loop."""

    def block(i: int) -> str:
        return f"""b{i} : Block
        constraint coincident(b{i - 1}.top, b{i}.bottom) and coincident(b0.front, b{i}.front)
        constraint distance(b{i - 1}.side, b{i}.side, 3 [mm])"""

    return project(f"""
    class Block : Placed {{
      bottom : Plane; top : Plane {{ at = [0, 0, 20] }}
      side : Plane {{ normal = [1, 0, 0] }}; front : Plane {{ normal = [0, 1, 0] }}
    }}
    class Stack {{ b0 : Block; constraint fix(b0)\n{lines(n, block, start=1)} }}
    instance stack : Stack
    """)


def channels(n: int) -> Files:
    """Subsystems that each take a tagged sine, and pass it through a very fast and a slow lag."""

    def block(kind: str, name: str, rest: str = "") -> str:
        return f'Block {{\nBlockType {kind}\nName "{name}"\n{rest}\n}}\n'

    def line(source: str, target: str) -> str:
        return f'Line {{\nSrcBlock "{source}"\nSrcPort 1\nDstBlock "{target}"\nDstPort 1\n}}\n'

    def channel(i: int) -> str:
        inside = block("From", "in", 'GotoTag "u"') + block("Outport", "out")
        inside += block("TransferFcn", "fast", 'Denominator "[1e-7 1]"')
        inside += block("TransferFcn", "slow", f'Denominator "[{1 + i / n} 1]"')
        inside += line("in", "fast") + line("fast", "slow") + line("slow", "out")
        subsystem = block("SubSystem", f"c{i}", f'System {{\nName "c{i}"\n{inside}}}')
        return subsystem + block("Scope", f"s{i}") + line(f"c{i}", f"s{i}")

    source = block("Sin", "sine") + block("Goto", "tag", 'GotoTag "u"\nTagVisibility "global"')
    system = f'System {{\nName "a"\n{source}{line("sine", "tag")}{lines(n, channel)}}}'
    return {"a.mdl": f'Model {{\nName "a"\nStopTime "1"\n{system}\n}}\n'}


def cases() -> list[Case]:
    sections = Input("sections of a pipe", main)
    return [
        *each(Input("cells of one block", panel), "solve", "why c0_0.temperature"),
        Case(Input("cells of one block", panel), "impact frame.temperature"),
        Case(sections, "solve --free s0.outlet --set s{n}.outlet=300"),
        Case(sections, "solve --free s0.outlet"),
        Case(sections, "solve --set s{n}.outlet=300", status=1),
        Case(Input("parts in one loop of mates", stack, most=200), "solve"),
        Case(Input("stiff subsystems", channels, most=2000), "simulate a.mdl"),
    ]
