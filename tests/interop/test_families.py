"""Product families: the worked examples of Baldwin's thesis, and the conveyor against enumeration."""

import csv
import itertools
import json
import math
import re
import xml.etree.ElementTree as ET

from support import SHARED, Case, needs_shared


def case(number):
    found = json.loads(next((SHARED / "cases/framework").glob(f"{number:02}-*")).read_text())
    return found["inputs"], found["expected"]["stated"] | found["expected"]["derived"]


def plain(name):
    return name.lstrip("$%")


def condition(text):
    """One of the thesis's conditions on options, in the hub's language."""

    def among(match):
        return "(" + " or ".join(f"{match[1]} = {it}" for it in match[2].split(",")) + ")"

    text = re.sub(r"%(\w+)'", r"(not \1)", text).replace("'", '"').replace("->", " implies ")
    text = re.sub(r"\((\w+)\s*=\s*\{(.*?)\}\)", among, re.sub(r"[$%]", "", text))
    text = re.sub(r"(?<![<>!])=", "==", text)
    return text.replace("*", " and ").replace("+", " or ")


def options(variables):
    kinds = {"$": "String", "%": "Boolean"}
    return "".join(
        f"@option(values = {json.dumps(it['values'])}) "
        f"{plain(it['name'])} : {kinds.get(it['name'][0], 'Real')}\n"
        for it in variables
    )


def restrictions(conditions):
    return "".join(f"@restriction require {condition(it)}\n" for it in conditions)


def named(variant):
    return {plain(path.partition(".")[2] or path): value for path, value in variant.items()}


