"""What users do after the filter, and the stock readers before it. Run in a folder that holds scan.*."""

from paraview import servermanager, simple
from probing import array, count_solves, findings, hand_over, row, table
from vtkmodules.vtkIOXML import vtkXMLPImageDataReader

solves = count_solves()


def solved(source, **settings):
    permeability = simple.PermeabilityTensor(Input=source, Boundary="mirror", Tolerance=1e-7, **settings)
    permeability.UpdatePipeline()
    return permeability


def integrals(source):
    total = servermanager.Fetch(simple.IntegrateVariables(Input=source))
    return row(total.GetPointData()) | row(total.GetCellData())


def saved(name, **choices):
    simple.SaveData(name, proxy=permeability, **choices)
    reader = vtkXMLPImageDataReader()
    reader.SetFileName(name)
    reader.Update()
    cells = reader.GetOutput().GetCellData()
    return {
        "velocity": array(cells, "velocity_xflow").tolist(),
        "pore": array(cells, "pore").tolist(),
        "integrals": integrals(simple.OpenDataFile(name)),
    }


scan = simple.PorousImage(FileName="scan.tif")
permeability = solved(scan, VoxelSize=2, LengthUnit="um")
findings["table"] = table(permeability)
findings["pvti"] = saved("before.pvti")

cut = simple.Slice(Input=permeability)
cut.SliceType.Origin, cut.SliceType.Normal = [7.3, 6.1, 9.2], [1, 0.2, 0.1]
findings["slice"] = integrals(cut)

lines = simple.StreamTracer(Input=permeability, Vectors=["CELLS", "velocity_zflow"], SeedType="Line")
lines.SeedType.Point1, lines.SeedType.Point2, lines.SeedType.Resolution = (
    [0.6, 0.7, 0.4],
    [15.2, 13.1, 0.4],
    12,
)
lines.IntegrationDirection, lines.MaximumStreamlineLength, lines.TerminalSpeed = "FORWARD", 100, 0
lines.IntegratorType, lines.InitialStepLength, lines.MaximumSteps = "Runge-Kutta 4", 0.005, 20000
findings["lines"] = {"length": integrals(lines)["Length"], "bounds": lines.GetDataInformation().GetBounds()}

gradient = simple.Gradient(Input=permeability, ScalarArray=["CELLS", "velocity_xflow"])
squared = simple.Calculator(Input=gradient, AttributeType="Cell Data", ResultArrayName="squared")
squared.Function = " + ".join(f"Gradient_{name}^2" for name in ("0", "4", "8", "2", "7"))
findings["gradient"] = integrals(squared)["squared"]
findings["pvti after ghosts"] = saved(
    "after.pvti", ChooseArraysToWrite=1, CellDataArrays=["pore", "velocity_xflow"]
)

permeability.Viscosity, permeability.PressureGradient, permeability.GlyphScale = 2e-3, 10, 0.5
permeability.LengthUnit = "mm"
findings["rescaled"] = table(permeability) | integrals(permeability)
findings["solves"] = len(solves)

findings["readers"] = {
    "tiff": table(solved(simple.TIFFReader(FileName="scan.tif"))),
    "mha": table(solved(simple.MetaFileSeriesReader(FileNames=["scan.mha"]))),
    "slices": table(solved(simple.PorousImage(FileName=[f"slices/s{z}.tif" for z in range(18)]))),
    "raw": table(solved(simple.PorousImage(FileName="scan.raw", Shape=[16, 14, 18]))),
    "sample": table(
        solved(simple.PorousSample(Shape=[16, 14, 18], Porosity=0.6, Radius=0.15, LengthUnit="m"))
    ),
}
subset = solved(simple.ExtractSubset(Input=scan, VOI=[2, 13, 1, 12, 5, 17]))
findings["subset"] = table(subset) | {"bounds": subset.GetDataInformation().GetBounds()}

permeability.PoreRange = [7, 7]
findings["refused"] = table(permeability)
permeability.PoreRange = [0, 0]
findings["recovered"] = table(permeability)
findings["gdal"] = table(solved(simple.OpenDataFile("scan.tif")))
hand_over()
