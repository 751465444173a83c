"""Run by `cases` under pvbatch: prints the filter's tensor of an image, at a voxel size of 1 m."""

import json
import sys

from paraview import servermanager, simple

solved = simple.PermeabilityTensor(Input=simple.PorousImage(FileName=sys.argv[1], VoxelSize="1m"))
table = servermanager.Fetch(solved, idx=2)
names = [["K_" + "".join(sorted(i + j)) for j in "xyz"] for i in "xyz"]
print(json.dumps([[table.GetColumnByName(name).GetValue(0) for name in row] for row in names]))