@needs_shared
class Thesis(Case):
    def write(self, text):
        (self.folder / "model.hub").write_text(text)

    def variants(self, *arguments):
        return self.ask("variants", "-f", "model.hub", "--list", *arguments)

    def members(self, *arguments):
        return [named(it) for it in self.variants(*arguments)["variants"]]

    def test_01_applicability(self):
        given, expected = case(1)
        members = options(given["variables"]) + restrictions(given["restrictions"])
        self.write(f"class Engine {{\n{members}}}")
        found = self.variants()
        self.assertEqual(
            [found[key] for key in ("total", "legal", "nodes")],
            [expected[key] for key in ("total", "legal", "mdd_inner_nodes")],
        )

    def test_02_inheritance(self):
        given, expected = case(2)
        self.write(
            f"class Any_ {{\n{options(given['variables'])}}}\n"
            f"class Own : Any_ {{\n{restrictions(given['own'])}}}\n"
            f"class Engine : Any_ {{\n{restrictions(given['inherited'])}}}\n"
            f"class Red : Engine {{\n{restrictions(given['own'])}}}\n"
        )
        self.assertEqual(self.variants("Own")["nodes"], expected["own_mdd_inner_nodes"])
        self.assertEqual(self.variants("Red")["nodes"], expected["combined_mdd_inner_nodes"])
        self.assertEqual(self.members("Red"), [named(it) for it in expected["legal"]])

    def test_03_formula(self):
        given, expected = case(3)
        self.write(
            f"class Any_ {{\n{options(given['variables'])}}}\n"
            f"class Engine : Any_ {{\n{restrictions(given['restrictions'])}}}\n"
        )
        legal = self.members("Engine")
        self.assertEqual(len(legal), expected["satisfying"])
        ours = self.variants("Engine", "--formula")["formula"]
        for formula in condition(given["expression"]), ours:
            self.assertEqual(self.members("Any_", "--where", formula), legal)

    def test_04_selections(self):
        given, expected = case(4)
        statements = {
            name: [condition(it.removeprefix("#include ")) for it in listed]
            for name, listed in given["selections"].items()
        }
        selections = "".join(
            f"@selection require {name} : [{', '.join(listed)}]\n"
            for name, listed in statements.items()
        )
        self.write(f"class Engine {{\n{options(given['variables'])}{selections}}}")
        for name in statements:
            skipped = self.variants("--selection", name)["skipped"]
            self.assertEqual(
                [f"({it})" for it in skipped], [condition(it) for it in expected[f"{name}_skipped"]]
            )
            self.assertEqual(
                self.members("--selection", name), [named(it) for it in expected[name]]
            )

    def test_05_bindings(self):
        given, expected = case(5)
        labels = [condition(it) for it in given["cylinder_case_labels"]]
        cases = " ".join(f'@case("{label}", C{at})' for at, label in enumerate(labels))
        self.write(
            "abstract class Cylinder { case : Integer }\n"
            + "".join(f"class C{at} : Cylinder {{ case = {at} }}\n" for at in range(len(labels)))
            + "class Head { @option(values = [88, 92, 94]) IDiam : Real }\n"
            "class Step { done : Boolean = true }\n"
            f"class Engine {{\n{options(given['variables'])}"
            f"head : Head {{ IDiam = Bore }}\n{cases} cylinder : Cylinder\n"
            f'@when("{condition(given["machining_step_condition"])}") step : Step }}\n'
            "instance engine : Engine\n"
        )
        for name, context in given["contexts"].items():
            settings = [f"--set=engine.{it.strip('()').replace(' ', '')}" for it in context]
            found = self.ask("get", "-f", "model.hub", *settings)
            values = {path: it["value"] for path, it in found["values"].items()}
            is_undecided = any(
                "`engine.step` is left" in it["message"] for it in found["diagnostics"]
            )
            passed = values["engine.head.IDiam"]
            self.assertEqual(passed and f"(IDiam = {passed})", expected[f"{name}_head"])
            self.assertEqual(values.get("engine.cylinder.case"), expected[f"{name}_case"])
            step = None if is_undecided else "engine.step.done" in values
            self.assertEqual(step, expected[f"{name}_step"])

    def cylinder_head(self, given, divisor):
        text = (
            "abstract class Cylinder { bore : Real; stroke : Real }\n"
            "abstract class Head { bore : Real; ign : String; plug_diam : Real }\n"
            f"abstract class Plug {{ diam : Real\n{options(given['components']['Plug1']['options'])}}}\n"
        )
        for kind, component in {"Cylinder": "Cylinder", "Head": "Head", "Plug": "Plug1"}.items():
            for name in given["components"][component]["candidates"]:
                values = [
                    f"{plain(key)} = {json.dumps(it)}" for key, it in given["designs"][name].items()
                ]
                text += f"class {name} : {kind} {{ {'; '.join(values)} }}\n" if values else ""
        # The first constraint is arithmetic, and the others only need their paths respelled.
        rules = [
            condition(re.sub(r"@(\w+)->", r"\1.", it).replace("@", "").replace("&NULL", "?"))
            for it in given["constraints"][1:]
        ]
        volume = f"Cylinder.bore^2 * Cylinder.stroke * 3.14 / {divisor}"
        rules.insert(0, f"abs({volume} - Disp) <= 5")
        self.write(
            f"{text}class Engine {{\n{options(given['variables'])}"
            "@select Cylinder : Cylinder; @select Head : Head\n"
            "@select Plug1 : Plug[0..1]; @select Plug2 : Plug[0..1]\n"
            + "".join(f"require r{at} : {rule}\n" for at, rule in enumerate(rules))
            + "}\n"
        )
        return self.ask("select", "-f", "model.hub", "--list", status=1)

    def test_06_selection_with_options(self):
        given, expected = case(6)
        self.assertEqual(
            self.cylinder_head(given, 1)["solved"], expected["feasible_without_unit_fix"]
        )
        found = self.cylinder_head(given, 1000)
        self.assertEqual(found["solved"], expected["feasible_variants"])
        self.assertEqual(found["unsolved"]["variants"], expected["infeasible_variants"])
        # The thesis counts a missing plug twice, as shielded and as not.
        self.assertEqual(found["combinations"] * 6**2, expected["combinations_per_variant"] * 5**2)

        def cell(row, column):
            value = named(row["options"] | row["picks"]).get(
                column.replace("%", "").lstrip("$"), False
            )
            return "NULL" if value is None else value

        rows = [[cell(row, column) for column in expected["columns"]] for row in found["variants"]]
        self.assertEqual(rows, expected["selection"])

        when = {(it["path"], it["value"]): it["when"] for it in found["picks"]}
        unsolved = found["unsolved"]["when"]
        for ours, theirs in [
            (unsolved, "infeasible_when"),
            (f"({when['Engine.Head', 'P10_047']}) and not ({unsolved})", "head_P10_047_when"),
            (
                f"({when['Engine.Plug1.Shielded', True]}) and not ({unsolved})",
                "plug1_shielded_when",
            ),
        ]:
            self.assertEqual(
                self.members("--where", ours), self.members("--where", condition(expected[theirs]))
            )


