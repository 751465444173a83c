"""The tortuosity is within ten tolerances and the velocities within thirty, also behind a pinhole."""

import numpy as np
import pytest
from media import blobs, solved

from permaview.solver.geometry.boundaries import BOUNDARIES


def bypass():
    pores = np.zeros((40, 40, 40), bool)
    pores[:, 3:30, 3:30] = pores[:, 35, 35] = True
    pores[20, 3:30, 3:30] = False
    for z in (10, 30):
        pores[z, 29:36, 29] = pores[z, 35, 29:36] = True
    return pores


def pinhole(shape, place=(5, 7)):
    """In a wall across z."""
    pores = np.ones(shape, bool)
    pores[shape[0] // 2] = False
    pores[(shape[0] // 2, *place)] = True
    return pores


def check(pores, boundary, tolerances, **options):
    truth = solved(pores, boundary, fields=True, axes="z", tolerance=1e-6, **options)
    exact = truth.fields["z"].velocity
    for tolerance in tolerances:
        result = solved(pores, boundary, fields=True, axes="z", tolerance=tolerance, **options)
        error = result.fields["z"].velocity - exact
        assert result.converged and truth.converged
        assert result.tortuosity[2] == pytest.approx(truth.tortuosity[2], rel=10 * tolerance)
        assert np.linalg.norm(error, axis=3).sum() <= 30 * tolerance * np.linalg.norm(exact, axis=3).sum()
        assert np.linalg.norm(error) <= 30 * tolerance * np.linalg.norm(exact)


@pytest.mark.parametrize(
    ("pores", "size"),
    [(bypass(), None), (pinhole((200, 1, 200), (0, 30)), None), (pinhole((32, 32, 32)), (1, 1, 10))],
)
def test_they_settle_behind_a_narrow_way(pores, size):
    check(pores, "mirror", [1e-3], voxel_size=size)


@pytest.mark.parametrize("seed", range(12))
def test_they_settle_with_any_boundary_spacing_and_wall(seed):
    rng = np.random.default_rng(seed)
    shape = (60, 1, 60) if seed % 4 == 3 else tuple(rng.integers(12, 21, 3))
    pores = pinhole(shape, rng.integers(0, shape[1:]))
    grains = blobs(shape, rng.choice([0.01, 0.1]), 1.5, seed)
    grains[:, pores[shape[0] // 2]] = False
    porous = 10 ** rng.uniform(-8, -2) if seed >= 9 else None
    size = tuple(rng.choice([1.0, 1.0, 4.0], 3))
    check(pores & ~grains, list(BOUNDARIES)[seed % 6], [1e-2, 1e-3], voxel_size=size, porous=porous)


def test_a_limit_that_leaves_them_unsettled_is_reported():
    result = solved(pinhole((32, 32, 32)), "mirror", axes="z", max_iterations=23)
    assert "not_converged" in result.warning_codes
