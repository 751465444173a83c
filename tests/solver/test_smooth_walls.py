"""Smooth walls against closed forms, and what must not change their answer."""

from itertools import permutations
from math import pi

import numpy as np
import pytest
from media import distance, smooth_field

import permaview
from permaview.solver.geometry.boundaries import BOUNDARIES

TIGHT = 1e-7
LEVEL = smooth_field((11, 14, 17), 0.55, 1.2, seed=3)
SPACING = (1.0, 1.5, 0.8)


def from_level(level, boundary="periodic", **options):
    return permaview.permeability(level, pore="0:", boundary=boundary, walls="smooth", **options)


def from_mask(level, boundary="periodic", **options):
    return permaview.permeability(level >= 0, boundary=boundary, walls="smooth", **options)


both = pytest.mark.parametrize("solved", [from_mask, from_level])


@pytest.mark.parametrize("solid", [1, 2, 5])
@pytest.mark.parametrize("width", [1, 2, 3, 8])
def test_a_slit_in_a_mask_is_exact(width, solid):
    slit = np.r_[np.ones(width), -np.ones(solid)][None, :, None]
    assert from_mask(slit, axes="xz", tolerance=TIGHT).directional[::2] == pytest.approx(
        width**3 / 12 / (width + solid), rel=1e-6
    )


@pytest.mark.parametrize(
    ("width", "voxels"), [(0.6, 11), (1.7, 11), (1.3, 12), (2.8, 12), (4.2, 11), (5.5, 12)]
)
def test_a_centred_slit_of_any_width_is_exact_from_its_distance(width, voxels):
    slit = (width / 2 - abs(np.arange(voxels) - (voxels - 1) / 2))[None, :, None]
    result = from_level(slit, axes="x", tolerance=TIGHT)
    assert result.directional[0] == pytest.approx(width**3 / 12 / voxels, rel=1e-5)
    assert not any("label" in warning for warning in result.warnings)


@pytest.mark.parametrize("shape", [(1, 13, 19), (1, 12, 50), (29, 15, 17)])
def test_a_slanted_slit_follows_the_cubic_law(shape):
    wave, width = np.array([(n > 1) / n for n in shape]), 6.3
    period = 1 / np.linalg.norm(wave)
    slit = width / 2 - abs((np.tensordot(wave, np.indices(shape), 1) + 0.01) % 1 - 0.5) * period
    exact = width**3 / 12 / period * (np.eye(3) - np.outer(wave, wave)[::-1, ::-1] * period**2)
    assert distance(from_level(slit).tensor, exact) < 0.03
    voxel = permaview.permeability(slit >= 0, boundary="periodic")
    assert distance(from_mask(slit).tensor, exact) < 2 / 3 * distance(voxel.tensor, exact)


@pytest.mark.parametrize(("fraction", "drag"), [(0.1, 24.83), (0.3, 102.90), (0.5, 532.55)])
def test_cylinders_have_the_drag_of_sangani_and_acrivos(fraction, drag):
    y, x = np.indices((40, 40)) - np.array([19.79, 19.63])[:, None, None]
    level = np.hypot(x, y) - 40 * np.sqrt(fraction / pi)
    assert from_level(level, axes="x").directional[0] == pytest.approx(1600 / drag, rel=0.015)
    assert from_mask(level, axes="x").directional[0] == pytest.approx(1600 / drag, rel=0.05)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_flat_walls_and_the_sides_of_the_box_are_as_with_voxel_walls(boundary):
    pores = np.ones((7, 9, 8), bool)
    pores[:, 4] = False
    voxel, smooth = (
        permaview.permeability(pores, SPACING, boundary=boundary, axes="xz", walls=walls, tolerance=TIGHT)
        for walls in ("voxel", "smooth")
    )
    assert distance(smooth.tensor, voxel.tensor) < 2 * TIGHT


@both
def test_mirror_equals_periodic_on_mirrored_image(solved):
    mirrored = np.pad(LEVEL, [(0, n) for n in LEVEL.shape], mode="symmetric")
    periodic = solved(mirrored, voxel_size=SPACING, tolerance=TIGHT)
    mirror = solved(LEVEL, "mirror", voxel_size=SPACING, tolerance=TIGHT)
    assert distance(np.diag(mirror.directional), periodic.tensor) < 2 * TIGHT