class Conveyor(Case):
    def setUp(self):
        super().setUp()
        self.project = self.example("belt-family")

    def catalogue(self, name):
        with (self.project / name).open() as file:
            rows = list(csv.DictReader(file))
        return [
            {key.split()[0]: it if key == "name" else json.loads(it) for key, it in row.items()}
            for row in rows
        ]

    def test_select_agrees_with_enumeration_in_python(self):
        parts = self.catalogue("motors.csv"), self.catalogue("gearboxes.csv"), [1, 1.5, 2, 3]
        drives = list(itertools.product(*parts))

        def least_price(width, length, incline, speed, washdown, _guides):
            area, slope = width / 1000 * (2 * length + math.pi / 10), math.radians(incline)
            weight, belt = (3.6, 71) if incline > 10 else (2.4, 38)
            carried, friction = 60 * width / 1000 * length, 0.4 if washdown else 0.3
            pull = 9.81 * (
                friction * (carried + weight * area) * math.cos(slope) + carried * math.sin(slope)
            )
            prices = []
            for motor, gearbox, step in drives:
                actual = motor["speed"] * math.pi / 30 / gearbox["ratio"] / step * 0.05
                efficiency = gearbox["efficiency"] / 100 * (1 if step == 1 else 0.96)
                if (
                    abs(actual - speed) <= 0.1 * speed
                    and 1.2 * pull * actual / efficiency <= motor["power"]
                    and pull * 0.05 / step <= gearbox["rated"]
                    and motor["sealed"] >= washdown
                ):
                    prices.append(motor["price"] + gearbox["price"] + (step > 1) * (30 + 6 * step))
            return min(prices) + 210 * length + belt * area + 64 * (incline > 0) if prices else None

        listed = self.ask("-C", self.project, "variants", "--list", "--limit=999")["variants"]
        expected = {tuple(it.values()): least_price(*it.values()) for it in listed}
        found = self.ask("-C", self.project, "select", "--all", "--list", "--limit=999", status=1)
        prices = {tuple(it["options"].values()): it["objective"] for it in found["variants"]}
        self.assertEqual(list(prices), [options for options, it in expected.items() if it])
        self.assertGreater(len(prices), 250)
        for variant, price in prices.items():
            self.assertAlmostEqual(price, expected[variant], places=8)

    def test_tovrmlx3d_finds_the_guides_only_where_they_are(self):
        for selection, shapes in ("standard", 5), ("food", 7):
            self.hubwright("-C", self.project, "select", "--selection", selection, "-o", "one.wrl")
            done = self.execute("tovrmlx3d", "--encoding", "xml", self.project / "one.wrl")
            self.assertEqual(done.stderr, "")
            self.assertEqual(len(ET.fromstring(done.stdout).findall(".//Shape")), shapes)

    @needs_shared
    def test_emf_loads_the_family_and_a_variant(self):
        self.hubwright("-C", self.project, "convert", "-o", "family.uml")
        self.hubwright("-C", self.project, "run")
        self.load_in_emf(self.project / "family.uml", self.project / "out/conveyor.uml")
