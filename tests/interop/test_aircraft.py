"""The lofts of models/aircraft, as trimesh and OpenCASCADE find them."""

import xml.etree.ElementTree as ET

import numpy as np
import trimesh
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.TopAbs import TopAbs_SOLID
from support import Case
from test_solids import below, read_step

# A fuselage with a pointed nose, and a flap whose sections run from right to left.
PARTS = """import "aircraft/parts.hub"
instance fuselage : Fuselage { width = 3.9; height = 4.1; barrel = 20; color = "white" }
instance flap : Flap { inner = near; outer = far; ends = [0.1, 0.9]; deflection = 20 }
instance near : Cambered { z = 0; chord = 5; nose = [0, 0]; incidence = 3 }
instance far : Cambered { z = -9 [m]; chord = 2; nose = [4, 1]; incidence = 0 }
"""


def numbers(text, kind, width):
    return np.array(text.replace(",", " ").split(), kind).reshape(-1, width)


class Aircraft(Case):
    def setUp(self):
        super().setUp()
        self.project = self.example("aircraft")

    def test_each_loft_of_the_scene_is_closed_and_has_our_volume(self):
        self.hubwright("-C", self.project, "run")
        done = self.execute("tovrmlx3d", "--encoding", "xml", self.project / "out/aircraft.wrl")
        self.assertEqual(done.stderr, "")
        measured = self.ask("-C", self.project, "measure", "--each")["parts"]
        ours = {
            part["name"].replace(".", "_").replace("[", "_").replace("]", ""): part["volume"]
            for part in measured
        }
        lofts = 0
        for node in ET.fromstring(done.stdout).iter("Transform"):
            for faces in node.findall("Shape/IndexedFaceSet"):
                lofts += 1
                points = numbers(faces.find("Coordinate").get("point"), float, 3)
                triangles = numbers(faces.get("coordIndex"), int, 4)[:, :3]
                mesh = trimesh.Trimesh(points, triangles, process=False)
                with self.subTest(node.get("DEF")):
                    self.assertTrue(mesh.is_watertight and mesh.is_winding_consistent)
                    self.assertEqual((mesh.euler_number, mesh.body_count), (2, 1))
                    self.assertGreater(mesh.area_faces.min(), 0)
                    # The viewer keeps single precision.
                    self.assertAlmostEqual(mesh.volume / ours[node.get("DEF")], 1, delta=1e-4)
        self.assertEqual(lofts, 52)

    def test_opencascade_finds_valid_solids_with_our_volumes(self):
        (self.folder / "two.hub").write_text(PARTS)
        self.hubwright("convert", "two.hub", "-o", "two.step")
        ours = {
            it["name"]: it["volume"] for it in self.ask("measure", "two.hub", "--each")["parts"]
        }
        found = read_step(self.folder / "two.step")
        self.assertEqual(len(found), 2)
        for path, (_, _, shape) in found.items():
            with self.subTest(path):
                self.assertTrue(BRepCheck_Analyzer(shape).IsValid())
                self.assertEqual(len(list(below(shape, TopAbs_SOLID))), 1)
                measures = GProp_GProps()
                BRepGProp.VolumeProperties_s(shape, measures)
                volume = ours[path.rpartition(".")[2]]
                self.assertAlmostEqual(measures.Mass() / volume / 1e9, 1, delta=1e-6)
