"""Rated impact on the worked examples, and its workbook in other programs."""

import csv
import json
from collections import defaultdict
from itertools import combinations, pairwise

import openpyxl
from support import SHARED, Case, needs_shared

CASES = SHARED / "cases/cfar"
STUDIES = ["truss", "bumper", "pwb", "injection-molding"]


def load(name):
    return json.loads((CASES / f"{name}.json").read_text())


def cells(relation):
    """A relation's two one-way matrices as rows of `X/Y`."""
    back = relation["b_to_a"]
    return [
        [f"{x}/{back[column][row]}" for column, x in enumerate(letters)]
        for row, letters in enumerate(relation["a_to_b"])
    ]


def stereotype(name, rows):
    return f"@{name}({json.dumps([' '.join(row) for row in rows])})\n"


def notation(model, is_rated=True):
    """A case's entities as classes, and its relations as the references `r0`, `r1` and so on."""
    text = ""
    for entity, values in model["entities"].items():
        if is_rated and entity in model.get("orthogonality", {}):
            text += stereotype("orthogonality", model["orthogonality"][entity]["rows"])
        text += f"class {entity} {{\n" + "".join(f"`{value}` : Real\n" for value in values)
        for number, relation in enumerate(model["relations"]):
            if relation["a"] == entity:
                text += stereotype("linkage", cells(relation)) if is_rated else ""
                text += f"ref r{number} : {relation['b']}\n"
        text += "}\n"
    return text


def single(a, b, rating):
    return {"a": a, "b": b, "a_to_b": [[rating]], "b_to_a": ["L"]}


class Rated(Case):
    def write(self, model, is_rated=True):
        (self.folder / "model.hub").write_text(notation(model, is_rated))

    def query(self, source, *flags, model="model.hub"):
        answer = self.ask("impact", "-f", model, source, "--rated", *flags)
        self.assertFalse(answer["truncated"])
        return {entry["path"]: entry for entry in answer["ranking"]}, answer["paths"]

    def assert_numbers(self, found, expected):
        for one, other in zip(found, expected, strict=True):
            self.assertAlmostEqual(one, other, delta=1e-9)

    def fill_in(self, ratings):
        """Types rows of cells into the sheets with some titles, as a person would."""
        self.hubwright("rate", "-f", "model.hub", "-o", "ratings.xlsx", "--force")
        book = openpyxl.load_workbook(self.folder / "ratings.xlsx")
        sheets = {sheet["A1"].value: sheet for sheet in book}
        for title, rows in ratings.items():
            for row, texts in enumerate(rows):
                for column, text in enumerate(texts):
                    sheets[title].cell(6 + row, 2 + column, text)
        book.save(self.folder / "ratings.xlsx")
        return self.folder / "ratings.xlsx"

    def reproduce(self, study, model="model.hub"):
        for case in study["cases"]:
            with self.subTest(case["id"]):
                target, expected = case["target"], case["expected"]
                ranking, paths = self.query(
                    case["source"], "--on", target, "--all-paths", model=model
                )
                entries = [ranking[f"{target}.{value}"] for value in study["entities"][target]]
                for bound in ["lower", "upper"]:
                    self.assert_numbers([entry[bound] for entry in entries], expected[bound])
                for found, path in zip(paths, expected["paths"], strict=True):
                    self.assertEqual(found["classes"], path["entities"])
                    for step, vector in zip(found["steps"], path["steps"], strict=True):
                        self.assert_numbers(step["influences"].values(), vector)


@needs_shared
class Studies(Rated):
    def test_every_scenario_with_its_paths(self):
        for study in map(load, STUDIES):
            self.write(study)
            self.reproduce(study)

    def test_the_comparison_with_experts(self):
        questions = defaultdict(list)
        with (CASES / "expert-comparison.csv").open() as table:
            for row in csv.DictReader(table):
                if row["lower"]:
                    questions[row["model"], row["source"]].append(row)
        self.assertEqual(sum(map(len, questions.values())), 126)
        unreached = {"lower": 0, "upper": 0, "estimate": 0, "band": "L"}
        for (model, source), rows in questions.items():
            self.write(load(model))
            ranking, _ = self.query(source)
            for row in rows:
                with self.subTest(source=source, target=row["target"]):
                    found = ranking.get(row["target"], unreached)
                    keys = ["lower", "upper", "estimate"]
                    self.assert_numbers([found[k] for k in keys], [float(row[k]) for k in keys])
                    self.assertEqual(found["band"], row["band"])

    def test_a_study_rated_in_a_workbook_that_libreoffice_saved_and_taken_to_xmi(self):
        study = load("injection-molding")
        self.write(study, is_rated=False)
        ratings = {f"linkage {it['a']}.r{n}": cells(it) for n, it in enumerate(study["relations"])}
        ratings |= {f"orthogonality {of}": it["rows"] for of, it in study["orthogonality"].items()}
        (saved,) = self.recalculate(self.fill_in(ratings))
        self.hubwright("rate", "-f", "model.hub", "--read", saved)
        self.hubwright("convert", "model.hub", "-o", "model.uml")
        self.load_in_emf(self.folder / "model.uml")
        self.reproduce(study, "model.uml")


