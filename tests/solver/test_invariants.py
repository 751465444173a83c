"""What must not change the answer, and what the fields must satisfy."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from media import blobs, distance, solved

from permaview.solver.geometry.boundaries import BOUNDARIES, sides_for

TIGHT = 1e-7
PORES = blobs((11, 14, 17), 0.55, 1.2, seed=3)
SPACING = (1.0, 1.5, 0.8)


def test_mirror_equals_periodic_on_mirrored_image():
    mirrored = np.pad(PORES, [(0, n) for n in PORES.shape], mode="symmetric")
    periodic = solved(mirrored, "periodic", voxel_size=SPACING, tolerance=TIGHT)
    mirror = solved(PORES, "mirror", voxel_size=SPACING, tolerance=TIGHT)
    assert distance(np.diag(mirror.directional), periodic.tensor) < 2 * TIGHT


@settings(max_examples=10)
@given(st.tuples(*[st.integers(0, 17)] * 3))
def test_periodic_shift_changes_nothing(shift):
    shifted = solved(np.roll(PORES, shift, (0, 1, 2)), "periodic", tolerance=TIGHT)
    assert distance(shifted.tensor, solved(PORES, "periodic", tolerance=TIGHT).tensor) < 2 * TIGHT


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_reflection_flips_the_signs_of_one_row_and_column(boundary):
    tensor = solved(PORES, boundary, tolerance=TIGHT).tensor
    for axis in range(3):
        signs = 1 - 2 * np.eye(3)[axis]
        flipped = solved(np.flip(PORES, 2 - axis), boundary, tolerance=TIGHT)
        assert distance(flipped.tensor, tensor * np.outer(signs, signs)) < 2 * TIGHT


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_swapping_axes_swaps_tensor_and_fields(boundary):
    pores = blobs((4, 9, 20), 0.7, seed=1)  # thin enough for the solver to turn some of its orientations
    first = solved(pores, boundary, voxel_size=SPACING, tolerance=TIGHT, fields=True)
    for order in map(list, permutations(range(3))):
        turn = [2 - axis for axis in order[::-1]]
        spacing = tuple(SPACING[axis] for axis in order)
        other = solved(pores.transpose(turn), boundary, voxel_size=spacing, tolerance=TIGHT, fields=True)
        assert distance(other.tensor, first.tensor[np.ix_(order, order)]) < 2 * TIGHT
        ours, theirs = first.fields["xyz"[order[0]]], other.fields["x"]
        assert distance(theirs.velocity, ours.velocity.transpose(*turn, 3)[..., order]) < 1e-4
        assert distance(theirs.pressure, ours.pressure.transpose(turn)) < 1e-4


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_mass_is_conserved_in_every_voxel(boundary):
    result = solved(PORES, boundary, voxel_size=SPACING, tolerance=1e-9, fields=True, staggered=True)
    for name, flow in result.fields.items():
        faces = flow.velocity
        outflow = sum((np.roll(faces[..., a], -1, 2 - a) - faces[..., a]) / SPACING[a] for a in range(3))
        for axis, side in enumerate(sides_for(boundary, "xyz".index(name))):
            if side.fixes_pressure:  # the outlet's faces are no voxel's low faces
                outflow = np.delete(outflow, -1, 2 - axis)
        assert np.abs(outflow).max() < 1e-7 * np.abs(faces).max()
        assert not faces[~PORES].any()


@pytest.mark.parametrize("boundary", ["periodic", "sealed"])
def test_every_slice_carries_the_same_flux_at_the_default_tolerance(boundary):
    result = solved(blobs((40, 40, 40), 0.4, 2), boundary, axes="z", viscosity=1, fields=True)
    assert result.fields["z"].velocity[..., 2].mean((1, 2)) == pytest.approx(result.directional[2], rel=5e-3)


@pytest.mark.parametrize("pores", [PORES, PORES[:1]], ids=["3D", "one voxel thick"])
def test_mean_velocity_is_k_times_gradient_over_viscosity(pores):
    size = tuple(1e-6 * edge for edge in SPACING)
    result = solved(pores, "periodic", voxel_size=size, viscosity=0.02, pressure_gradient=300, fields=True)
    means = np.transpose([result.fields[name].velocity.mean((0, 1, 2), float) for name in "xyz"])
    assert distance(means, result.tensor * 300 / 0.02) < 1e-3


@pytest.mark.parametrize("boundary", ["periodic-sealed", "sealed"])
def test_pressure_in_a_duct_falls_linearly_to_zero(boundary):
    settings = {"voxel_size": (1e-3, 1e-3, 2e-3), "pressure_gradient": 50, "tolerance": TIGHT}
    flow = solved(np.ones((8, 3, 4), bool), boundary, axes="z", fields=True, **settings).fields["z"]
    expected = 50 * 2e-3 * np.arange(7.5, 0, -1)
    assert flow.pressure == pytest.approx(np.broadcast_to(expected[:, None, None], (8, 3, 4)), rel=1e-5)


def test_fields_at_the_default_tolerance_are_within_a_percent():
    pores = blobs((40, 40, 40), 0.35, 1.5)
    rough, exact = (solved(pores, "mirror", fields=True, tolerance=t).fields["x"] for t in (1e-3, TIGHT))
    for name in ("velocity", "pressure"):
        error = np.linalg.norm(getattr(rough, name) - getattr(exact, name))
        assert error < 0.01 * np.linalg.norm(getattr(exact, name))


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_threads_agree(boundary):
    pores = blobs((61, 40, 37), 0.6, 2.5)
    pores[:, 20:24, :9] = True  # gaps that cross every chunk
    one, *more = (solved(pores, boundary, threads=n, fields=True, tolerance=1e-4) for n in (1, 2, 4))
    for other in more:
        assert distance(other.tensor, one.tensor) < 1e-4
        assert distance(other.fields["z"].velocity, one.fields["z"].velocity) < 5e-3
        assert other.tortuosity == pytest.approx(one.tortuosity, rel=1e-3)
        assert sum(other.iterations) <= 1.25 * sum(one.iterations)
