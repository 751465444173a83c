"""Generate an anisotropic sample, print its tensor, and draw its flow and ellipsoid.

xvfb-run -a -s -noreset permaview pvbatch -n 2 examples/pvbatch_picture.py picture.png
"""

import sys

from paraview import servermanager, simple

import permaview  # after paraview.simple, which loads the plugin

picture = sys.argv[1] if len(sys.argv) > 1 else "picture.png"
voxels = int(sys.argv[2]) if len(sys.argv) > 2 else 80

sample = simple.PorousSample(
    Sample="grains", Shape=[voxels] * 3, Porosity=0.5, Radius=0.08, Aspect=3, Angle=-35, VoxelSize=5
)
permeability = simple.PermeabilityTensor(Input=sample, Scalars=["CELLS", "solid"], FlowAxis="z")
view = simple.CreateView("RenderView", ViewSize=[1200, 800])
permaview.show_scene(permeability, view)
simple.SaveScreenshot(picture, view)
print(servermanager.Fetch(permeability, idx=3).GetColumn(0).GetValue(0))
