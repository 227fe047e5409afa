"""Odd names stay text in what only other programs read: markup, pictures and scripts."""

import csv
import json
import os
import re
import struct
import zipfile
from unittest import mock
from xml.etree import ElementTree

import openpyxl
from support import ROOT, Case

ODD = "\"q\" 's' <b>&amp; ]]> --> \\ %d µ钢\nend"
# XML cannot hold this letter in any spelling.
BELL = "bell\a"


def quoted(text, mark="`"):
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark).replace("\n", "\\n") + mark


def texts(file):
    """All attributes and texts of a well-formed file, in which the name has made no element."""
    elements = list(ElementTree.parse(file).iter())
    assert not [it for it in elements if it.tag.rpartition("}")[2] == "b"], file
    return "".join(text for it in elements for text in [it.text or "", *it.attrib.values()])


class Names(Case):
    def model(self, odd):
        name = quoted(odd)
        (self.folder / "m.hub").write_text(f"""model {name}
            class {quoted("C" + odd)} {{
              {name} : mm = 4; twice : mm; text : String = {quoted(odd, '"')}
              {quoted("s" + odd)} : Box {{ size = [1, 2, 3]; density = 1000 }}
              constraint {quoted("k" + odd)} : twice == 2 * {name}
            }}
            instance a : {quoted("C" + odd)}
            activity {quoted("go" + odd)} {{ solve(); let x = {quoted(odd, '"')} }}""")

    def test_diagrams_and_scenes_are_well_formed(self):
        for odd, kept in ((ODD, "µ钢"), (BELL, "bell")):
            self.model(odd)
            for kind in ("class", "object", "structure", "activity", "network", "express-g"):
                self.hubwright("convert", "m.hub", "-o", "a.svg", "--diagram", kind)
                self.assertIn(
                    kept if kind != "express-g" else "twice", texts(self.folder / "a.svg")
                )
            self.hubwright("convert", "m.hub", "-o", "a.x3d", "-o", "a.glb")
            self.assertIn(ODD if odd == ODD else kept, texts(self.folder / "a.x3d"))
            binary = (self.folder / "a.glb").read_bytes()
            scene = json.loads(binary[20 : 20 + struct.unpack_from("<I", binary, 12)[0]])
            self.assertTrue(any(kept in node.get("name", "") for node in scene["nodes"]))

    def test_octave_gets_the_text(self):
        self.model(ODD)
        self.hubwright("convert", "m.hub", "-o", "values.m")
        printed = self.execute("octave-cli", "--norc", "--eval", "values; fputs(stdout, a.text);")
        self.assertEqual(printed.stdout, ODD)

    def test_a_sweeps_tables_and_plot(self):
        self.model(ODD)
        path = "a." + quoted(ODD, '"')
        outputs = ["-o", "s.csv", "-o", "s.xlsx", "-o", "s.svg"]
        self.hubwright(
            "sweep", "-f", "m.hub", "--vary", f"{path}=1,2", "--observe", "a.twice", *outputs
        )
        with open(self.folder / "s.csv", encoding="utf-8-sig", newline="") as table:
            rows = list(csv.reader(table))
        self.assertEqual(len(rows), 3)
        self.assertIn(path, rows[0])
        sheet = openpyxl.load_workbook(self.folder / "s.xlsx").worksheets[0]
        self.assertTrue(any(path in cell.value for cell in sheet[1]))
        self.assertIn("µ钢", texts(self.folder / "s.svg"))

    def test_mechanisms_and_their_plots(self):
        source = (ROOT / "tests/cli/simulink/pendulum.hub").read_text()
        # A wire names its blocks inside a string, so the names are changed in the diagram.
        (self.folder / "m.hub").write_text(source)
        self.hubwright("convert", "m.hub", "-o", "p.mdl")
        diagram = (self.folder / "p.mdl").read_text()
        for word in ("rod", "pivot", "scope"):
            diagram = diagram.replace(f'"{word}"', quoted(word + ODD, '"'))
        (self.folder / "p.mdl").write_text(diagram)
        for out in ("p.urdf", "p.mjcf", "p.svg"):
            self.hubwright("convert", "p.mdl", "-o", out)
            self.assertIn("rod", texts(self.folder / out))
        self.hubwright("simulate", "p.mdl", "--stop", "0.1", "-o", "t.svg", "-o", "t.csv")
        self.assertIn("µ钢", texts(self.folder / "t.svg"))
        with open(self.folder / "t.csv", encoding="utf-8-sig", newline="") as table:
            self.assertEqual({len(row) for row in csv.reader(table)}, {2})

    def test_visual_basic_has_them_only_in_strings(self):
        for fixture, out in (("catia.hub", "a.vbs"), ("solidworks.hub", "a.swb")):
            model = (ROOT / "tests/cli/cad" / fixture).read_text()
            # The names of files, of parameters and of materials.
            start = r'(Part\("cad/|Par\("|aterial : String = ")'
            model = re.sub(start, lambda found: found[1] + quoted(ODD, '"')[1:-1], model)
            (self.folder / "m.hub").write_text(model)
            self.hubwright("convert", "m.hub", "-o", out)
            script = (self.folder / out).read_text(encoding="ascii")
            self.assertIn('""q"" \'s\' <b>&amp;', script)
            self.assertNotRegex(re.sub(r'"[^"\n]*"', "", script), "<b>|&amp;|-->")

    def test_freecad_takes_them_as_labels_and_finds_them_again(self):
        self.enterContext(mock.patch.dict(os.environ, HUBWRIGHT_CACHE=str(self.folder / "cache")))
        self.model(ODD)
        self.hubwright("convert", "m.hub", "-o", "a.FCStd", "--trust")
        with zipfile.ZipFile(self.folder / "a.FCStd") as document:
            tree = ElementTree.parse(document.open("Document.xml"))
        labels = [it.get("value") for it in tree.iterfind(".//Property[@name='Label']/String")]
        label = "a." + quoted("s" + ODD, '"')
        self.assertIn(label, labels)

        file = 'it\'s "µ钢" %d.FCStd'
        (self.folder / "a.FCStd").rename(self.folder / file)
        (self.folder / "b.hub").write_text(f"""instance {quoted(ODD)} : CadSolid {{
              file = {quoted(file, '"')}; object = {quoted(label, '"')} }}""")
        self.assertAlmostEqual(self.ask("measure", "b.hub", "--trust")["volume"] * 1e9, 6)
