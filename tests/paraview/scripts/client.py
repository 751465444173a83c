"""Use the filter on a pvserver of this machine."""

from paraview import servermanager, simple
from probing import findings, hand_over, row, table

simple.Connect("127.0.0.1", 11111)
findings["ranks"] = servermanager.ActiveConnection.GetNumberOfDataPartitions()
scan = simple.PorousImage(FileName="scan.tif", VoxelSize="2um")
permeability = simple.PermeabilityTensor(Input=scan, PoreRange=[7, 7], ResultFolder="kept")
findings["refused"] = table(permeability)
permeability.PoreRange = [0, 0]
findings["table"] = table(permeability)
findings["cells"] = permeability.GetDataInformation().GetNumberOfCells()


def mean_gradient(source):
    """It needs each rank's ghost cells."""
    gradient = simple.Gradient(Input=source, ScalarArray=["CELLS", "pressure_xflow"])
    return row(servermanager.Fetch(simple.IntegrateVariables(Input=gradient)).GetCellData())["Gradient"]


reader = simple.PermeabilityResult(FileName="kept/result.json")
findings["read"] = {"table": table(reader)}
findings["read"]["cells"] = [reader.SMProxy.GetRankDataInformation(0, n).GetNumberOfCells() for n in (0, 1)]
findings["gradient"], findings["read"]["gradient"] = mean_gradient(permeability), mean_gradient(reader)
hand_over()
simple.Disconnect()
