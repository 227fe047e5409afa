"""A parametric document of the hub's solids. Their sizes and positions are cells of a spreadsheet."""

import re
from typing import Any

import FreeCAD
import Part
import Sketcher

Object = FreeCAD.DocumentObject
Description = dict[str, Any]
Vector = FreeCAD.Vector

# The sketcher's solver takes minutes over a longer outline.
MOST_JOINED_CORNERS = 100


def placement(numbers: list[float]) -> FreeCAD.Placement:
    """From a position and a quaternion."""
    return FreeCAD.Placement(Vector(*numbers[:3]), FreeCAD.Rotation(*numbers[3:]))


class Builder:
    def __init__(self, name: str) -> None:
        self.document = FreeCAD.newDocument("model")
        self.document.Label = name
        self.sheet = self.document.addObject("Spreadsheet::Sheet", "Parameters")
        self.sheet.setColumnWidth("A", 320)
        self.aliases: set[str] = set()
        # The finished solids, in the order of the hub's.
        self.solids: list[Object] = []
        self.colors: dict[str, list[int]] = {}
        self.made: list[Object] = []

    def part(self, part: Description, group: Object | None = None) -> Object:
        """A solid, or a group of parts that may have a solid of its own."""
        if part["parts"]:
            made = self.document.addObject("App::Part", identifier(part["path"]))
            made.Label = part["path"]
            self.place(made, part, [])
            if part["shape"]:
                own = {"path": part["path"] + ".solid", "placement": [0, 0, 0, 0, 0, 0, 1]}
                self.part({**part, **own, "parts": []}, made)
            for inner in part["parts"]:
                self.part(inner, made)
            members = [made]
        else:
            self.made = []
            made = self.solid(part)
            self.solids.append(made)
            members = self.made
            for helper in members:
                helper.Visibility = helper is made
            if part["color"]:
                self.colors[made.Name] = part["color"]
        if group:
            # `addObjects` would add each operand again for every feature that uses it.
            group.Group += members
        return made

    def solid(self, part: Description) -> Object:
        shape = part["shape"]
        made, offsets = getattr(self, shape["kind"])(part["path"], shape)
        self.place(made, part, offsets)
        return made

    def place(self, made: Object, part: Description, halves: list[tuple[int, str]]) -> None:
        """FreeCAD's primitives start at their origin, so each is moved back by half of some sizes."""
        made.Placement = placement(part["placement"])
        matrix = made.Placement.toMatrix().A
        for row, axis in enumerate("xyz"):
            start = part["placement"][row]
            terms = [self.cell(f"{part['path']}.position[{row}]", start)] if start else []
            shares = [(matrix[4 * row + column] / -2, size) for column, size in halves]
            terms += [f"{share!r} * {size}" for share, size in shares if abs(share) > 1e-15]
            if terms:
                made.setExpression(f"Placement.Base.{axis}", " + ".join(terms))

    def cell(self, path: str, value: float, unit: str = "mm") -> str:
        """Adds a row to the spreadsheet, and returns the expression for its value."""
        alias, row = identifier(path), len(self.aliases) + 1
        while alias in self.aliases:
            alias += "_"
        self.aliases.add(alias)
        self.sheet.set(f"A{row}", "'" + path)
        self.sheet.set(f"B{row}", f"={value!r} {unit}")
        self.sheet.setAlias(f"B{row}", alias)
        return f"Parameters.{alias}"

    def add(self, kind: str, label: str, expressions: dict | None = None, **values: Any) -> Object:
        made = self.document.addObject(kind, identifier(label))
        made.Label = label
        for name, value in values.items():
            setattr(made, name, value)
        for name, expression in (expressions or {}).items():
            made.setExpression(name, expression)
        self.made.append(made)
        return made

    def sizes(self, path: str, shape: Description, *names: str) -> list[str]:
        return [self.cell(f"{path}.{name}", shape[name]) for name in names]

    def box(self, path: str, shape: Description) -> tuple[Object, list]:
        sizes = [self.cell(f"{path}.size[{at}]", size) for at, size in enumerate(shape["size"])]
        named = {name: sizes[at] for at, name in enumerate(["Length", "Width", "Height"])}
        return self.add("Part::Box", path, named), list(enumerate(sizes))

    def cylinder(self, path: str, shape: Description) -> tuple[Object, list]:
        radius, height = self.sizes(path, shape, "radius", "height")
        return self.add("Part::Cylinder", path, {"Radius": radius, "Height": height}), [(2, height)]

    def tube(self, path: str, shape: Description) -> tuple[Object, list]:
        outer, inner, height = self.sizes(path, shape, "radius", "innerRadius", "height")
        blank = self.add("Part::Cylinder", path + ".blank", {"Radius": outer, "Height": height})
        bore = self.add("Part::Cylinder", path + ".bore", {"Radius": inner, "Height": height})
        return self.add("Part::Cut", path, Base=blank, Tool=bore), [(2, height)]

    def sphere(self, path: str, shape: Description) -> tuple[Object, list]:
        return self.add("Part::Sphere", path, {"Radius": self.sizes(path, shape, "radius")[0]}), []

    def cone(self, path: str, shape: Description) -> tuple[Object, list]:
        radius, height = self.sizes(path, shape, "radius", "height")
        cone = self.add("Part::Cone", path, {"Radius1": radius, "Height": height}, Radius2=0)
        return cone, [(2, height)]

    def extrusion(self, path: str, shape: Description) -> tuple[Object, list]:
        sketch = self.sketch(path, shape["rings"])
        for number, (x, y, radius) in enumerate(shape["bores"]):
            circle = sketch.addGeometry(Part.Circle(Vector(x, y, 0), Vector(0, 0, 1), radius))
            for name, value, constraint in [
                ("center[0]", x, Sketcher.Constraint("DistanceX", circle, 3, x)),
                ("center[1]", y, Sketcher.Constraint("DistanceY", circle, 3, y)),
                ("radius", radius, Sketcher.Constraint("Radius", circle, radius)),
            ]:
                cell = self.cell(f"{path}.bores[{number}].{name}", value)
                sketch.setExpression(f"Constraints[{sketch.addConstraint(constraint)}]", cell)
        height = {"LengthFwd": self.sizes(path, shape, "height")[0]}
        values = {"Base": sketch, "Dir": Vector(0, 0, 1), "Solid": True}
        return self.add("Part::Extrusion", path, height, **values), []

    def revolution(self, path: str, shape: Description) -> tuple[Object, list]:
        sketch = self.sketch(path, [shape["outline"]])
        sketch.Placement = FreeCAD.Placement(Vector(), Vector(1, 0, 0), 90)
        angle = {"Angle": self.cell(path + ".angle", shape["angle"], "deg")}
        values = {"Source": sketch, "Axis": Vector(0, 0, 1), "Solid": True}
        return self.add("Part::Revolution", path, angle, **values), []

    def sketch(self, path: str, rings: list) -> Object:
        sketch = self.add("Sketcher::SketchObject", path + ".outline")
        for ring in rings:
            ends = around([Vector(x, y, 0) for x, y in ring])
            lines = sketch.addGeometry([Part.LineSegment(*pair) for pair in ends])
            if len(lines) <= MOST_JOINED_CORNERS:
                joints = around(list(lines))
                sketch.addConstraint(
                    [Sketcher.Constraint("Coincident", a, 2, b, 1) for a, b in joints]
                )
        return sketch

    def loft(self, path: str, shape: Description) -> tuple[Object, list]:
        """FreeCAD's own loft chooses which corners to join, so the faces are made one by one."""
        rings = [[Vector(*corner) for corner in ring] for ring in shape["sections"]]
        flat_ends = [ring for ring in [rings[0], rings[-1]] if ring[0] != ring[1]]
        faces = [Part.Face(Part.makePolygon([*ring, ring[0]])) for ring in flat_ends]
        for level in range(1, len(rings)):
            for corner, low in enumerate(around(rings[level - 1])):
                high = around(rings[level])[corner]
                if low[0] == low[1] or high[0] == high[1]:
                    corners = [*low, high[0]] if high[0] == high[1] else [low[0], *high]
                    faces.append(Part.Face(Part.makePolygon([*corners, corners[0]])))
                    continue
                side = Part.BSplineSurface()
                side.buildFromPolesMultsKnots([low, high], [2, 2], [2, 2], udegree=1, vdegree=1)
                faces.append(side.toShape())
        shell = Part.makeCompound(faces)
        shell.sewShape()
        return self.feature(path, outward(Part.Solid(shell.Shells[0])))

    def mesh(self, path: str, shape: Description) -> tuple[Object, list]:
        surface = Part.Shape()
        points = [Vector(*point) for point in shape["points"]]
        surface.makeShapeFromMesh((points, [tuple(it) for it in shape["triangles"]]), 1e-6, True)
        closed = surface.Shells and all(shell.isClosed() for shell in surface.Shells)
        return self.feature(path, outward(Part.Solid(surface)) if closed else surface)

    def file(self, path: str, shape: Description) -> tuple[Object, list]:
        read = Part.read(shape["file"])
        if shape["scale"] != 1:
            read.scale(shape["scale"])
        return self.feature(path, read)

    def feature(self, path: str, shape: Part.Shape) -> tuple[Object, list]:
        """Within a compound, a shape's own placement is safe from the feature's."""
        return self.add("Part::Feature", path, Shape=Part.makeCompound([shape])), []

    def boolean(self, path: str, shape: Description) -> tuple[Object, list]:
        def joined(solids: list[Object], label: str) -> Object:
            return self.add("Part::MultiFuse", label, Shapes=solids) if solids[1:] else solids[0]

        groups = [[self.solid(solid) for solid in group] for group in shape["operands"]]
        if shape["operation"] == "union" and sum(map(len, groups)) > 1:
            return joined([solid for group in groups for solid in group], path), []
        first, *others = [joined(group, f"{path}.{at}") for at, group in enumerate(groups)]
        if not others:
            return self.add("Part::Compound", path, Links=[first]), []
        if shape["operation"] == "intersection":
            return self.add("Part::MultiCommon", path, Shapes=[first, *others]), []
        return self.add("Part::Cut", path, Base=first, Tool=joined(others, path + ".tools")), []


def around(ring: list) -> list:
    return [[item, ring[(at + 1) % len(ring)]] for at, item in enumerate(ring)]


def outward(solid: Part.Shape) -> Part.Shape:
    if solid.Volume < 0:
        solid.reverse()
    return solid


def identifier(path: str) -> str:
    """A name that expressions take. With an underscore in it, it is no unit and no cell."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", path).strip("_")
    return name if name[:1].isalpha() and "_" in name else "p_" + name
