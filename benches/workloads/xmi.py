"""Loading UML into the hub: Eclipse's own metamodel beside EMF, and a very large model."""

import json
import random
import shutil
import string
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Bench, Row, Skipped, versus

CORPUS = ROOT.parent / "shared/corpus"
METAMODEL = CORPUS / "xmi/eclipse-uml2/metamodels/UML.metamodel.uml"
JARS = [Path(f"/usr/share/java/eclipse-emf-{it}.jar") for it in ("common", "ecore", "ecore-xmi")]
LARGE_BYTES = 100_000_000

NOUNS = ["pump", "valve", "shaft", "bracket", "sensor", "housing", "bearing", "motor", "duct"]
MEASURES = ["mass", "length", "width", "torque", "speed", "pressure", "flow", "power", "margin"]
REAL = "pathmap://UML_LIBRARIES/UMLPrimitiveTypes.library.uml#Real"


def rows(bench: Bench) -> Iterator[Row]:
    yield large(bench)
    yield metamodel(bench)


def metamodel(bench: Bench) -> Row:
    if not METAMODEL.exists():
        raise Skipped(f"it needs {METAMODEL}")
    if not shutil.which("java") or not all(jar.exists() for jar in JARS):
        raise Skipped("it needs a JDK and Debian's libeclipse-emf-ecore-xmi-java")
    ours = bench.hubwright("info", METAMODEL, "--json")
    peer = ["java", "-cp", ":".join(map(str, JARS)), str(ROOT / "benches/peers/EmfLoad.java")]
    theirs = bench.self_timed(*peer, CORPUS / "uml-ecore", METAMODEL)
    lines = [line.split() for line in theirs.output.splitlines() if line.startswith("count ")]
    counted = {metaclass: int(count) for _, metaclass, count in lines}
    counts = json.loads(ours.output)["counts"]
    if "Class" not in counts or any(counted.get(name) != count for name, count in counts.items()):
        raise AssertionError(f"we count {counts}, and EMF {counted}")
    return versus("Loading `UML.metamodel.uml` into the hub", ours, "EMF, warmed up", theirs, 4)


def large(bench: Bench) -> Row:
    path = bench.input("plant.uml", lambda path: write_model(path, LARGE_BYTES))
    ours = bench.hubwright("info", path, "--json")
    found = json.loads(ours.output)
    if found["counts"] != json.loads(path.with_suffix(".json").read_text()) or found["diagnostics"]:
        raise AssertionError(f"the model was not read as it was written: {found['counts']}")
    ratio = ours.peak_bytes / path.stat().st_size
    return Row(f"Loading a 100 MB UML model: {ratio:.1f}x in memory", ours, "4x", ratio <= 4)


def write_model(path: Path, size: int) -> None:
    """A model as Papyrus saves one, and beside it the count of each metaclass."""
    model = Model()
    with path.open("w") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<uml:Model xmi:version="20131001"')
        file.write(' xmlns:xmi="http://www.omg.org/spec/XMI/20131001"')
        file.write(' xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML"')
        file.write(f' xmi:id="{model.new_id()}" name="Plant">\n')
        while file.tell() < size:
            file.writelines(f"  {line}\n" for line in model.package())
        file.write("</uml:Model>\n")
    path.with_suffix(".json").write_text(json.dumps(model.counts))


class Model:
    """Makes the lines of elements, which refer to classes anywhere before them."""

    def __init__(self) -> None:
        self.random = random.Random(12)
        self.counts = Counter({"Model": 1})
        self.classes: list[str] = []

    def new_id(self) -> str:
        return "_" + "".join(self.random.choices(string.ascii_letters + string.digits + "-_", k=22))

    def element(self, role: str, kind: str, within: list[str], **attributes: str) -> list[str]:
        self.counts[kind] += 1
        own = attributes.pop("id", None) or self.new_id()
        rest = "".join(f' {name}="{value}"' for name, value in attributes.items())
        start = f'<{role} xmi:type="uml:{kind}" xmi:id="{own}"{rest}'
        if not within:
            return [f"{start}/>"]
        return [f"{start}>", *(f"  {line}" for line in within), f"</{role}>"]

    def package(self) -> list[str]:
        members = [line for _ in range(self.random.randint(10, 60)) for line in self.block()]
        name = f"Subsystem{self.counts['Package']}"
        return self.element("packagedElement", "Package", members, name=name)

    def block(self) -> list[str]:
        """A class, the associations of its parts, and an instance."""
        pick, own = self.random.choice, self.new_id()
        name = f"{pick(NOUNS).title()}{pick(NOUNS).title()}{len(self.classes)}"
        text = f"The {pick(NOUNS)} of the {name} carries the {pick(MEASURES)} of the {pick(NOUNS)}."
        body = [f"<body>{text}</body>"]
        within = self.element("ownedComment", "Comment", body, annotatedElement=own)
        if self.classes and self.random.random() < 0.4:
            within += self.element(
                "generalization", "Generalization", [], general=pick(self.classes)
            )
        slots: list[str] = []
        for measure in self.random.sample(MEASURES, self.random.randint(2, 8)):
            feature = self.new_id()
            real = [f'<type xmi:type="uml:PrimitiveType" href="{REAL}"/>']
            within += self.element("ownedAttribute", "Property", real, id=feature, name=measure)
            number = f"{self.random.uniform(0, 500):.2f}"
            value = self.element("value", "LiteralReal", [], value=number)
            slots += self.element("slot", "Slot", value, definingFeature=feature)
        beside: list[str] = []
        for noun in self.random.sample(NOUNS, self.random.randint(0, 3) if self.classes else 0):
            part, end, link = self.new_id(), self.new_id(), self.new_id()
            bounds = self.element("lowerValue", "LiteralInteger", [])
            bounds += self.element("upperValue", "LiteralUnlimitedNatural", [], value="*")
            typed = {"type": pick(self.classes), "aggregation": "composite", "association": link}
            within += self.element(
                "ownedAttribute", "Property", bounds, id=part, name=noun, **typed
            )
            back = self.element("ownedEnd", "Property", [], id=end, type=own, association=link)
            ends = f"{part} {end}"
            beside += self.element("packagedElement", "Association", back, id=link, memberEnd=ends)
        self.classes.append(own)
        kind, lower = "InstanceSpecification", name.lower()
        beside += self.element("packagedElement", kind, slots, name=lower, classifier=own)
        return self.element("packagedElement", "Class", within, id=own, name=name) + beside
