"""Run by pvbatch, in a folder that holds scan.tif."""

import json

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPImageDataReader

blocks = simple.PermeabilityMap(Input=simple.PorousImage(FileName="scan.tif"), BlockSize=[12, 12, 12])
blocks.UpdatePipeline()
found = {"cells": []}

from permaview.solver import driver  # noqa: E402

solves, solve = [], driver.run
driver.run = lambda *given, **named: solves.append(1) or solve(*given, **named)
glyphs = simple.TensorGlyph(Input=simple.OutputPort(blocks, 1), GlyphType="Sphere")
glyphs.ScaleFactor = 1
glyphs.GlyphType.ThetaResolution, glyphs.GlyphType.PhiResolution = 32, 33
points = vtk_to_numpy(servermanager.Fetch(glyphs).GetPoints().GetData()).reshape(8, -1, 3)
found["discs"] = (points.max(1) - points.min(1)).ravel().tolist()
simple.Delete(glyphs)
simple.CellDatatoPointData(Input=blocks).UpdatePipeline()

blocks.VoxelSize, blocks.LengthUnit = 2, "um"
simple.SaveData("map.pvti", proxy=blocks)
reader = vtkXMLPImageDataReader()
reader.SetFileName("map.pvti")
reader.Update()
found["saved"] = vtk_to_numpy(reader.GetOutput().GetCellData().GetArray("permeability")).tolist()
found["solved again"] = len(solves)

for size in ([12, 12, 12], [-1, 0, 0], [24, 24, 12]):
    blocks.BlockSize = size
    blocks.UpdatePipeline()
    found["cells"].append(blocks.GetDataInformation().GetNumberOfCells())
with open("found.json", "w") as file:
    json.dump(found, file)
