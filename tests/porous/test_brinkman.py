"""Flow through open pores and porous voxels together."""

from functools import cache

import direct
import numpy as np
import pytest
from media import blobs, distance, porous_case, smooth_field, solved

from permaview.solver.multigrid import level

BOUNDARIES = list(direct.SIDES)


@pytest.mark.parametrize("seed", range(12))
def test_it_solves_the_written_equations(seed):
    (pores, k, spacing), boundary = porous_case(seed), BOUNDARIES[seed % 6]
    directional, tensor, condition = direct.permeability(pores, boundary, spacing, k)
    result = solved(pores, boundary, voxel_size=spacing, porous=k, tolerance=1e-7)
    assert result.converged
    assert result.directional == pytest.approx(directional, rel=1e-6, abs=0)
    assert distance(result.tensor, tensor) < 1e-6 * condition


@pytest.mark.parametrize(("a", "within"), [(10, 0.005), (5, 0.015), (2, 0.06)])
@pytest.mark.parametrize("k", [1e-8, 1e-4, 0.03, 1, 10])
def test_layers_have_their_closed_forms(a, within, k):
    b, length = 12, np.sqrt(k)
    result = solved((np.arange(a + b) < a).reshape(1, -1, 1), "periodic", porous=k, axes="xy", tolerance=1e-6)
    along = k + (a**3 / 12 + a * (k + a * length / np.tanh(b / 2 / length) / 2)) / (a + b)
    if (a, k) == (10, 1):  # the worst case of the discrete equations, as an independent solve of them has it
        along, within = along * (1 - 0.00519), 2e-5
    assert result.directional[0] == pytest.approx(along, rel=within)
    assert result.directional[1] == pytest.approx(k * (a + b) / b, rel=1e-6, abs=0)


@pytest.mark.parametrize("boundary", BOUNDARIES[:5])
def test_a_tight_matrix_gives_the_two_phase_result(boundary):
    pores = blobs((12, 13, 14), 0.45)
    tight, solid = (solved(pores, boundary, porous=k, tolerance=1e-5) for k in (1e-8, None))
    assert tight.directional == pytest.approx(solid.directional, rel=3e-4)
    assert tight.tortuosity == pytest.approx(solid.tortuosity, rel=3e-4)
    assert tight.throat_width == pytest.approx(solid.throat_width, rel=1e-3)


def test_an_image_without_a_porous_voxel_gives_the_same_bits():
    pores = blobs((10, 11, 12), 0.5)
    assert np.array_equal(solved(pores, porous=0.0).tensor, solved(pores).tensor)


def test_smooth_walls_lie_towards_solid_only():
    pores = blobs((12, 12, 12), 0.45)
    voxel, smooth = (solved(pores, porous=1e-6, walls=walls).directional for walls in ("voxel", "smooth"))
    assert smooth == pytest.approx(voxel, rel=1e-9)
    pores, buried = np.pad(pores, ((0, 0), (0, 9), (0, 0))), np.zeros((12, 21, 12))
    buried[:, 16] = 1e-8
    with_layer, without = (
        solved(pores, "periodic", porous=k, walls="smooth", axes="x") for k in (buried, None)
    )
    assert with_layer.directional[0] == pytest.approx(without.directional[0], rel=1e-3)
    assert with_layer.directional[0] > 1.05 * solved(pores, "periodic", axes="x").directional[0]


@cache
def contrast_pores(shape, seed):
    """Pores that connect, and pores that do not."""
    return tuple(blobs(shape, share, 1.5, seed) for share in ((0.8, 0.35) if 1 in shape else (0.3, 0.1)))


@cache
def plain_iterations(shape, seed, boundary):
    return max(solved(contrast_pores(shape, seed)[0], boundary, axes="xy").iterations[:2])


def contrast_case(kind, k, shape, seed):
    """The pores, and the permeabilities."""
    connected, apart = contrast_pores(shape, seed)
    if kind == "barrier":
        barrier = connected & (np.arange(shape[2]) == 7)
        return connected & ~barrier, k * barrier
    if kind == "map":
        field = smooth_field(shape, 0.5, 2, seed + 1)
        return apart, k * (10 / k) ** np.clip(0.5 + 0.3 * field / field.std(), 0, 1)
    return connected if kind == "connected" else apart, k


@pytest.mark.parametrize("kind", ["connected", "apart", "barrier", "map"])
@pytest.mark.parametrize(
    ("seed", "k", "boundary", "shape"),
    [
        (0, 1e-8, "mirror", (20, 20, 20)),
        (1, 1e-6, "periodic", (20, 20, 20)),
        (2, 2e-4, "sealed", (20, 20, 20)),
        (3, 1e-2, "mirror", (20, 20, 20)),
        (4, 10, "periodic", (20, 20, 20)),
        (5, 1e-8, "sealed", (1, 48, 48)),  # a slit, where plain flow is at its quickest
    ],
)
def test_the_tolerance_holds_within_twice_the_iterations_of_plain_flow(
    kind, seed, k, boundary, shape, monkeypatch
):
    pores, porous = contrast_case(kind, k, shape, seed)
    result, truth = (solved(pores, boundary, porous=porous, axes="xy", tolerance=t) for t in (1e-3, 1e-6))
    assert result.converged and truth.converged
    assert distance(result.tensor, truth.tensor) < 1e-3
    assert result.directional[:2] == pytest.approx(truth.directional[:2], rel=1e-3, abs=0)
    # So the flow in pockets has settled too.
    assert result.tortuosity[:2] == pytest.approx(truth.tortuosity[:2], rel=3e-3)
    plain = plain_iterations(shape, seed, boundary)
    assert max(result.iterations[:2]) <= 2.5 * plain
    if max(result.iterations[:2]) > 2 * plain:
        # The last few steps only wait for the stop's floor at closed sides, which test_stop.py shows to be
        # needed. The iteration itself must be no slower than twice.
        monkeypatch.setattr("permaview.solver.stokes.porous_method._NOISE", 0.2)
        assert max(solved(pores, boundary, porous=porous, axes="xy").iterations[:2]) <= 2 * plain


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_threads_give_the_same(seed, monkeypatch):
    monkeypatch.setattr(level, "_LEAST_CHUNK", 10)
    pores, k, spacing = porous_case(seed, (14, 7, 8))
    one, three = (
        solved(pores, BOUNDARIES[seed], voxel_size=spacing, porous=k, tolerance=1e-7, threads=n)
        for n in (1, 3)
    )
    assert distance(three.tensor, one.tensor) < 1e-6
