"""Versions, workspaces and notification on the worked examples, and `diff` with real git."""

import json
import re
import shutil

import openpyxl
from support import SHARED, Case, needs_shared


def load(name):
    case = json.loads((SHARED / f"cases/framework/{name}.json").read_text())
    return case["inputs"], case["expected"]["stated"] | case["expected"]["derived"]


@needs_shared
class Framework(Case):
    def project(self, model):
        (self.folder / "hubwright.toml").write_text('[project]\nmodel = "model.hub"\n')
        (self.folder / "model.hub").write_text(model)

    def component(self, name, versions):
        """A component whose class tells which version it is."""
        text = f"class {name} {{ revision : Integer = %d }}\n"
        (self.folder / f"{name}.hub").write_text(text % 1)
        self.hubwright("version", "add", name, f"{name}.hub")
        for number in range(2, versions + 1):
            self.hubwright("version", "derive", name)
            (self.folder / f"components/{name}/v{number}/{name}.hub").write_text(text % number)

    def workspaces(self, workspaces):
        for name, workspace in workspaces.items():
            parent = ["--parent", workspace["parent"]] if workspace["parent"] else []
            self.hubwright("workspace", "new", name, *parent)

    def release(self, design, version, workspace):
        self.hubwright("release", design, str(version), "--workspace", workspace)

    def test_07_a_child_sees_the_later_releases_of_its_parent(self):
        inputs, expected = load("07-workspaces")
        designs = list(expected["test_before"])
        imports = "".join(f'import "@{it}/{it}.hub"\n' for it in designs)
        self.project(imports + "".join(f"instance the{it} : {it}\n" for it in designs))
        for design in designs:
            self.component(design, 4)
        self.workspaces(inputs["workspaces"])
        for name, workspace in inputs["workspaces"].items():
            for design, version in workspace["map"].items():
                self.release(design, version, name)

        def configuration(workspace):
            values = self.ask("get", "--workspace", workspace)["values"]
            return {it: values[f"the{it}.revision"]["value"] for it in designs}

        found = {"test_before": configuration("Head_Assm_Test")}
        self.hubwright("workspace", "checkpoint", "then", "--workspace", inputs["checkpoint_of"])
        self.release(**inputs["then_release"])
        for key, name in [
            ("test", "Head_Assm_Test"),
            ("project", "Project"),
            ("checkpoint", "then"),
        ]:
            found[f"{key}_after"] = configuration(name)
        self.assertEqual(found, expected)

    def test_08_versions_share_the_files_that_they_do_not_change(self):
        inputs, expected = load("08-cylinder-derivation")
        self.project("")
        first, *later = ([f"{it}.csv" for it in step["new_slots"]] for step in inputs["steps"])
        for name in first:
            (self.folder / name).write_text("0\n")
        self.hubwright("version", "add", "Cylinder", *first)
        for names in later:
            self.hubwright("version", "derive", "Cylinder", *names)
        versions = self.ask("version")["versions"]
        labels = {}
        for slot in first:
            kept = sorted({version["files"][slot] for version in versions})
            labels |= {file: f"{slot[:-4]}{count}" for count, file in enumerate(kept, 1)}
        editable = sorted(expected["editable_representations"])
        for file, label in labels.items():
            self.hubwright("set", "-f", file, "A1=1", status=0 if label in editable else 2)
        self.assertLessEqual(set(editable), set(labels.values()))
        self.assertEqual(len(versions), expected["design_versions"])
        self.assertEqual(len(labels), expected["representations"])
        drafts = [version["version"] for version in versions if not version["frozen"]]
        self.assertEqual(drafts, expected["editable_versions"])
        stored = {str(it.relative_to(self.folder)) for it in self.folder.glob("components/*/*/*")}
        self.assertEqual(sorted(stored - set(labels)), expected["deletable_representations"])

    def test_09_constraints_and_exemptions_are_inherited(self):
        inputs, expected = load("09-constraint-inheritance")
        values = "pressure_in : Real = 1; pressure_out : Real = 9; flow_in : Real = 2; flow_out : Real = 2"
        model = (
            f"class Head {{ weight : Real = 13; require light : {inputs['head_constraint']} }}\n"
        )
        model += "instance head : Head\n"
        for name, design in inputs["designs"].items():
            rules = "".join(
                f"require {it.replace(' = ', ' == ')}\n" for it in design["constraints"]
            )
            opening = f": {design['parent']} {{" if design["parent"] else f"{{ {values}"
            model += f"class {name} {opening}\n{rules}}}\ninstance the{name} : {name}\n"
        self.project(model)
        self.workspaces(inputs["workspaces"])
        for name, workspace in inputs["workspaces"].items():
            if inputs["head_constraint"] in workspace["exempt"]:
                self.hubwright(
                    "workspace", "exempt", "Head.light", "--reason", "early", "--workspace", name
                )
        for name, is_enforced in expected["head_constraint_enforced"].items():
            answer = self.ask("solve", "--workspace", name, status=int(is_enforced))
            paths = [requirement["path"] for requirement in answer["requirements"]]
            self.assertEqual("head.light" in paths, is_enforced)
            counts = {design: paths.count(f"the{design}") for design in inputs["designs"]}
            self.assertEqual(counts, expected["effective_constraint_count"])

    def test_10_only_the_release_notifies(self):
        inputs, expected = load("10-notification")
        happenings = {
            "released": "released",
            "version_modified": "modified",
            "status_changed": "validity",
            "options_changed": "options",
            "child_created": "subclasses",
        }
        model = 'import "@Cylinder/Cylinder.hub"\n'
        for it in inputs["interests"]:
            workspace = it.get("workspace", it.get("current_in", ""))
            model += f'@follow("{it["design"]}", {happenings[it["on"]]}, "{workspace}")\n'
        self.project(model + "class Engine { cylinder : Cylinder }\ninstance engine : Engine\n")
        self.hubwright("workspace", "new", "stable")
        self.hubwright("workspace", "use", "stable")
        for design, version in inputs["stable"].items():
            self.component(design, version)
            self.release(design, version, "stable")
        self.hubwright("sync")

        notified = []
        for event in inputs["events"]:
            design, version = event["design"], event["version"]
            if event["kind"] == "version_derived":
                self.assertEqual(self.ask("version", "derive", design)["version"], version)
            elif event["kind"] == "version_modified":
                self.hubwright(
                    "set", "-f", f"@{design}.v{version}/{design}.hub", f"{design}.revision=2"
                )
            else:
                self.release(design, version, event["workspace"])
            notified.append(bool(self.ask("sync")["notifications"]))
        self.assertEqual(notified, expected["notified"])
        self.assertEqual(len(self.ask("inbox")["notifications"]), sum(notified))


