"""`sweep` and `optimize` against SciPy, and their files in other programs."""

import csv
import functools
import math

import numpy as np
import openpyxl
from scipy import optimize, stats
from support import Case

# Textbook problems: ranges, the objective, and what must not be negative.
PROBLEMS = {
    "Rosenbrock's valley": ({"a": (-2, 2), "b": (-1, 3)}, "100*(b - a^2)^2 + (1 - a)^2 + 1", []),
    "a coil spring": (
        {"d": (0.05, 2), "D": (0.25, 1.3), "n": (2, 15)},
        "(n + 2)*D*d^2",
        [
            "D^3*n/(71785*d^4) - 1",
            "1 - (4*D^2 - d*D)/(12566*(D*d^3 - d^4)) - 1/(5108*d^2)",
            "140.45*d/(D^2*n) - 1",
            "1.5 - D - d",
        ],
    ),
    "a pressure vessel": (
        {"s": (0.1, 6), "h": (0.1, 6), "r": (10, 200), "l": (10, 200)},
        "0.6224*s*r*l + 1.7781*h*r^2 + 3.1661*s^2*l + 19.84*s^2*r",
        ["s - 0.0193*r", "h - 0.00954*r", "pi*r^2*l + 4/3*pi*r^3 - 1296000"],
    ),
    "a kink": ({"a": (-5, 5), "b": (-5, 5)}, "abs(a - 1) + 2*abs(a + b) + 1", ["b + 0.5"]),
}

SUM = "class S { a : mm = 1; b : Real = 1; c : Real = 1; y : mm = a * (b + c) }\ninstance s : S\n"


def as_function(names, text):
    code = compile(text.replace("^", "**"), "problem", "eval")
    return lambda at: eval(code, {"pi": math.pi}, dict(zip(names, at, strict=True)))


class Studies(Case):
    def model(self, text):
        (self.folder / "hubwright.toml").write_text('[project]\nmodel = "model.hub"\n')
        (self.folder / "model.hub").write_text(text)

    def test_optima_are_those_of_differential_evolution(self):
        for name, (ranges, objective, slacks) in PROBLEMS.items():
            function = functools.partial(as_function, list(ranges))
            best = optimize.differential_evolution(
                function(objective),
                list(ranges.values()),
                constraints=[optimize.NonlinearConstraint(function(s), 0, np.inf) for s in slacks],
                seed=1,
                tol=1e-6,
                polish=False,
            )
            members = [
                f"@bounds({a}, {b}) {x} : Real = {(a + b) / 2}" for x, (a, b) in ranges.items()
            ]
            members += [f"require g{index} : {slack} >= 0" for index, slack in enumerate(slacks)]
            self.model(
                f"class P {{ {'; '.join(members)}; f : Real = {objective} }}\ninstance p : P"
            )
            with self.subTest(name):
                found = self.ask("optimize", "--minimize", "p.f")
                self.assertAlmostEqual(found["objective"]["value"] / best.fun, 1, delta=2e-5)
                at = [found["values"][f"p.{x}"]["value"] for x in ranges]
                self.assertTrue(all(function(slack)(at) > -1e-6 for slack in slacks))

    def test_samples_follow_their_distributions(self):
        self.model(SUM)
        spreads = {
            "s.a": ("normal(1cm, 2mm)", stats.norm(10, 2)),
            "s.b": ("triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
            "s.c": ("-1:3", stats.uniform(-1, 4)),
        }
        vary = [f"--vary={path}={text}" for path, (text, _) in spreads.items()]
        for method, most in [("--monte-carlo", 0.04), ("--latin-hypercube", 1.001 / 2000)]:
            found = self.ask("sweep", *vary, method, "2000")
            a, b, c, y = np.array([list(row["values"].values()) for row in found["rows"]]).T
            for samples, (_, spread) in zip([a, b, c], spreads.values(), strict=True):
                self.assertLess(stats.kstest(samples, spread.cdf).statistic, most)
            self.assertLess(abs(np.corrcoef([a, b, c]) - np.eye(3)).max(), 0.08)
            np.testing.assert_allclose(y, a * (b + c), rtol=1e-12, atol=1e-12)
            figures = [found["statistics"]["s.y"][key] for key in ["mean", "deviation", "p95"]]
            np.testing.assert_allclose(figures, [y.mean(), y.std(ddof=1), np.percentile(y, 95)])

    def test_other_programs_read_the_files(self):
        self.model(SUM)
        outputs = [f"--output=s.{ending}" for ending in ["csv", "xlsx", "svg"]]
        self.hubwright("sweep", "--vary", "s.a=0.1:0.5:0.1", "--vary", "s.b=1,2", *outputs)
        expected = [[a / 10, b, a / 10 * (b + 1)] for a in range(1, 6) for b in [1, 2]]
        with (self.folder / "s.csv").open() as file:
            text = list(csv.reader(file))
        [book] = self.recalculate(self.folder / "s.xlsx")
        for rows in [text, list(openpyxl.load_workbook(book).active.values)]:
            self.assertEqual(list(rows[0]), ["s.a", "s.b", "s.y", "status", "reason"])
            np.testing.assert_allclose([list(map(float, row[:3])) for row in rows[1:]], expected)
        self.execute("rsvg-convert", "s.svg", "-o", "s.png")
