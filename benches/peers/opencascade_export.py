"""Usage: FILE PARTS. Exports an assembly of machined blocks with names, colours and volumes."""

import random
import sys

from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.BRepFilletAPI import BRepFilletAPI_MakeFillet
from OCP.BRepGProp import BRepGProp
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt, gp_Trsf, gp_Vec
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.Quantity import Quantity_Color, Quantity_TOC_RGB
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_EDGE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Shape
from OCP.XCAFDoc import XCAFDoc_Centroid, XCAFDoc_ColorSurf, XCAFDoc_DocumentTool, XCAFDoc_Volume


def block(chance: random.Random) -> TopoDS_Shape:
    """Rounded, and drilled at a slant: planes, cylinders, spheres, ellipses and splines."""
    length, width, height = (chance.uniform(*it) for it in [(90, 160), (40, 70), (10, 20)])
    box = BRepPrimAPI_MakeBox(length, width, height).Shape()
    fillet = BRepFilletAPI_MakeFillet(box)
    edges = TopExp_Explorer(box, TopAbs_EDGE)
    radius = chance.uniform(1, 3)
    while edges.More():
        fillet.Add(radius, TopoDS.Edge(edges.Current()))
        edges.Next()
    shape = fillet.Shape()
    for hole in range(1, 5):
        slant = gp_Dir(0, chance.choice([0, 0, 0.2]), 1)
        axis = gp_Ax2(gp_Pnt(length * hole / 5, width / 2, -5), slant)
        drill = BRepPrimAPI_MakeCylinder(axis, chance.uniform(2, 6), 40).Shape()
        shape = BRepAlgoAPI_Cut(shape, drill).Shape()
    return TopExp_Explorer(shape, TopAbs_SOLID).Current()


def main() -> None:
    chance = random.Random(1)
    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    shapes = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    colours = XCAFDoc_DocumentTool.ColorTool_s(document.Main())
    assembly = shapes.NewShape()
    TDataStd_Name.Set_s(assembly, TCollection_ExtendedString("fixture"))
    for number in range(int(sys.argv[2])):
        shape = block(chance)
        part = shapes.AddShape(shape, False)
        TDataStd_Name.Set_s(part, TCollection_ExtendedString(f"clamp block {number}"))
        colour = Quantity_Color(chance.random(), chance.random(), 0.5, Quantity_TOC_RGB)
        colours.SetColor(part, colour, XCAFDoc_ColorSurf)
        measures = GProp_GProps()
        BRepGProp.VolumeProperties_s(shape, measures)
        XCAFDoc_Volume.Set_s(part, measures.Mass())
        XCAFDoc_Centroid.Set_s(part, measures.CentreOfMass())
        for level in range(chance.randint(1, 4)):
            placement = gp_Trsf()
            placement.SetTranslation(gp_Vec(number % 15 * 170, number // 15 * 80, level * 25))
            shapes.AddComponent(assembly, part, TopLoc_Location(placement))
    shapes.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    assert writer.Transfer(document)
    assert writer.Write(sys.argv[1]) == IFSelect_RetDone


if __name__ == "__main__":
    main()
