"""Operations that real Octave and other programs work out."""

import json
import os
import sys
import time
from pathlib import Path
from unittest import mock

import numpy
from support import Case


class Functions(Case):
    def setUp(self):
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ, HUBWRIGHT_MATLAB="octave-cli"))

    def project(self, members, files, rest=""):
        model = f"class A {{\n{members}\n}}\ninstance a : A\n{rest}"
        own = {"hubwright.toml": '[project]\nmodel = "model.hub"\n', "model.hub": model}
        for name, text in (own | files).items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_text(text)

    def call(self, name):
        return self.ask("edit", "call", name, "a", "--trust")["calls"][0]["outputs"]

    def contents(self):
        files = (path for path in self.folder.rglob("*") if ".hubwright" not in path.parts)
        return {path: path.read_bytes() for path in files if path.is_file()}

    def test_a_simulation_gives_the_hub_its_result(self):
        self.project(
            """mass : g = 2000; stiffness : N/mm; peak : mm; doubled : mm
            constraint stiffness == mass * 25 [1/s^2]
            constraint doubled == 2 * peak
            @matlabFunction("my scripts", 2) operation swing(
              in mass : kg, in stiffness : N/m, in speed : m/s, return peak : m)
            speed : m/s
            @matlabFunction(order = 1, function = "sqrt") operation drop(
              in square : m^2/s^2 = 9, out speed : m/s)""",
            {
                "my scripts/swing.m": """function peak = swing(m, k, v)
                  exact = odeset('RelTol', 1e-10, 'AbsTol', 1e-12);
                  [~, y] = ode45(@(t, y) [y(2); -k / m * y(1)], [0, pi / 10], [0; v], exact);
                  peak = y(end, 1)
                end"""
            },
            "activity go { runFunctions() }",
        )
        self.assertIn("Ran swing(a) in Octave", self.hubwright("run", "--trust").stdout)
        # After a quarter period the mass is at v / omega.
        doubled = self.ask("get", "a.doubled")["values"]["a.doubled"]["value"]
        self.assertAlmostEqual(doubled, 2 * 1000 * 3 / 5, places=4)

    def test_matrices_keep_their_shape(self):
        self.project(
            """@matlabFunction(function = "mldivide") operation solve_for(
              in k : Real[*, 2] = [[4, 1], [2, 3]], in f : Real[*, 1] = [[1], [2]], out x : Real[*])
            @matlabFunction(function = "transpose") operation turn(
              in m : mm[*, 3] = [[1, 2, 3], [4, 5, 6]], out t : mm[3, 2])""",
            {},
        )
        numpy.testing.assert_allclose(self.call("solve_for")["x"], [0.1, 0.6], rtol=1e-14)
        self.assertEqual(self.call("turn")["t"], [[1, 4], [2, 5], [3, 6]])

    def test_every_kind_of_value_comes_back_as_it_went(self):
        kinds = {
            "Real": 0.1 + 0.2,
            "Integer": -7,
            "Boolean": True,
            "String": "it's 5 µm\n'); error('%d {{",
            "String[*]": ["a", "", "b c"],
            "Boolean[*]": [True, False],
            "Real[*]": [],
            "Real[1..*]": [1e-300],
            "Real[*, 2]": [[1, 2]],
            "Real[*, 1]": [[1], [2]],
        }
        parameters = ", ".join(
            f"inout p{at} : {kind} = {json.dumps(value, ensure_ascii=False)}"
            for at, (kind, value) in enumerate(kinds.items())
        )
        self.project(f"@matlabFunction operation deal({parameters})", {})
        self.assertEqual(list(self.call("deal").values()), list(kinds.values()))

    def test_a_function_sees_pushed_values_and_only_kept_files_come_back(self):
        self.project(
            """@bind("params.m", "k", direction = out) k : Real = 7
            @matlabFunction(keep = ["out/k.txt"]) operation f(out y : Real)""",
            {
                "params.m": "k = 1;\n",
                "f.m": """function y = f()
                  clear all; params; y = k^2;
                  dlmwrite('out/k.txt', k); dlmwrite('litter.txt', k);
                end""",
            },
            "activity go(out y : Real) { pull(); push(); y = f(a) }",
        )
        self.assertEqual(self.ask("run", "--trust")["outputs"]["y"], [49])
        self.assertEqual((self.folder / "out/k.txt").read_text(), "7\n")
        self.assertFalse((self.folder / "litter.txt").exists())

    def test_a_failure_is_told_in_octaves_words_and_changes_nothing(self):
        for body, expected in [
            ("y = [1 2] * [3 4];", ["nonconformant arguments", "f.m:3"]),
            ("error('too hot: %d K', 900);", ["too hot: 900 K", "f.m:3"]),
            ("y = (1 + ;", ["parse error", "line 3 of file f.m"]),
            ("y = sqrt(-1);", ["the result `y`", "complex"]),
            ("y = 1 / 0;", ["finite"]),
            ("y = [1 2];", ["expected a number, found a list of 2"]),
            ("y.a = 1;", ["struct"]),
            ("z = 1;", ["Octave says"]),
            ("exit(0);", ["ended before `f` returned"]),
        ]:
            with self.subTest(body):
                source = f"function y = f()\n  dlmwrite('data.txt', 2);\n  {body}\nend\n"
                self.project(
                    '@matlabFunction(keep = ["data.txt"]) operation f(out y : Real)',
                    {"f.m": source, "data.txt": "1"},
                )
                before = self.contents()
                said = self.hubwright("edit", "call", "f", "a", "--trust", status=2).stderr
                for text in expected:
                    self.assertIn(text, said)
                self.assertEqual(self.contents(), before)

    def test_a_missing_function_is_named_with_where_it_belongs(self):
        self.project('@matlabFunction("m") operation gone()', {"m/other.m": ""})
        said = self.hubwright("edit", "call", "gone", "a", "--trust", status=2).stderr
        self.assertIn("put `gone.m` in `m`", said)

    def test_the_time_limit_stops_what_the_program_started(self):
        self.project(
            f'@program(["{sys.executable}", "start.py"], timeLimit = 3) operation f()',
            {
                "start.py": "import subprocess\n"
                "child = subprocess.Popen(['sleep', '60'])\n"
                "print('started', child.pid, flush=True)\n"
                "child.wait()\n"
            },
        )
        said = self.hubwright("edit", "call", "f", "a", "--trust", status=2).stderr
        self.assertIn("time limit of 3 s", said)
        time.sleep(0.5)
        status = Path("/proc", said.split("started ")[1].split()[0], "status")
        self.assertTrue(not status.exists() or "zombie" in status.read_text())

    def test_octave_is_wrapped_like_any_program(self):
        self.project(
            """@program(["octave-cli", "--no-history", "--quiet"], "roots.tera", input = "-")
            operation f(in c : Real[*] = [1, -5, 6], out total : Real,
              @output("A1:A9", "r.csv", "cm") out roots : mm[*])""",
            {
                "roots.tera": "r = sort(roots([{{ c | join(sep=' ') }}]));\n"
                "total = sum(r)\ncsvwrite('r.csv', r);\n"
            },
        )
        found = self.call("f")
        numpy.testing.assert_allclose([found["total"], *found["roots"]], [5, 20, 30], rtol=1e-12)