@needs_shared
class SmallExamples(Rated):
    def setUp(self):
        super().setUp()
        self.examples = load("small-examples")

    def test_a_cell_holds_both_directions(self):
        for case in self.examples["split"]:
            entities = {"A": case["rows"], "B": case["columns"]}
            self.write({"entities": entities, "relations": [single("A", "B", "L")]}, False)
            book = self.fill_in({"linkage A.r0": case["cells"]})
            self.hubwright("rate", "-f", "model.hub", "--read", book)
            for a, b, key in [("A", "B", "rows_to_columns"), ("B", "A", "columns_to_rows")]:
                for value, letters in zip(entities[a], case["expected"][key], strict=True):
                    ranking, _ = self.query(f"{a}.{value}", "--on", b)
                    found = "".join(ranking[f"{b}.{other}"]["band"] for other in entities[b])
                    self.assertEqual(found, letters)

    def test_what_is_counted_twice_is_taken_off(self):
        for case in self.examples["propagation"]:
            self.write(case)
            _, (path,) = self.query(case["source"], "--on", case["target"])
            last, expected = path["steps"][-1], case["expected"]
            self.assert_numbers(last["sums"].values(), expected["uncompensated"])
            self.assert_numbers(last["influences"].values(), expected["compensated"])

    def test_the_line_from_redundant_to_independent(self):
        (case,) = self.examples["compensation"]
        size, expected = len(case["sender"]), case["expected"]

        def step(linkages):
            rows = [["?"] * size for _ in range(size)]
            senders = [at for at, letter in enumerate(case["sender"]) if letter != "L"]
            for (row, column), letter in zip(combinations(senders, 2), linkages, strict=True):
                rows[row][column] = letter
            first = {"a": "A", "b": "B", "a_to_b": [case["sender"]], "b_to_a": ["L"] * size}
            second = {"a": "B", "b": "C", "a_to_b": list(case["column"]), "b_to_a": ["L" * size]}
            entities = {"A": ["x"], "B": [f"x{at}" for at in range(size)], "C": ["x"]}
            model = {"entities": entities, "relations": [first, second]}
            self.write(model | {"orthogonality": {"B": {"rows": rows}}})
            return self.query("A.x", "--on", "C")[1][0]["steps"][-1]

        value, least, most = (
            step(it)["influences"]["x"] for it in [case["pair_linkages"], "H" * 6, "L" * 6]
        )
        slope = (most - least) / (expected["aco_max"] - expected["aco_min"])
        intercept = least - slope * expected["aco_min"]
        self.assert_numbers(
            [value, least, most, slope, intercept, (value - intercept) / slope],
            [expected[key] for key in ["value", "max", "sum", "slope", "intercept", "aco"]],
        )

    def between_two(self, ratings):
        """The entry for a value that parallel relations lead to."""
        relations = [single("A", "B", rating) for rating in ratings]
        self.write({"entities": {"A": ["x"], "B": ["x"]}, "relations": relations})
        return self.query("A.x", "--on", "B")[0]["B.x"]

    def test_intervals(self):
        for case in self.examples["interval"]:
            found, expected = self.between_two(case["path_values"]), case["expected"]
            self.assert_numbers([found[bound] for bound in expected], expected.values())

    def test_fuzzy_readings(self):
        for case in self.examples["fuzzy"]:
            found, expected = self.between_two([case["value"]])["membership"], case["expected"]
            self.assert_numbers([found[band] for band in expected], expected.values())

    def test_chains(self):
        for case in self.examples["chain"]:
            names = [f"C{at}" for at in range(len(case["linkages"]) + 1)]
            links = zip(pairwise(names), case["linkages"], strict=True)
            relations = [single(a, b, letter) for (a, b), letter in links]
            self.write({"entities": {name: ["x"] for name in names}, "relations": relations})
            found = self.query("C0.x", "--on", names[-1])[0][f"{names[-1]}.x"]
            self.assert_numbers([found["lower"], found["upper"]], [case["expected"]] * 2)
