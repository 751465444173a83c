"""Python's garbage collector runs on rank 0 in the middle of a filter, and finds a proxy to delete."""

import gc

from paraview import servermanager, simple

from permaview.filters import pore_filter


def collect_then_read(*arguments, read=pore_filter.read_voxels):
    gc.collect()
    return read(*arguments)


gc.disable()
pore_filter.read_voxels = collect_then_read
solved = simple.PermeabilityTensor(Input=simple.PorousSample(Sample="bcc", Shape=[12] * 3), Axes="x")
circle = [servermanager.sources.Sphere()]
circle[0].UpdatePipeline()
circle.append(circle)
del circle
solved.UpdatePipeline()
print("cells", solved.GetDataInformation().GetNumberOfCells(), "frozen", gc.get_freeze_count())
