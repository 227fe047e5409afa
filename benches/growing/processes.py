"""Activities, design rules, plans and product families."""

from .case import Case, Files, Input, each, lines, project
from .models import plates

TRACK = """
class Bay { length : mm; mass : kg = length * 2 [kg/m]; ref previous : Bay[0..1] }
class Track { bays : Bay[*]; ref spares : Bay[*]; mass : kg = sum(bays.mass) }
instance track : Track
"""


def cases() -> list[Case]:
    return [*activities(), *plans(), *families()]


def activity(what: str, body: str, model: str = "", most: int = 100_000) -> Input:
    """`N` in the body is the size, and without a model there are as many plates."""

    def files(n: int) -> Files:
        statements = body.replace("N", str(n))
        return project(f"{model or plates(n)}activity go(out total : Real) {{ {statements} }}")

    return Input(what, files, most=most)


def activities() -> list[Case]:
    def statements(n: int) -> Files:
        body = lines(n, lambda i: f"let x{i} = x{i - 1} + 1", start=1)
        return project(f"activity go {{\nlet x0 = 0\n{body}}}")

    def branches(n: int) -> Files:
        body = lines(n, lambda i: f"total = total + {i}")
        return project(f"activity go(out total : Real) {{ total = 0; fork {{\n{body}}} }}")

    row = """let last = ?
    for i in 1..N { last = create(Bay, track.bays, length = i, previous = last) }
    total = track.mass / 1 [kg]"""
    made = "for i in 1..N { create(Bay, track.bays, length = i) }"
    bays = activity("created parts", row, TRACK)
    inputs = [
        activity("turns of a loop", "total = 0; for i in 1..N { total = total + i }", TRACK),
        activity("values read", "total = 0; for p in Plate { total = total + p.mass / 1 [kg] }"),
        activity("values given", "for p in Plate { p.thickness = p.width / 10 }; total = 0"),
        activity("exports", 'for i in 1..N { export("out/" + i + ".csv") }; total = 0', plates(1)),
        Input("statements", statements),
        Input("branches", branches, most=100_000),
        bays,
        activity(
            "created and linked instances",
            "for i in 1..N { let bay = create(Bay, length = i); link(track.spares, bay) }; total = 0",
            TRACK,
        ),
        activity("deleted parts", f"{made}; delete(track.bays); total = 0", TRACK),
    ]
    return [
        *(Case(it, "run go") for it in inputs),
        *each(Input("parts created before", bays.files, ["run go"]), "run go", "get track.mass"),
    ]


def plans() -> list[Case]:
    def tasks(n: int) -> Files:
        def task(i: int) -> str:
            signature = "(in x : Real, out y : Real)"
            return (
                f"@abstractTask activity t{i}{signature} {{ }}\n"
                f"@production(t{i}) @tool activity by{i}{signature} {{ y = x + 1 }}"
            )

        flow = lines(n, lambda i: f"let r{i + 1} = t{i}(r{i})")
        process = f"@process activity go(in r0 : Real = 0, out y : Real) {{\n{flow}y = r{n}\n}}"
        return project(lines(n, task) + process)

    def productions(n: int) -> Files:
        return project(
            "@abstractTask activity size(out y : Real) { }\n"
            + lines(
                n, lambda i: f"@production(size) @tool activity by{i}(out y : Real) {{ y = {i} }}"
            )
            + f'@process @ensures(["y >= {n - 1}"]) activity go(out y : Real) {{ y = size() }}'
        )

    return [
        *each(Input("tasks", tasks, most=1000), "plan", "plan --check"),
        Case(Input("productions that fail", productions), "plan --max-tries 1000000"),
    ]


def families() -> list[Case]:
    def options(n: int) -> Files:
        def option(i: int) -> str:
            rule = f"\n@restriction require r{i} : o{i} + o{i - 1} <= 5" if i else ""
            return f"@option(values = [1, 2, 3]) o{i} : Integer{rule}"

        last = f"require ends : o0 + o{n - 1} <= 6"
        return project(f"class Line {{\n{lines(n, option)}{last}\n}}\ninstance line : Line")

    def values(n: int) -> Files:
        sizes = ", ".join(str(10 + i) for i in range(n))
        return project(f"""
        class Shaft {{
          @option(values = [{sizes}]) length : mm
          @option hollow : Boolean
          mass : kg = length * (if hollow then 1 [kg/m] else 2 [kg/m])
          require weighs : mass > 0 [kg]
        }}
        instance shaft : Shaft
        """)

    def catalogue(n: int) -> Files:
        model = """
        @excelTable("motors.csv", direction = in)
        class Motor { power : W; price : Real }
        class Hoist {
          @option(values = [100, 200, 400]) need : W = 200
          @select ref motor : Motor
          @objective price : Real = motor.price
          require strong : motor.power >= need
        }
        instance hoist : Hoist
        """
        rows = lines(n, lambda i: f"m{i},{1000 - i * 37 % 950},{50 + i * 53 % 1009}")
        return project(model, {"motors.csv": f"name,power,price\n{rows}"})

    def components(n: int) -> Files:
        stations = lines(
            n, lambda i: f"@select ref m{i} : Motor; require m{i}.power >= {i % 3} [kW]"
        )
        motors = lines(
            4, lambda i: f"instance motor{i} : Motor {{ power = {i}; price = {10 + i * i} }}"
        )
        price = f"sum([{', '.join(f'm{i}' for i in range(n))}].price)"
        return project(
            f"class Motor {{ power : kW; price : Real }}\n{motors}"
            f"class Line {{\n{stations}@objective price : Real = {price}\n}}\ninstance line : Line"
        )

    return [
        *each(Input("options", options, most=1000), "variants", "variants --check"),
        Case(Input("values of an option", values), "variants --check"),
        *each(Input("candidates", catalogue), "select", "select --all"),
        Case(Input("open components", components, most=1000), "select"),
    ]
