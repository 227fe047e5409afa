"""Checking, comparing and editing a model, and its versions."""

from .case import Case, Files, Input, each, lines, project
from .models import CHAIN, CLASSES, INHERITANCE, INSTANCES, PARTS, TABLE, classes, plates


def cases() -> list[Case]:
    return [*checks(), *differences(), *edits(), *ratings(), *versions()]


def checks() -> list[Case]:
    def faults(n: int) -> Files:
        return project(plates(0) + lines(n, lambda i: f"instance p{i} : Plate {{ widht = {i} }}"))

    def misspelt(n: int) -> Files:
        return project(lines(n, lambda i: f"class Part{i} {{ next : Prat{i}[0..1] }}"))

    return [
        *(Case(it, "check") for it in (CLASSES, INHERITANCE, INSTANCES, CHAIN, PARTS, TABLE)),
        Case(Input("unknown properties", faults), "check", status=2),
        Case(Input("unknown classes", misspelt), "check", status=2),
    ]


def differences() -> list[Case]:
    changed = Input("changed values", lambda n: {"a.hub": plates(n), "b.hub": plates(n, wider=1)})
    renamed = Input("renamed classes", lambda n: {"a.hub": classes(n), "b.hub": classes(n, "D")})
    added = Input("added classes", lambda n: {"a.hub": classes(n), "b.hub": classes(2 * n)})
    return [
        *(Case(it, "diff a.hub b.hub", status=1) for it in (changed, renamed, added)),
        *(Case(it, "diff model.hub model.hub") for it in (INHERITANCE, CHAIN, PARTS)),
    ]


def edits() -> list[Case]:
    xmi = Input("instances in XMI", INSTANCES.files, ["convert -o model.uml"])
    return [
        *each(
            INSTANCES,
            "edit rename Plate.width span",
            "edit create 'depth : mm = 3' --in Plate",
            "edit delete Plate --force",
            "edit users Plate --all",
            "edit call widen --all",
            "edit call thicken --all",
        ),
        *each(
            CLASSES,
            "edit rename Base Item",
            "edit delete Base --force",
            "edit users C0 --all",
            "edit extract C{last} -o library.hub",
            "edit operations",
        ),
        *each(INHERITANCE, "edit rename C0.a0 first", "edit extract deep -o library.hub"),
        Case(CHAIN, "edit rename Chain.x0 start"),
        Case(PARTS, "edit call widen --all"),
        Case(TABLE, "edit rename Part.count number"),
        Case(xmi, "edit rename Plate.width span -f model.uml"),
    ]


def ratings() -> list[Case]:
    def related(n: int) -> Files:
        def one(i: int) -> str:
            near = f'@linkage(["H/L M/M", "M/L L/M"]) ref near : C{(i - 1) // 2}' if i else ""
            return f"class C{i} {{ finish : String; gap : mm; {near} }}"

        return project(lines(n, one))

    rated = Input("rated relations", related)
    written = Input(rated.what, related, ["rate -o ratings.xlsx"])
    return [
        *each(rated, "rate", "rate -o ratings.xlsx", "impact C0.gap --rated"),
        Case(written, "rate --read ratings.xlsx"),
    ]


def versions() -> list[Case]:
    def components(n: int) -> Files:
        files = {f"components/M{i}/v1/part.hub": f"class M{i} {{ a : mm = 1 }}\n" for i in range(n)}
        index = lines(n, lambda i: f"[[components.M{i}]]\nversion = 1")
        chosen = lines(n, lambda i: f"M{i} = 1")
        return project(
            lines(n, lambda i: f'import "@M{i}/part.hub"'),
            {
                **files,
                "components/versions.toml": f"format = 1\n{index}",
                "workspaces/main.toml": f"format = 1\n[versions]\n{chosen}",
            },
        )

    def interests(n: int) -> Files:
        return project(plates(n).replace("mass : kg", '\n@interest("stress") mass : kg'))

    many = Input("components", components, most=5000)
    watched = Input("interests", interests, ["sync", "set Plate.thickness=5"])
    return [
        *each(many, "version", "version derive M0", "workspace checkpoint one"),
        Case(many, "release M0 v1 --check"),
        Case(watched, "sync"),
        Case(Input("entries", interests, [*watched.setup, "sync"]), "inbox --mark-read"),
    ]
