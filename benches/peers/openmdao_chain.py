"""Builds, sets up and runs a chain of pipe sections in OpenMDAO, and prints the last temperature.

usage: openmdao_chain.py SECTIONS.json RUNS
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import openmdao.api as om


class Section(om.ExplicitComponent):  # type: ignore[misc]
    """One class for all sections, which sets up faster than an `ExecComp` for each."""

    def __init__(self, length: float, leak: float) -> None:
        super().__init__()
        self.length, self.leak = length, leak

    def setup(self) -> None:
        self.add_input("inlet", 393.0, units="K")
        self.add_output("outlet", units="K")

    def compute(self, inputs: Any, outputs: Any) -> None:
        kept = math.exp(-self.leak * self.length / 840e3)
        outputs["outlet"] = 283 + (inputs["inlet"] - 283) * kept


def solve(sections: list[tuple[float, float]]) -> float:
    problem = om.Problem(reports=False)
    for number, (length, leak) in enumerate(sections, 1):
        problem.model.add_subsystem(f"s{number}", Section(length, leak))
        if number > 1:
            problem.model.connect(f"s{number - 1}.outlet", f"s{number}.inlet")
    problem.setup(derivatives=False)
    problem.run_model()
    return float(problem.get_val(f"s{len(sections)}.outlet")[0])


def main() -> None:
    sections = json.loads(Path(sys.argv[1]).read_text())
    for _ in range(int(sys.argv[2])):
        start = time.perf_counter()
        outlet = solve(sections)
        print("seconds", time.perf_counter() - start)
        print("outlet", outlet)


if __name__ == "__main__":
    main()
