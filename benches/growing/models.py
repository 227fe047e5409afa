"""Models that grow in each direction, for several subjects to use."""

from .case import Files, Input, lines, project

PLATE = """model Plates
class Plate {
  width : mm; length : mm; thickness : mm = 4; mass : kg
  constraint proportion : length == 2 * width
  constraint weight : mass == 2700 [kg/m^3] * length * width * thickness
  require light : mass <= 20 [kg]
  operation widen(in by : mm = 1) { width = width + by }
  operation thicken() { thickness = thickness + mass * 1 [mm/kg] }
}
"""


def plates(n: int, wider: int = 0) -> str:
    return PLATE + lines(n, lambda i: f"instance p{i} : Plate {{ width = {10 + wider + i % 90} }}")


def classes(n: int, stem: str = "C") -> str:
    """Each has values, an equation, and a reference to an earlier one."""

    def one(i: int) -> str:
        return (
            f"class {stem}{i} : Base {{ a{i} : mm = {i + 1}; b{i} : mm; "
            f"ref near : {stem}{i // 2}[0..1]; constraint b{i} == 2 * a{i} }}"
        )

    return "class Base { cost : Real = 1 }\n" + lines(n, one)


def inheritance(n: int) -> str:
    chain = lines(n, lambda i: f"class C{i} : C{i - 1} {{ a{i} : mm = {i} }}", start=1)
    return f"class C0 {{ a0 : mm = 1 }}\n{chain}instance deep : C{n - 1} {{ a0 = 2 }}\n"


def chain(n: int) -> str:
    """One class with many values, each of which follows from the one before."""
    steps = lines(n, lambda i: f"  x{i} : mm; constraint x{i} == x{i - 1} + 1 [mm]", start=1)
    return f"class Chain {{\n  x0 : mm = 1\n{steps}}}\ninstance c : Chain\n"


def parts(n: int) -> str:
    """One instance with a long list of parts, and a sum over them."""
    items = lines(n, lambda i: f"  plates[{i}].width = {10 + i % 90}")
    stack = f"class Stack {{ plates : Plate[{n}]; mass : kg = sum(plates.mass) }}"
    return f"{PLATE}{stack}\ninstance stack : Stack {{\n{items}}}\n"


def solids(n: int) -> str:
    post = """
    class Post : Placed {
      tall : mm
      foot : Box { size = [40, 40, 5]; density = 7850 }
      rod : Cylinder { radius = 8; height = tall; density = 2700 }
    }
    """
    return post + lines(
        n, lambda i: f"instance s{i} : Post {{ tall = {100 + i}; position = [{50 * i}, 0, 0] }}"
    )


def table(n: int) -> Files:
    model = """
    class Part { mass : kg; count : Integer; total : kg; constraint total == count * mass }
    class Budget { parts : Part[*]; mass : kg; constraint mass == sum(parts.total) }
    instance rover : Budget { @excelTable("parts.csv", key = "part") parts }
    """
    rows = lines(n, lambda i: f"part{i},{100 + i % 900},{1 + i % 6},")
    return project(model, {"parts.csv": f"part,mass [g],count,total\n{rows}"})


def bindings(n: int) -> Files:
    def one(i: int) -> str:
        width, mass = f'@bind("sizes.csv", "B{i + 1}")', f'@bind("sizes.csv", "C{i + 1}"'
        return f"instance p{i} : Plate {{ {width} width; {mass}, direction = out) mass }}"

    rows = lines(n, lambda i: f"p{i},{10 + i % 90},")
    return project(PLATE + lines(n, one), {"sizes.csv": rows})


INSTANCES = Input("instances", lambda n: project(plates(n)))
CLASSES = Input("classes", lambda n: project(classes(n)))
INHERITANCE = Input("levels of inheritance", lambda n: project(inheritance(n)))
CHAIN = Input("equations in a chain", lambda n: project(chain(n)))
PARTS = Input("parts in a list", lambda n: project(parts(n)))
SOLIDS = Input("solids", lambda n: project(solids(n)))
TABLE = Input("rows of a bound table", table)
BINDINGS = Input("bindings", bindings)
