"""The paper's method against closed forms, its own equations as a matrix, and the default method."""

import json
import sys
import tracemalloc
from itertools import product

import numpy as np
import pytest
import pyvista
from media import medium_of
from processes import run
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

import permaview
from permaview.solver import driver
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.job import Job
from permaview.solver.method.requests import Requests
from permaview.solver.permeability.options import PermeabilityOptions


def transient(pores, **keywords):
    return permaview.permeability(pores, method="pseudo-transient", **{"threads": 1} | keywords)


def blobs(shape, porosity=0.7, seed=0, size=1.5):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).random(shape), size, mode="wrap")
    return field < np.quantile(field, porosity)


def steady_state(pores, spacing, sides, flow_axis):
    """The mean velocity from the formulas in the paper's appendix, by a direct solve."""
    sizes = pores.shape[::-1]
    number = np.arange(4 * np.prod(np.add(sizes, 1))).reshape(4, *np.add(sizes, 1))

    def unknown(which, voxel):
        """Its number, its sign as a mirror image, and the voxel that stands for this one."""
        place, sign = list(voxel), 1
        for axis, (n, side) in enumerate(zip(sizes, sides, strict=True)):
            place[axis] %= n if side == Side.PERIODIC else 2 * n
            if place[axis] >= n + (which == axis):
                place[axis] = 2 * n - place[axis] - (which != axis)
                odd = {Side.FIXED: which != axis, Side.FREE: which == 3}.get(side, which == axis)
                sign *= -1 if odd else 1
        return number[which][tuple(place)], sign, place

    def is_pore(voxel):
        outside = any(side == Side.WALL and not 0 <= voxel[a] < sizes[a] for a, side in enumerate(sides))
        return not outside and pores.T[tuple(unknown(3, voxel)[2])]

    def is_open(axis, voxel):
        on_side = sides[axis] == Side.SLIP and voxel[axis] % sizes[axis] == 0
        return is_pore(voxel) and is_pore(voxel - step[axis]) and not on_side

    step, matrix = np.eye(3, dtype=int), sparse.lil_matrix(1e-11 * sparse.identity(number.size))
    force, mean = np.zeros(number.size), np.zeros((3, number.size))

    def add(matrix, row, which, voxel, weight):
        if is_pore(voxel) if which == 3 else is_open(which, voxel):
            column, sign, _ = unknown(which, voxel)
            matrix[row, column] += sign * weight

    for voxel in map(np.array, np.ndindex(*np.add(sizes, [side.fixes_pressure for side in sides]))):
        past = voxel == sizes
        for component, h in enumerate(spacing):
            for by in (0, 1) if not past.any() else ():
                face = voxel + by * step[component]
                add(matrix, number[3][tuple(voxel)], component, face, (2 * by - 1) / h)
                add(mean, component, component, face, 0.5 / pores.size)
            if not is_open(component, voxel) or np.delete(past, component).any():
                continue
            row = number[component][tuple(voxel)]
            force[row] = component == flow_axis
            add(matrix, row, 3, voxel, 1 / h)
            add(matrix, row, 3, voxel - step[component], -1 / h)
            for axis in range(3):
                free = [by for by in (-1, 1) if is_pore(voxel + by * step[axis])]
                if axis == component or len(free) == 2:
                    weights = {-1: 1, 0: -2, 1: 1}
                elif not free:
                    weights = {0: -8}
                elif is_pore(voxel + 2 * free[0] * step[axis]):
                    weights = {0: -5, free[0]: 2, 2 * free[0]: -1 / 5}
                else:
                    weights = {0: -16 / 3, free[0]: 8 / 3}
                for by, weight in weights.items():
                    add(matrix, row, component, voxel + by * step[axis], -weight / spacing[axis] ** 2)
    return mean @ spsolve(matrix.tocsc(), force)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("shape", "axis"), [((4, 5, 6), 0), ((5, 4, 4), 1), ((1, 7, 6), 2), ((2, 2, 66), 1)])
def test_the_steady_state_solves_the_papers_equations(shape, axis, boundary):
    pores, spacing, runs = np.random.default_rng(1).random(shape) < 0.85, (1.0, 1.25, 2.0), []
    options = PermeabilityOptions(
        boundary=boundary, axes="xyz"[axis], tolerance=1e-7, method="pseudo-transient"
    )
    medium = medium_of(pores, voxel_size=spacing)
    driver.run(Job(medium, options), requests=Requests(on_axis=runs.append))
    expected = steady_state(pores, spacing, medium.sides(boundary, axis), axis)
    assert runs[0].converged and expected[axis] > 0.01
    np.testing.assert_allclose(runs[0].flux, expected, atol=1e-6 * expected[axis])


