"""The slider-crank example, against Lagrange's equation for the crank's angle in SciPy."""

import csv

import numpy as np
import openpyxl
from slider_crank import slider_motion
from support import Case


class SliderCrank(Case):
    def compare(self, crank, kd):
        project = self.example("slider-crank")
        book = openpyxl.load_workbook(project / "design.xlsx")
        book["Design"]["B4"], book["Design"]["B10"] = crank, kd
        book.save(project / "design.xlsx")
        self.hubwright("-C", project, "run")

        with open(project / "out/motion.csv", newline="") as table:
            rows = [(float(row["time"]), float(row["slider"])) for row in csv.DictReader(table)]
        times, ours = np.array(rows).T
        places, speeds = slider_motion(crank / 1000, kd, times)
        self.assertLess(np.abs(ours - places).max(), 1e-7)
        top_speed = openpyxl.load_workbook(project / "design.xlsx")["Design"]["B21"].value
        self.assertAlmostEqual(top_speed, np.abs(speeds).max(), delta=1e-6)
        self.assertEqual(self.execute("tovrmlx3d", project / "out/motion.wrl").stderr, "")

    def test_the_long_crank_moves_as_in_scipy(self):
        self.compare(50, 1.5)

    def test_the_short_crank_moves_as_in_scipy(self):
        self.compare(30, 3)