@both
@pytest.mark.parametrize("level", [LEVEL, LEVEL[:2]], ids=["3D", "thinner than the filter"])
def test_shifting_and_tiling_change_nothing(solved, level):
    tensor = solved(level, tolerance=TIGHT).tensor
    for other in (np.roll(level, (5, 1, 9), (0, 1, 2)), np.tile(level, (3, 1, 1))):
        assert distance(solved(other, tolerance=TIGHT).directional[:2], np.diag(tensor)[:2]) < 2 * TIGHT


@both
@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_reflections_and_swaps_of_axes_turn_the_tensor(solved, boundary):
    level = smooth_field(
        (4, 9, 20), 0.7, seed=1
    )  # thin enough for the solver to turn some of its orientations
    tensor = solved(level, boundary, voxel_size=SPACING, tolerance=TIGHT).tensor
    for number, order in enumerate(map(list, permutations(range(3)))):
        signs = 1 - 2 * np.eye(3)[number % 3]
        turned = np.flip(level, 2 - number % 3).transpose([2 - axis for axis in order[::-1]])
        other = solved(turned, boundary, voxel_size=[SPACING[axis] for axis in order], tolerance=TIGHT)
        assert distance(other.tensor, (tensor * np.outer(signs, signs))[np.ix_(order, order)]) < 2 * TIGHT


@both
@pytest.mark.parametrize("boundary", ["periodic", "open"])
def test_threads_agree(solved, boundary):
    level = smooth_field((61, 32, 35), 0.6, 2.5)
    one, three = (solved(level, boundary, axes="x", threads=n, tolerance=1e-6) for n in (1, 3))
    assert distance(three.tensor, one.tensor) < 2e-6


@both
@pytest.mark.parametrize("seed", range(12))
def test_the_tolerance_holds(solved, seed):
    random, boundary = np.random.default_rng(seed), list(BOUNDARIES)[seed % 6]
    level = smooth_field(random.integers(16, 27, 3), 0.25 + 0.06 * seed, random.uniform(0.6, 2, 3), seed)
    truth = solved(level, boundary, tolerance=TIGHT)
    assert truth.converged and truth.directional.max() > 0
    for tolerance in (1e-2, 1e-3, 1e-4):
        result = solved(level, boundary, tolerance=tolerance)
        assert result.converged and distance(result.tensor, truth.tensor) <= tolerance
        assert result.directional == pytest.approx(truth.directional, rel=tolerance)


def test_plates_are_the_closed_sides_of_the_repeated_picture():
    picture = smooth_field((1, 24, 30), 0.75, 2)
    plates = from_level(picture, depth=5, axes="x", tolerance=TIGHT)
    stack = np.pad(picture.repeat(5, 0), [(1, 1), (0, 0), (0, 0)], constant_values=-1)
    assert plates.directional[0] == pytest.approx(from_mask(stack, axes="x").directional[0] * 7 / 5, rel=0.1)
    sealed = from_level(picture.repeat(5, 0), "periodic-sealed", axes="x", tolerance=TIGHT)
    assert from_level(picture, "periodic-sealed", depth=5, axes="x", tolerance=TIGHT).directional[
        0
    ] == pytest.approx(sealed.directional[0], rel=1e-6)


def test_a_sleeve_follows_its_mask_whatever_values_lie_in_it():
    level, settings = smooth_field((12, 24, 24), 0.6, 1.5), {"axes": "z", "tolerance": TIGHT}
    beyond = np.hypot(*(np.indices((24, 24)) - 11.5)) > 10
    plug = from_level(level, "sealed", cylinder=(12, 12, 10), **settings).directional[2]
    for value in (np.nan, 1e30):
        marked = from_level(np.where(beyond, value, level), "sealed", outside=value, **settings)
        assert marked.directional[2] == pytest.approx(plug, rel=1e-6)


def test_an_empty_sleeve_is_a_round_tube():
    tube = permaview.permeability(np.ones((2, 26, 26), bool), cylinder=(13.2, 12.9, 11), walls="smooth")
    assert tube.directional[2] == pytest.approx(11**2 / 8, rel=0.03)


def test_voxel_walls_are_the_default_and_ignore_the_grey_values():
    grey = permaview.permeability(LEVEL, pore="0:")
    assert grey.walls == "voxel" and np.array_equal(grey.tensor, permaview.permeability(LEVEL >= 0).tensor)
