"""A time series, Plot Data Over Time, and a saved state. Run in a folder that holds step0.tif and so on."""

from paraview import servermanager, simple
from probing import array, count_solves, findings, hand_over, table

solves = count_solves()
scans = simple.PorousImage(FileName=[f"step{step}.tif" for step in range(3)], VoxelSize="2um")
permeability = simple.PermeabilityTensor(registrationName="K", Input=scans, Boundary="periodic", Axes="xz")
findings["times"] = list(scans.TimestepValues)

history = simple.PlotDataOverTime(
    Input=simple.OutputPort(permeability, 2), FieldAssociation="Rows", OnlyReportSelectionStatistics=0
)
block = servermanager.Fetch(history)
while not block.IsA("vtkTable"):
    block = block.GetBlock(0)
rows = block.GetRowData()
findings["history"] = {name: array(rows, name).tolist() for name in ("Time", "K_xx")}
findings["solves"] = len(solves)

simple.Delete(history)
simple.SaveState("state.pvsm")
simple.ResetSession()
simple.LoadState("state.pvsm")
reloaded = simple.FindSource("K")
reloaded.UpdatePipeline(2.0)
findings["reloaded"] = table(reloaded)
hand_over()
