"""The scene in one call, and integrals on the documented route. Run in a folder that holds scan.tif."""

import numpy as np
from paraview import servermanager, simple
from probing import array, count_solves, findings, hand_over, row, table

import permaview

solves = count_solves()
permeability = simple.PermeabilityTensor(Input=simple.PorousImage(FileName="scan.tif", VoxelSize="5um"))
permeability.Tolerance, permeability.Lines = 1e-7, 20
findings["table"] = table(permeability)
findings["unasked"] = [
    permeability.SMProxy.GetDataInformation(port).GetNumberOfPoints() for port in range(4, 9)
]
findings["integrals"] = row(servermanager.Fetch(simple.IntegrateVariables(Input=permeability)).GetCellData())

view = simple.CreateView("RenderView", ViewSize=[800, 500])
permeability.FlowAxis = "z"
permaview.show_scene(permeability, view)
simple.SaveScreenshot("scene.png", view)
simple.SaveScreenshot("white.png", view, OverrideColorPalette="WhiteBackground")
simple.Hide(simple.OutputPort(permeability, 8), view)
simple.SaveScreenshot("unlabelled.png", view, OverrideColorPalette="WhiteBackground")
simple.Show(simple.OutputPort(permeability, 3), view)
simple.SaveScreenshot("summary.png", view, OverrideColorPalette="WhiteBackground")
findings["solves"] = len(solves)
solid, lines, section = (servermanager.Fetch(permeability, idx=port) for port in (4, 5, 6))
findings["colours"] = array(solid.GetPointData(), "colour").sum(axis=0).tolist()
findings["speed"] = array(lines.GetPointData(), "speed").mean()
findings["slice"] = array(section.GetCellData(), "speed").tolist()

permaview.show_scene(simple.PermeabilityMap(Input=permeability.Input, Scalars=["CELLS", "image"]), view)
findings["after the map"] = sorted(
    {one.Input.GetXMLName() for one in view.Representations if one.Visibility and one.GetProperty("Input")}
)

conductivity = simple.ConductivityTensor(Input=permeability.Input, Scalars=["CELLS", "image"])
conductivity.Phases, conductivity.Tolerance, conductivity.Lines = "0=2 255=0.1", 1e-7, 20
permaview.show_scene(conductivity, view)
integrals = simple.IntegrateVariables(Input=conductivity)
findings["conduction"] = {
    "properties": conductivity.ListProperties(),
    "table": table(conductivity),
    "integrals": row(servermanager.Fetch(integrals).GetCellData()),
    "colours": array(servermanager.Fetch(conductivity, idx=4).GetPointData(), "colour").sum(axis=0).tolist(),
    "flux": array(servermanager.Fetch(conductivity, idx=5).GetPointData(), "flux").mean(),
    "bars": [one.Title for one in view.Representations if one.Visibility and one.GetProperty("Title")],
}

if servermanager.ActiveConnection.GetNumberOfDataPartitions() == 1:
    np.save("flat.npy", np.indices((40, 40))[0] // 36)
    flat = simple.ConductivityTensor(Input=simple.PorousImage(FileName="flat.npy"), Phases="0=0.12 1=1")
    for count in (0, 20):
        flat.Lines = count
        permaview.show_scene(flat, view)
        simple.SaveScreenshot(f"flat-{count}.png", view)
hand_over()
