"""The filter in a VTK pipeline, without ParaView: a tilted ellipsoid in a periodic cell.

python examples/plain_vtk.py
"""

from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

import permaview

pores = permaview.sample("ellipsoid", 40, angle=30)
labels = numpy_to_vtk(pores.astype("uint8").ravel())
labels.SetName("is_pore")
image = vtkImageData()  # or take the output of permaview.PorousImageReader
image.SetDimensions(pores.shape[::-1])
image.SetSpacing(2.5, 2.5, 2.5)
image.GetPointData().AddArray(labels)

permeability = permaview.PermeabilityTensor()
permeability.SetInputDataObject(image)
permeability.SetScalars("is_pore")
permeability.SetPoreRange(1, 1)
permeability.SetLengthUnit("um")
permeability.Update()

result = permeability.GetResult()
if result is None:
    raise SystemExit(2)  # the filter has said why
print("principal permeabilities (m^2):", *(f"{value:.3e}" for value in result.principal_values))
print("least permeable direction:", *(f"{round(part, 2) + 0:.2f}" for part in result.principal_axes[2]))

writer = vtkXMLPolyDataWriter()
writer.SetInputConnection(permeability.GetOutputPort(1))
writer.SetFileName("ellipsoid.vtp")
writer.Write()
