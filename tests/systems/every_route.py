"""usage: every_route.py BITS    Solve in each way there is, with default integers of that width."""

import json
import sys
import tempfile

import narrow_integers

if sys.argv[1] != "64":
    narrow_integers.install(int(sys.argv[1]))

import numpy as np

import permaview
from permaview.solver.geometry.boundaries import BOUNDARIES
from permaview.solver.parallel.team import Team

team, answers = Team.launched(), {}
large = permaview.sample("grains", (52, 50, 54), porosity=0.6, radius=0.06)  # a rank has over 2^15 pores
small = permaview.sample("grains", (14, 12, 10), porosity=0.7, radius=0.2)


def solve(name, image, **options):
    result = permaview.permeability(image, comm=team.comm, threads=2, **options)
    assert result.converged, name
    answers[name] = [result.porosity, result.specific_surface, *np.nan_to_num(result.tensor).ravel()]


solve("large", large, axes="x", boundary="auto", fields=True, region="2:50,2:48,2:50")
solve("large grey", np.where(large, 10, 200).astype("u1"), pore="otsu", axes="z", boundary="mirror")
solve("plug", large, cylinder=True)
solve(
    "labels",
    np.pad(large[:, 4:-4] * np.uint8(3), ((0, 0), (4, 4), (0, 0)), constant_values=9),
    pore={1, 3},
    outside=9,
    axes="z",
)
solve("exact", small, tolerance=1e-8, voxel_size=(1e-6, 1e-6, 2e-6))
solve("plates", small[0], depth=4)
solve("transient", small, method="pseudo-transient", axes="z", boundary="periodic", fields=True)
for boundary in BOUNDARIES:
    solve(boundary, small, boundary=boundary, axes="y")
with tempfile.TemporaryDirectory() as folder:
    solve("saved", small, output=team.broadcast(folder))
conducted = permaview.conductivity(
    large, {0: 1, 1: 5}, boundary="mirror", fields=True, comm=team.comm, threads=2
)
answers["conductivity"] = [*conducted.phase_fractions, *conducted.tensor.ravel()]
answers["resolution"] = [*permaview.resolution(small, levels=(1, 2), axes="x", comm=team.comm).limit[:1]]

faults = sorted(set().union(*team.allgather(narrow_integers.faults)))
if team.rank == 0:
    print(json.dumps({"answers": answers, "faults": faults, "numpy": np.__version__}))
