"""Run by test_ranks.py under mpirun: solve on all ranks, and compare with rank 0 alone."""

import sys

import numpy as np
from media import blobs, distance, medium_of, porous_case, smooth_field, solved

import permaview
from permaview.solver import driver
from permaview.solver.base.boxes import Box, Piece
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.boundaries import BOUNDARIES
from permaview.solver.job import Job
from permaview.solver.method.requests import Requests
from permaview.solver.multigrid import agglomeration, cycle
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.parallel.team import Team
from permaview.solver.permeability.options import PermeabilityOptions

team = Team.launched()


def compare(pores, boundary, iterations=None, decomposition=None, **options):
    ours = solved(pores, boundary, team, fields=True, decomposition=decomposition, **options)
    tolerance = ours.tolerance
    everything = Box.whole(ours.shape if team.rank == 0 else (0, 0, 0))
    name, flow = next(iter(ours.fields.items()))
    velocity, pressure = (
        redistribute(team, Piece(flow.box, a), everything).values for a in (flow.velocity, flow.pressure)
    )
    assert all(np.array_equal(other, ours.tensor, equal_nan=True) for other in team.allgather(ours.tensor))
    assert flow.box.voxels < pores.size
    if team.rank == 0:
        alone = solved(pores, boundary, fields=True, threads=1, **options)
        assert ours.converged
        assert (ours.boundary, ours.connected_porosity) == (alone.boundary, alone.connected_porosity)
        assert ours.specific_surface == alone.specific_surface
        assert distance(ours.tensor, alone.tensor) <= tolerance, (boundary, ours.tensor, alone.tensor)
        assert distance(velocity, alone.fields[name].velocity) <= 100 * tolerance
        assert distance(pressure, alone.fields[name].pressure) <= 100 * tolerance
        if iterations:
            assert sum(filter(None, ours.iterations)) <= iterations * sum(filter(None, alone.iterations))


def agreement():
    uneven = blobs((13, 10, 11), 0.6, 1.5, seed=2)
    uneven[:, 4] = False  # two clusters, each with a pressure of its own
    uneven[:, 5:8, 2:9] = True  # gaps that span several ranks
    for boundary in BOUNDARIES:
        compare(uneven, boundary, tolerance=1e-6, voxel_size=(1, 1.3, 2))
    for axis in range(3):
        grid = tuple(team.size if a == axis else 1 for a in range(3))
        compare(
            uneven,
            ("mirror", "periodic", "periodic-slip")[axis],
            decomposition=grid,
            tolerance=1e-6,
            axes="xz",
        )
    corner = np.zeros((9, 9, 9), bool)
    corner[:, :2, :2] = True
    compare(corner, "auto", decomposition=(team.size, 1, 1), axes="z")  # ranks that are all solid
    compare(np.array([[[True, False]]]), "auto", axes="z")  # ranks without a voxel
    y, x = np.indices((20, 20))
    compare(((y - 2 * x) % 20 < 6)[None], "periodic", axes="xy")  # a channel that winds twice
    _, y, x = np.indices((12, 12, 12))
    for pores, slanted in (((y - x) % 6 < 2, True), ((x != 6) & (y != 6), False)):
        warnings = solved(pores, "mirror", team, tolerance=0.1).warnings
        assert any("slanted flow" in sentence for sentence in warnings) == slanted
    medium = blobs((48, 48, 48), 0.35, 1.5)
    compare(medium, "mirror", iterations=1.25, axes="x")
    agglomeration._FEWEST_PER_RANK = 40  # as on a large image: coarse levels stay spread, and move in stages
    compare(medium, "periodic", iterations=1.25, axes="y", decomposition=(1, team.size, 1))
    cycle._MOST_VISITS = 2  # and the deep ones among them are visited once
    compare(medium, "mirror", axes="y", decomposition=(1, team.size, 1))
    for options in ({"decomposition": (5, 7, 1)}, {}):
        try:
            solved(np.ones((9, 9, 9), bool), "periodic", team, **options)
        except InputError:
            continue
        raise AssertionError("not refused")


def porous():
    for seed, boundary in enumerate(BOUNDARIES):
        pores, k, spacing = porous_case(seed, (9, 10, 11))
        grid = tuple(team.size if axis == seed % 3 else 1 for axis in range(3))
        compare(pores, boundary, decomposition=grid, tolerance=1e-6, voxel_size=spacing, porous=k, axes="z")
    compare(blobs((16, 16, 16), 0.1, 1.5), "periodic", iterations=1.25, porous=1e-8, axes="z")
    compare(np.array([[[True, False]]]), "periodic", porous=1e-6, axes="x")  # a rank without a voxel


def smooth_walls():
    level = smooth_field((13, 10, 11), 0.6, 1.5, seed=2)
    cuts = [None, (team.size, 1, 1), (1, team.size, 1)]  # boxes thinner than the filters' reach
    cases = [(level, {"pore": "0:"}), (level > 0, {})]
    cases = [(image, more | {"boundary": boundary}) for boundary in BOUNDARIES for image, more in cases]
    cases += [(level, {"pore": "0:", "cylinder": True}), (level[0], {"pore": "0:", "depth": 4})]
    cases = [(image, more, cuts[number % 3]) for number, (image, more) in enumerate(cases)]
    cases += [(np.array([[[0.7, -0.3, -1.1]]]), {"pore": "0:"}, None)]  # ranks without a voxel
    for image, more, grid in cases:
        settings = more | {"walls": "smooth", "tolerance": 1e-6, "axes": "y"}
        ours = permaview.permeability(image, comm=team.comm, decomposition=grid, **settings)
        if team.rank == 0:
            alone = permaview.permeability(image, **settings)
            assert alone.directional[1] > 0 and distance(ours.tensor, alone.tensor) <= 2e-6, settings


def failure():
    def progress(state):
        if state.iteration == 2 and team.rank == 1:
            raise OSError("only here")

    driver.run(
        Job(medium_of(blobs((12, 12, 12), 0.6), team), PermeabilityOptions()),
        team,
        Requests(progress=progress),
    )


with team.guard():
    {"agreement": agreement, "smooth_walls": smooth_walls, "porous": porous, "failure": failure}[
        sys.argv[1]
    ]()
if team.rank == 0:
    print("done")