class Revisions(Case):
    def git(self, *arguments):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
        return self.execute("git", *identity, *arguments)

    def commit(self):
        self.git("add", "-A")
        self.git("commit", "-m", "Next")

    def setUp(self):
        super().setUp()
        self.project = self.example("bracket")
        self.git("init")
        self.commit()

    def diff(self, *arguments, status=1):
        return self.ask("-C", self.project, "diff", *arguments, status=status)

    def test_a_cell_that_changed_since_a_commit_shows_with_its_consequences(self):
        self.assertEqual(self.diff("HEAD", status=0)["changes"], [])
        book = openpyxl.load_workbook(self.project / "sizes.xlsx")
        book["Plate"]["B2"] = 100
        book.save(self.project / "sizes.xlsx")
        answer = self.diff("HEAD")
        changes = {change["path"]: (change["old"], change["new"]) for change in answer["changes"]}
        self.assertEqual(changes["plate.mass"], (0.03456, 0.216))
        self.assertTrue(answer["requirements"][0]["startsToFail"])
        for form in [
            ["HEAD", "sizes.xlsx"],
            ["HEAD:sizes.xlsx"],
            ["HEAD:sizes.xlsx", "sizes.xlsx"],
        ]:
            self.assertIn("Plate!B2", [it["path"] for it in self.diff(*form)["differences"]])

        self.hubwright("-C", self.project, "sync", status=1)
        self.commit()
        (difference,) = self.diff("HEAD~1", "HEAD")["differences"]
        self.assertEqual([difference["old"], difference["new"]], ["40 mm", "100 mm"])
        self.assertEqual(self.git("status", "--short").stdout, "")

    def test_an_old_model_is_read_with_the_imports_and_versions_of_its_time(self):
        (self.project / "stock.hub").write_text("class Stock { gauge : mm = 4 }\n")
        model = self.project / "model.hub"
        text = re.sub("(model Bracket\n)", r'\1import "@Stock/stock.hub"\n', model.read_text())
        model.write_text(text + "instance stock : Stock\n")
        for command in [["version", "add", "Stock", "stock.hub"], ["release", "Stock"]]:
            self.hubwright("-C", self.project, *command)
        self.commit()
        for command in [
            ["version", "derive", "Stock"],
            ["release", "Stock"],
            ["set", "Stock.gauge=5"],
        ]:
            self.hubwright("-C", self.project, *command)
        for form in [["HEAD"], ["HEAD", "model.hub"]]:
            self.assertEqual(
                [it["path"] for it in self.diff(*form)["differences"]], ["Stock.gauge"]
            )

    def test_what_git_does_not_have_is_said(self):
        def refusal(*arguments):
            return self.diff(*arguments, status=2)["diagnostics"][-1]["message"]

        self.assertIn("neither a file nor a revision", refusal("v9"))
        self.assertIn("`HEAD` has no file `new.hub`", refusal("HEAD:new.hub", "model.hub"))
        self.assertIn("nothing to compare", refusal("model.hub"))
        shutil.rmtree(self.folder / ".git")
        self.assertIn("cannot read the revision `HEAD`", refusal("HEAD"))