@pytest.mark.parametrize(
    ("width", "boundary"),
    [(n, name) for n, name in product((1, 2, 3, 8), BOUNDARIES) if n > 1 or "sealed" not in name],
)
def test_a_slit_has_its_exact_parabola(width, boundary):
    sealed = "sealed" in boundary
    pores = np.ones((3, width, 1), bool)
    pores = pores if sealed else np.pad(pores, ((0, 0), (1, 2), (0, 0)))
    # Between closed sides the slit is the whole box, and so wide along x that those walls do not count.
    result = transient(
        pores, voxel_size=(1e5, 1, 1), boundary=boundary, axes="z", tolerance=1e-7, fields=True, viscosity=1
    )
    y = np.arange(width) + 0.5
    flow, gap = result.fields["z"], pores[0, :, 0]
    np.testing.assert_allclose(flow.velocity[1, gap, 0, 2], y * (width - y) / 2, rtol=1e-6)
    np.testing.assert_allclose(flow.pressure[:, gap, 0].T, [[2.5, 1.5, 0.5]] * width, rtol=1e-6)
    assert result.directional[2] == pytest.approx((width**3 / 12 + width / 24) / len(gap), rel=1e-6)
    assert result.tortuosity[2] == pytest.approx(1)
    assert result.throat_width[2] == pytest.approx(max(width, 2), rel=1e-4)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_tensor_and_fields_are_close_to_the_default_methods(boundary):
    pores = blobs((14, 15, 17))
    pores[:3, :3, :3], pores[1, 1, 1] = False, True  # a pore that cannot flow
    settings = {"voxel_size": (1, 1.2, 1.5), "boundary": boundary, "fields": True}
    ours, default = transient(pores, **settings), permaview.permeability(pores, **settings)
    np.testing.assert_allclose(ours.tensor, default.tensor, atol=0.03 * default.tensor.max())
    np.testing.assert_allclose(ours.tortuosity, default.tortuosity, rtol=0.01)
    np.testing.assert_allclose(ours.throat_width, default.throat_width, rtol=0.2)
    assert ours.connected_porosity == default.connected_porosity < ours.porosity
    for axis, name in enumerate("xyz"):
        flow, other = ours.fields[name], default.fields[name]
        assert flow.velocity[..., axis].mean() * 1e-3 == pytest.approx(ours.directional[axis], rel=1e-4)
        assert np.linalg.norm(flow.velocity - other.velocity) < 0.08 * np.linalg.norm(other.velocity)
        assert np.linalg.norm(flow.pressure - other.pressure) < 0.06 * np.linalg.norm(other.pressure)
        assert flow.pressure[1, 1, 1] == 0


def test_a_thin_image_is_turned_without_changing_its_answer():
    pores = blobs((3, 20, 22))
    flat, upright = (transient(a, boundary="mirror", fields=True) for a in (pores, pores.transpose(1, 0, 2)))
    swap = [0, 2, 1]
    np.testing.assert_allclose(flat.tensor, upright.tensor[np.ix_(swap, swap)], rtol=1e-9)
    turned = upright.fields["z"].velocity.transpose(1, 0, 2, 3)[..., swap]
    np.testing.assert_allclose(flat.fields["y"].velocity, turned, rtol=1e-6)


def test_separate_channels_each_keep_a_mean_pressure_of_zero():
    pores = blobs((12, 12, 17), 0.85)
    pores[:, :, 8] = False
    result = transient(pores, boundary="periodic-slip", axes="z", fields=True, tolerance=1e-5)
    pressure = result.fields["z"].pressure
    rest = pressure - (11.5 - np.arange(12))[:, None, None]
    for half in (np.s_[..., :8], np.s_[..., 9:]):
        assert abs(rest[half][pressure[half] != 0].mean()) < 1e-10 < rest[half].std()


def chambers():
    """Rooms between pinholes, beside a duct: the pressure settles long after the flow seems to."""
    pores = np.ones((24, 8, 14), bool)
    pores[:, :, 8], pores[[2, 8], :, :8] = False, False
    pores[[2, 8], 3, 3] = True
    return pores


