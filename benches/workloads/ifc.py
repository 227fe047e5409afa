"""`info` on a building's services as a design program exports them, beside ifcopenshell."""

import itertools
import json
import math
import random
import string
import sys
from collections.abc import Iterable, Iterator

from harness import ROOT, Bench, Row, versus

PEER = ROOT / "benches/peers/ifc_reader.py"
HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('ViewDefinition [CoordinationView]'),'2;1');
FILE_NAME('plant room','2024-01-01T00:00:00',(''),(''),'','','');
FILE_SCHEMA(('IFC4'));
ENDSEC;
DATA;
"""
GUID_DIGITS = string.digits + string.ascii_letters + "_$"


def rows(bench: Bench) -> Iterator[Row]:
    file = bench.input("building.ifc", lambda path: path.write_text(text(30_000_000)))
    ours = bench.hubwright("info", file, "--json")
    theirs = bench.self_timed(sys.executable, PEER, file)
    counts = json.loads(ours.output)["counts"]
    assert f"entities {counts['entities']}" in theirs.output.splitlines(), theirs.output
    work = f"`info` on a {file.stat().st_size / 1e6:.0f} MB IFC file"
    yield versus(work, ours, "ifcopenshell", theirs, 4)


def text(size: int) -> str:
    building = Building()
    while building.size < size:
        building.add_storey(size)
    return f"{HEADER}{''.join(building.lines)}ENDSEC;\nEND-ISO-10303-21;\n"


def listed(items: Iterable[str]) -> str:
    return f"({','.join(items)})"


class Building:
    """Extruded walls and faceted valves, each with its placement and its properties."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.size = self.number = self.storeys = 0
        self.chance = random.Random(1)
        self.up = self.add("IFCDIRECTION((0.,0.,1.))")
        self.origin = self.axes(0, 0, 0)
        self.context = self.add(
            f"IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,{self.origin},$)"
        )
        metre = self.add("IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)")
        units = self.add(f"IFCUNITASSIGNMENT(({metre}))")
        self.project = self.rooted("IFCPROJECT", f"'Plant room',$,$,$,$,({self.context}),{units}")

    def add(self, record: str) -> str:
        # Exporters leave gaps between the numbers.
        self.number += self.chance.choice([1, 1, 2, 3])
        self.lines.append(f"#{self.number}= {record};\n")
        self.size += len(self.lines[-1])
        return f"#{self.number}"

    def rooted(self, entity: str, parameters: str) -> str:
        guid = "".join(self.chance.choices(GUID_DIGITS, k=21))
        return self.add(f"{entity}('2{guid}',$,{parameters})")

    def point(self, *coordinates: float) -> str:
        return self.add(f"IFCCARTESIANPOINT({listed(f'{it:#.15G}' for it in coordinates)})")

    def axes(self, x: float, y: float, z: float) -> str:
        return self.add(f"IFCAXIS2PLACEMENT3D({self.point(x, y, z)},$,$)")

    def add_storey(self, size: int) -> None:
        """The last one is cut short once the file has this size."""
        self.storeys += 1
        frame = self.add(f"IFCLOCALPLACEMENT($,{self.axes(0, 0, 3.5 * self.storeys)})")
        name = f"'Level {self.storeys}'"
        storey = self.rooted("IFCBUILDINGSTOREY", f"{name},$,$,{frame},$,$,.ELEMENT.,$")
        self.rooted("IFCRELAGGREGATES", f"$,$,{self.project},({storey})")
        elements: list[str] = []
        while not elements or len(elements) < 50 and self.size < size:
            if len(elements) % 5 < 4:
                elements.append(self.element("IFCWALL", frame, "SweptSolid", self.wall()))
            else:
                elements.append(self.element("IFCVALVE", frame, "Brep", self.valve()))
        self.rooted("IFCRELCONTAINEDINSPATIALSTRUCTURE", f"$,$,{listed(elements)},{storey}")

    def element(self, entity: str, frame: str, kind: str, solid: str) -> str:
        uniform = self.chance.uniform
        place = self.add(
            f"IFCLOCALPLACEMENT({frame},{self.axes(uniform(0, 60), uniform(0, 20), 0)})"
        )
        body = self.add(f"IFCSHAPEREPRESENTATION({self.context},'Body','{kind}',({solid}))")
        shape = self.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({body}))")
        name = rf"'Standard:Gr\X2\00F600DF\X0\e 2'' x 4'':{self.number}'"
        element = self.rooted(entity, f"{name},$,$,{place},{shape},'{self.number}',.NOTDEFINED.")
        values = {
            "Reference": f"IFCIDENTIFIER('M-{self.number}')",
            "Description": "IFCTEXT('Insulated; see drawing (sheet 4)')",
            "IsExternal": "IFCBOOLEAN(.F.)",
            "Length": f"IFCLENGTHMEASURE({uniform(0.1, 9):.14f})",
            "Volume": f"IFCVOLUMEMEASURE({uniform(0.1, 9):.14f})",
            "Phase": "IFCLABEL('New Construction')",
        }
        properties = [
            self.add(f"IFCPROPERTYSINGLEVALUE('{key}',$,{value},$)")
            for key, value in values.items()
        ]
        group = self.rooted("IFCPROPERTYSET", f"'Common',$,{listed(properties)}")
        self.rooted("IFCRELDEFINESBYPROPERTIES", f"$,$,({element}),{group}")
        return element

    def wall(self) -> str:
        length = self.chance.uniform(1, 9)
        profile = self.add(f"IFCRECTANGLEPROFILEDEF(.AREA.,$,$,{length:.14f},0.2)")
        return self.add(f"IFCEXTRUDEDAREASOLID({profile},{self.origin},{self.up},3.2)")

    def valve(self) -> str:
        sides, rings = 12, []
        for level in range(8):
            radius = self.chance.uniform(0.03, 0.1)
            turns = (math.tau * side / sides for side in range(sides))
            rings.append(
                [
                    self.point(radius * math.cos(it), radius * math.sin(it), level / 30)
                    for it in turns
                ]
            )
        loops = [rings[0][::-1], rings[-1]]
        for lower, upper in itertools.pairwise(rings):
            for side in range(sides):
                loops.append([lower[side - 1], lower[side], upper[side]])
                loops.append([lower[side - 1], upper[side], upper[side - 1]])
        shell = self.add(f"IFCCLOSEDSHELL({listed(self.face(loop) for loop in loops)})")
        return self.add(f"IFCFACETEDBREP({shell})")

    def face(self, corners: list[str]) -> str:
        loop = self.add(f"IFCPOLYLOOP({listed(corners)})")
        bound = self.add(f"IFCFACEOUTERBOUND({loop},.T.)")
        return self.add(f"IFCFACE(({bound}))")
