"""The permeability tensor of a scan, through ParaView on any number of ranks.

permaview pvbatch -n 2 examples/pvbatch_tensor.py scan.tif --voxel-size 5.345um --output result
"""

import argparse
from pathlib import Path

from paraview import servermanager
from paraview.simple import OutputPort, PermeabilityTensor, PorousImage, SaveData

import permaview

parser = argparse.ArgumentParser(description="Compute the permeability tensor of a scan.")
parser.add_argument("scan")
parser.add_argument("--voxel-size", default="", help="such as 5.345um (default: the file's)")
parser.add_argument("--pore", type=float, nargs=2, default=[0, 0], metavar=("LOW", "HIGH"))
parser.add_argument("--output", type=Path, default=Path("result"), help="for `permaview render`")
parser.add_argument("--fields", action="store_true", help="save velocity and pressure too")
arguments = parser.parse_args()
if (arguments.output / "tensor.csv").exists() or (arguments.output / "result.json").exists():
    parser.error(f"{arguments.output} holds a result already")

scan = PorousImage(FileName=arguments.scan, VoxelSize=arguments.voxel_size)
permeability = PermeabilityTensor(Input=scan, PoreRange=arguments.pore, AllFlows=0)
if arguments.fields:  # a job that was stopped goes on from this folder
    permeability.ResultFolder = str(arguments.output)
print(servermanager.Fetch(permeability, idx=3).GetColumn(0).GetValue(0))

if result := permeability.GetClientSideObject().GetResult():  # a filter that fails raises nothing
    if not arguments.fields:
        permaview.save_result(result, arguments.output)
    table = OutputPort(permeability, 2)
    SaveData(str(arguments.output / "tensor.csv"), proxy=table, Precision=12, UseScientificNotation=1)
