"""`tolerance` is the true error in K, against runs that are converged a thousand times further."""

import numpy as np
import pytest
from media import blobs, distance, solved

import permaview
from permaview.samples import sample
from permaview.solver.geometry.boundaries import BOUNDARIES


def check(pores, boundary, **options):
    truth = solved(pores, boundary, tolerance=1e-7, **options)
    assert truth.converged
    for tolerance in (1e-2, 1e-3, 1e-4):
        result = solved(pores, boundary, tolerance=tolerance, **options)
        assert result.converged
        assert distance(result.tensor, truth.tensor) <= tolerance
        assert result.directional == pytest.approx(truth.directional, rel=tolerance, nan_ok=True)
    return truth


@pytest.mark.parametrize(
    ("seed", "boundary"),
    [(n, list(BOUNDARIES)[n % 5]) for n in range(50)] + [(n, "open") for n in range(0, 50, 5)],
)
def test_tolerance_holds_from_near_percolation_to_open_media(seed, boundary):
    random = np.random.default_rng(1000 + seed)
    shape, smoothing = random.integers(16, 33, 3), random.uniform(0.6, 2.5, 3)
    porosity = [0.1, 0.1, 0.1, 0.25, 0.3, 0.4, 0.5, 0.65, 0.8, 0.95][seed // 5]
    while not solved(
        pores := blobs(shape, porosity, smoothing, seed), boundary, max_iterations=1
    ).connected_porosity:
        porosity += 0.01  # up to the threshold
    check(pores, boundary, voxel_size=tuple(random.choice([1, 1, 1, 1.4, 2], 3)))


@pytest.mark.parametrize("name", ["bcc", "ellipsoid", "fibres", "foam", "layers"])
def test_tolerance_holds_on_the_samples(name):
    check(sample(name, 32), "mirror" if name in ("fibres", "layers") else "periodic")


@pytest.mark.parametrize(("boundary", "tiles"), [("mirror", 1), ("periodic", 3)])
@pytest.mark.slow
def test_tolerance_holds_with_the_smaller_safety_of_large_samples(boundary, tiles):
    pores = np.tile(blobs((72 // tiles,) * 3, 0.45, 1.5, seed=tiles), (tiles,) * 3)
    truth = solved(pores, boundary, tolerance=1e-5).tensor
    for tolerance in (1e-2, 1e-3):
        assert distance(solved(pores, boundary, tolerance=tolerance).tensor, truth) <= tolerance


@pytest.mark.parametrize(("porosity", "seed"), [(0.3, 0), (0.3, 1), (0.6, 2), (0.8, 3)])
def test_ordinary_media_are_not_solved_again_in_double_precision(porosity, seed):
    steps = []
    result = permaview.permeability(blobs((64, 64, 64), porosity, 2, seed), progress=steps.append)
    assert sum(step.iteration > 0 for step in steps) == sum(result.iterations)


def test_pinhole_is_beyond_single_precision_and_still_right():
    pores = np.ones((1, 150, 400), bool)
    pores[:, :, 200] = False
    pores[:, 7, 200] = True
    check(pores, "mirror", axes="x")


def test_sample_far_thinner_than_its_pores_are_wide():
    pores = np.ones((2, 4000, 2), bool)
    pores[:, 0] = False
    assert distance(solved(pores, "mirror").tensor, np.diag([1, 0, 1]) * 3999**3 / 3 / 4000) < 1e-3


def test_stopping_early_is_flagged():
    result = solved(blobs((20, 20, 20), 0.4), max_iterations=3)
    assert not result.converged
    assert result.iterations == (3, 3, 3)
    assert (result.estimated_error > 1e-3).all()
    assert sum("not converged" in warning for warning in result.warnings) == 3