@pytest.mark.parametrize(
    "pores",
    [chambers(), blobs((10, 12, 40), 0.4, 3), blobs((10, 10, 10), 0.97), blobs((1, 30, 30), 0.75)],
    ids=["chambers", "tight", "open", "flat"],
)
def test_the_error_is_within_the_tolerance_and_the_estimate(pores):
    exact = transient(pores, boundary="mirror", tolerance=1e-6)
    for tolerance in (0.1, 1e-3):
        result = transient(pores, boundary="mirror", tolerance=tolerance)
        error = np.abs(result.tensor - exact.tensor).max() / exact.tensor.max()
        assert result.converged and error <= result.estimated_error.max() + 1e-6 <= tolerance + 1e-6


def test_a_run_that_is_cut_short_says_so():
    result = transient(permaview.sample("tube", (24, 24, 2)), axes="z", max_iterations=1250)
    assert not result.converged and result.iterations[2] == 1250
    assert "not converged" in result.warnings[0]


def test_the_filter_takes_the_method():
    image = pyvista.ImageData(dimensions=(4, 6, 4))
    image.cell_data["solid"] = np.broadcast_to(
        np.array([1, 0, 0, 1, 1], np.uint8)[:, None], (3, 5, 3)
    ).ravel()
    tensor = permaview.PermeabilityTensor()
    tensor.SetInputDataObject(image)
    tensor.SetMethod("pseudo-transient")
    tensor.Update()
    assert tensor.GetResult().directional == pytest.approx(
        [0.15, 0, 0.15], rel=1e-3
    )  # the default has 2 / 15
    velocity = pyvista.wrap(tensor.GetOutputDataObject(0))["velocity_zflow"]
    assert velocity[:, 2].mean() == pytest.approx(0.15 / 1e-3, rel=1e-3)


def test_a_blocked_axis_is_exactly_zero():
    result = transient(permaview.sample("duct", 12))
    assert result.directional[0] == result.directional[1] == 0 < result.directional[2]


def test_threads_give_the_same_flow_every_time_and_agree_with_one():
    pores = blobs((54, 54, 54), 0.8, size=1.0)
    one, three, again = (
        transient(pores, axes="z", boundary="periodic", threads=n, max_iterations=100) for n in (1, 3, 3)
    )
    assert three.directional[2] == again.directional[2] != one.directional[2]
    assert three.directional[2] == pytest.approx(one.directional[2], rel=1e-3)


RANKS = """
import json, sys, numpy as np, permaview
from mpi4py import MPI
for path, boundary, grid in json.loads(sys.argv[1]):
    settings = {"boundary": boundary, "decomposition": grid, "tolerance": 1e-4, "comm": MPI.COMM_WORLD}
    result = permaview.permeability(path, method="pseudo-transient", **settings)
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps([result.tensor.tolist(), result.throat_width.tolist()]))
"""


def test_ranks_agree_with_one_even_where_boxes_are_one_voxel_thick_or_empty(tmp_path):
    cases = []
    for shape, boundary, grid in (
        ((6, 5, 7), "periodic", (2, 1, 2)),
        ((4, 5, 6), "periodic-slip", (1, 1, 4)),
        ((5, 4, 6), "mirror", (1, 4, 1)),
        ((5, 6, 5), "sealed", (2, 2, 1)),
        ((1, 1, 3), "sealed", None),
    ):
        path = str(tmp_path / f"{len(cases)}.npy")
        pores = np.random.default_rng(2).random(shape) < 0.85
        pores[0, 0, 0] = False
        np.save(path, pores)
        cases.append((path, boundary, grid))
    lines = run(sys.executable, "-c", RANKS, json.dumps(cases), ranks=4).stdout.splitlines()
    for (path, boundary, _), line in zip(cases, lines, strict=True):
        serial, (tensor, throats) = transient(path, boundary=boundary, tolerance=1e-6), json.loads(line)
        np.testing.assert_allclose(tensor, serial.tensor, atol=1e-4 * serial.tensor.max())
        np.testing.assert_allclose(throats, serial.throat_width, rtol=1e-3)


@pytest.mark.parametrize("shape", [(100, 100, 100), (300, 300, 12), (1, 1000, 1000)])
@pytest.mark.parametrize("boundary", ["periodic", "sealed"])
def test_an_almost_empty_image_takes_at_most_40_bytes_a_voxel(shape, boundary):
    pores = np.ones(shape, bool)
    pores[::10, ::10, ::10] = False
    transient(pores[:8, :8, :8], boundary=boundary, max_iterations=1)
    tracemalloc.start()
    try:
        transient(pores, boundary=boundary, axes="xy", max_iterations=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 30 < peak / pores.size <= 40
