"""Reading, changing and writing each format."""

from .case import Case, Files, Input, each, lines
from .models import CHAIN, CLASSES, INHERITANCE, INSTANCES, PARTS, SOLIDS


def cases() -> list[Case]:
    return [*written(), *apm(), *simulink(), *matlab()]


def written() -> list[Case]:
    """Each format is written from a model, and what that gives is read."""
    found = []
    for model, extensions in [
        (INSTANCES, ["hub", "uml", "xlsx", "csv"]),
        (CLASSES, ["hub", "uml", "exp"]),
        (INHERITANCE, ["hub", "uml", "exp"]),
        (CHAIN, ["uml"]),
        (PARTS, ["uml"]),
        (SOLIDS, ["step", "wrl"]),
    ]:
        for extension in extensions:
            write = f"convert -o out.{extension}"
            found.append(Case(model, write))
            if extension != "hub":
                read = f"convert out.{extension} -o back.hub"
                found.append(Case(Input(model.what, model.files, [write]), read))
    for extension in ["step", "wrl", "stl"]:
        file = Input(SOLIDS.what, SOLIDS.files, [f"convert -o out.{extension}"])
        found.append(Case(file, f"info out.{extension}"))
        if extension != "step":
            found.append(Case(file, f"measure out.{extension}"))
    others = ["glb", "x3d"]
    return [*found, *each(SOLIDS, *(f"convert -o out.{extension}" for extension in others))]


def apm() -> list[Case]:
    def domain(i: int) -> str:
        return (
            f"DOMAIN d{i}; a : REAL; b : REAL;\n"
            f'PRODUCT_RELATIONS r{i} : "<b> == 2*<a>"; END_DOMAIN;'
        )

    def definition(n: int) -> str:
        return f"""APM shafts;
        SOURCE_SET design ROOT_DOMAIN shaft;
          DOMAIN shaft; alloy : STRING; volume : REAL; mass : REAL;
          PRODUCT_RELATIONS weight : "<mass> == <alloy.density>*<volume>"; END_DOMAIN;
          {lines(n, domain)}
        END_SOURCE_SET;
        SOURCE_SET stock ROOT_DOMAIN metal;
          DOMAIN metal; name : STRING; density : REAL; END_DOMAIN;
        END_SOURCE_SET;
        LINK_DEFINITIONS design.shaft.alloy == stock.metal.name; END_LINK_DEFINITIONS;
        END_APM;"""

    def data(n: int) -> Files:
        def file(domain: str, key: str, value: str) -> str:
            instances = lines(
                n, lambda i: f'INSTANCE_OF {domain}; {key} : "m{i}"; {value} : {i}; END_INSTANCE;'
            )
            return f"DATA;\n{instances}END_DATA;\n"

        shafts, metals = file("shaft", "alloy", "volume"), file("metal", "name", "density")
        return {"a.aps": definition(0), "b.api": shafts, "c.api": metals}

    return [
        *each(
            Input("linked APM instances", data),
            "solve a.aps b.api c.api -o out.api",
            "convert a.aps b.api c.api -o out.stp",
            "set -f b.api shaft[0].volume=2",
        ),
        *each(
            Input("APM domains", lambda n: {"a.aps": definition(n)}),
            "info a.aps",
            "convert a.aps -o out.aps",
            "convert a.aps -o out.exp",
        ),
    ]


def simulink() -> list[Case]:
    def saved(n: int) -> Files:
        def block(i: int) -> str:
            kind = 'Gain\nGain "1"' if i else 'Constant\nValue "1"'
            x, y = 80 * (i % 20), 60 * (i // 20)
            place = f"Position [{x}, {y}, {x + 30}, {y + 30}]"
            return f'Block {{\nBlockType {kind}\nName "b{i}"\n{place}\n}}'

        def line(i: int) -> str:
            return f'Line {{\nSrcBlock "b{i - 1}"\nSrcPort 1\nDstBlock "b{i}"\nDstPort 1\n}}'

        system = f'System {{\nName "a"\n{lines(n, block)}{lines(n, line, start=1)}}}'
        return {"a.mdl": f'Model {{\nName "a"\nStopTime "1"\n{system}\n}}\n'}

    def wired(n: int) -> Files:
        wires = lines(n + 1, lambda i: f'@wire("b{i - 1} -> b{i}")', start=1)
        lags = lines(
            n, lambda i: f"b{i} : Simulink.TransferFcn {{ Denominator = [1, 1] }}", start=1
        )
        scope = f"b{n} : Simulink.Scope"
        diagram = (
            f"class Lags : Simulink.Model {{ StopTime = 1; b0 : Simulink.Step\n{lags}{scope}}}"
        )
        return {"a.hub": f"{wires}{diagram}\ninstance lags : Lags\n"}

    blocks = Input("blocks", saved)
    return [
        *each(
            blocks,
            "info a.mdl",
            "check a.mdl",
            "set -f a.mdl b1.Gain=2",
            "diff a.mdl a.mdl",
            "convert a.mdl -o out.slx",
            "convert a.mdl -o out.svg",
            "simulate a.mdl",
        ),
        Case(Input("blocks", saved, ["convert a.mdl -o a.slx"]), "convert a.slx -o out.uml"),
        *each(Input("wired blocks", wired), "convert a.hub -o out.slx", "simulate a.hub"),
        Case(
            Input("seconds", lambda _: wired(3)),
            "simulate a.hub --stop {n} --interval 0.1 -o out.csv",
        ),
    ]


def matlab() -> list[Case]:
    variables = Input(
        "variables", lambda n: {"a.m": "x0 = 1;\n" + lines(n, lambda i: f"x{i} = x0 + {i};", 1)}
    )
    items = Input("items", lambda n: {"a.m": lines(n, lambda i: f"axis({i + 1}).gain = {i};")})
    fields = Input("fields", lambda n: {"a.m": lines(n, lambda i: f"motor.k{i} = {i};")})
    return [
        *each(variables, "info a.m", "set -f a.m x0=2"),
        *(Case(it, "diff a.m a.m") for it in (items, fields)),
        *(Case(it, "convert -o out.m") for it in (INSTANCES, PARTS)),
    ]
