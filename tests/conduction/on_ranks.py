"""Run by test_equations.py under mpirun: solve on all ranks, and compare the files with a direct solve."""

import sys

import numpy as np
from direct_conduction import BOUNDARIES, conductivities, direct, labelled
from media import distance

import permaview
from permaview.solver.parallel.team import Team

team, spacing, phases = Team.launched(), (1.0, 1.3, 2.0), {0: 1e3, 1: 1e-3}
image = labelled((7, 8, 9), (0.2, 0.6))
cases = [(image, boundary, tuple(np.roll([3, 1, 1], n).tolist())) for n, boundary in enumerate(BOUNDARIES)]
cases += [(np.array([[[0, 1]]]), "mirror", None)]  # a rank without a voxel
with team.guard():
    for number, (image, boundary, grid) in enumerate(cases):
        folder = f"{sys.argv[1]}/{number}"
        settings = {"voxel_size": spacing, "boundary": boundary, "tolerance": 1e-6, "output": folder}
        assert permaview.conductivity(image, phases, comm=team.comm, decomposition=grid, **settings).converged
        if team.rank == 0:
            saved = permaview.load_result(folder)
            tensor, _, fields = direct(conductivities(image, phases), boundary, spacing)
            assert distance(saved.tensor, tensor) < 1e-6, boundary
            for axis, (potential, flux) in zip("xyz", fields, strict=True):
                assert distance(saved.fields[axis].potential, potential) < 1e-4, boundary
                assert distance(saved.fields[axis].flux, flux) < 1e-4, boundary
if team.rank == 0:
    print("done")
