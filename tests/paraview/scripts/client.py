"""Use the filter on a pvserver of this machine."""

from paraview import servermanager, simple
from probing import findings, hand_over, table

simple.Connect("127.0.0.1", 11111)
findings["ranks"] = servermanager.ActiveConnection.GetNumberOfDataPartitions()
scan = simple.PorousImage(FileName="scan.tif", VoxelSize="2um")
permeability = simple.PermeabilityTensor(Input=scan, PoreRange=[7, 7])
findings["refused"] = table(permeability)
permeability.PoreRange = [0, 0]
findings["table"] = table(permeability)
findings["cells"] = permeability.GetDataInformation().GetNumberOfCells()
hand_over()
simple.Disconnect()
