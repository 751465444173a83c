from functools import partial
from math import pi, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import permaview
from permaview import InputError, sample
from permaview.samples import PARAMETERS, SAMPLES, sample_shape
from permaview.samples.packings import sphere_radius
from permaview.solver.base.boxes import Box

RANDOM = ["grains", "fibres", "layers", "foam"]


def crossings(pores, axis):
    """How often a step along x, y or z changes the phase, for each plane; the last is the step that wraps."""
    changes = pores != np.roll(pores, -1, 2 - axis)
    return np.moveaxis(changes, 2 - axis, 0).mean(axis=(1, 2))


def solid_moments(pores):
    return np.cov(np.argwhere(~pores)[:, ::-1].T)


def test_the_gallery_is_public_and_describes_every_parameter():
    assert "sample" in permaview.__all__
    assert {key for kind in SAMPLES.values() for key in kind.defaults} == set(PARAMETERS)


@pytest.mark.parametrize("name", SAMPLES)
def test_boxes_made_alone_join_into_the_whole(name):
    shape = (23, 18, 15)
    whole = sample(name, shape)
    assert whole.shape == shape[::-1] and whole.dtype == bool and 0 < whole.mean() < 1
    for box in (Box((0, 0, 0), (9, 18, 4)), Box((9, 5, 4), (23, 17, 15)), Box((4, 4, 4), (4, 9, 9))):
        assert np.array_equal(sample(name, shape, box=box), whole[box.slices()])


@given(st.sampled_from(["bcc", "ellipsoid", "grains", "foam"]), st.data())
def test_any_box_of_any_shape_is_part_of_the_whole(name, data):
    shape = data.draw(st.tuples(st.integers(8, 14), st.integers(1, 14), st.integers(1, 14)))
    low, high = zip(*(sorted(data.draw(st.tuples(*[st.integers(0, n)] * 2))) for n in shape), strict=True)
    settings = {"grains": {"radius": 0.15}, "foam": {"cells": 1}}.get(name, {})
    part = sample(name, shape, box=(low, high), **settings)
    assert np.array_equal(part, sample(name, shape, **settings)[Box(low, high).slices()])


def test_a_box_of_a_sample_too_large_for_memory_can_be_made():
    assert sample("grains", 20_000, box=((0, 0, 0), (20_000, 4, 2))).shape == (2, 4, 20_000)


@pytest.mark.parametrize("lattice", ["sc", "bcc", "fcc"])
@pytest.mark.parametrize("porosity", [0.05, 0.1, 0.3, 0.5, 0.9])
def test_packings_have_their_porosity_and_cubic_symmetry(lattice, porosity):
    pores = sample(lattice, 96, porosity=porosity)
    assert pores.mean() == pytest.approx(porosity, abs=0.004)
    for image in (pores[::-1], pores.T, pores.swapaxes(0, 1)):
        assert np.array_equal(image, pores)


@pytest.mark.parametrize(
    ("lattice", "solid", "radius"),
    [("sc", pi / 6, 0.5), ("bcc", pi * sqrt(3) / 8, sqrt(3) / 4), ("fcc", pi / sqrt(18), sqrt(2) / 4)],
)
def test_spheres_touch_at_the_known_packing_density(lattice, solid, radius):
    assert sphere_radius(lattice, 1 - solid) == pytest.approx(radius)


def test_several_cells_repeat_one():
    assert np.array_equal(sample("fcc", (40, 20, 60), cells=2), np.tile(sample("fcc", 20), (3, 1, 2)))


def test_the_ellipsoid_has_the_papers_semi_axes_and_turns_from_y_to_z():
    variances, directions = np.linalg.eigh(solid_moments(sample("ellipsoid", angle=20)))
    assert np.sqrt(5 * variances) == pytest.approx([10, 35, 35], rel=0.005)
    assert np.degrees(np.arctan(directions[2, 0] / directions[1, 0])) == pytest.approx(20, abs=0.1)


def test_tube_and_duct_fill_the_box_up_to_their_walls():
    tube, duct = sample("tube", (104, 104, 2)), sample("duct", 24)
    assert tube[0].sum() == pytest.approx(pi * 50**2, rel=0.002)
    assert np.array_equal(duct, np.pad(np.ones((24, 20, 10), bool).swapaxes(1, 2), [(0, 0), (2, 2), (2, 2)]))


@pytest.mark.parametrize(("radius", "porosity"), [(0.35, 0.62), (0.45, 0.36), (0.49, 0.25)])
def test_the_pillar_cell_has_the_papers_size_and_porosity(radius, porosity):
    pores = sample("pillar", radius=radius)
    assert pores.shape == (250, 27, 250)
    assert not pores[:, [0, 1, -2, -1]].any()
    assert pores[:, 2:-2].mean() == pytest.approx(porosity, abs=0.006)


@pytest.mark.parametrize(
    ("name", "porosity"),
    [("grains", 0.1), ("grains", 0.9), ("fibres", 0.7), ("layers", 0.3), ("foam", 0.5), ("foam", 0.95)],
)
def test_random_media_have_their_porosity_and_no_seam(name, porosity):
    pores = sample(name, 72, porosity=porosity)
    assert pores.mean() == pytest.approx(porosity, abs=0.005)
    for axis in range(3):
        changes = crossings(pores, axis)
        assert changes[-1] < 1.1 * changes[:-1].max()


@pytest.mark.parametrize("name", RANDOM)
def test_the_seed_fixes_the_medium_at_every_resolution(name):
    make = partial(sample, name, radius=0.15 if name == "layers" else None)
    solid = ~make(20, seed=5)
    assert make(60, seed=5)[1::3, 1::3, 1::3][solid].mean() < 0.05
    assert make(20, seed=6)[solid].mean() > 0.25


@pytest.mark.parametrize("name", ["grains", "fibres"])
def test_flat_grains_and_felts_lie_across_z_until_tilted(name):
    for angle, across in ((0, 2), (90, 1)):
        pores = sample(name, 40, aspect=4, angle=angle)
        assert np.argmax([crossings(pores, axis).mean() for axis in range(3)]) == across


def test_layers_lie_at_their_angle():
    pores = sample("layers", 64, angle=45, cells=2)
    surface = (pores != np.roll(pores, 1, 2)).mean(axis=2)
    spectrum = np.abs(np.fft.fft2(surface - surface.mean()))
    assert np.unravel_index(spectrum.argmax(), spectrum.shape) in ((2, 62), (62, 2))


def test_grains_in_a_thin_image_are_pillars():
    thin = sample("grains", (200, 150, 4), porosity=0.6)
    assert (thin == sample("grains", (200, 150, 1), porosity=0.6)).all()
    assert thin.mean() == pytest.approx(0.6, abs=0.002)


def test_a_compressed_foam_is_the_same_foam_with_the_same_solid_volume():
    relaxed, pressed = sample("foam", 48), sample("foam", 48, strain=0.5)
    assert pressed.shape[::-1] == sample_shape("foam", 48, strain=0.5) == (48, 48, 24)
    assert (~pressed).sum() == pytest.approx((~relaxed).sum(), rel=0.01)
    assert (~pressed)[~relaxed[::2]].mean() > 0.95


def test_foam_is_one_open_skeleton():
    from scipy import ndimage

    pores = np.tile(sample("foam", 48, porosity=0.95, cells=1), (2, 2, 2))
    assert ndimage.label(pores)[1] == 1
    assert np.bincount(ndimage.label(~pores)[0].ravel())[1:].max() > 0.9 * (~pores).sum()


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("sponge", {}, "one of sc, bcc"),
        ("tube", {"porosity": 0.3}, "takes wall"),
        ("bcc", {"porosity": 40}, "from 0.01 to 0.999"),
        ("bcc", {"porosity": float("nan")}, "from 0.01"),
        ("bcc", {"porosity": 0.02}, "at least 0.04"),
        ("foam", {"cells": 1.5}, "whole number"),
        ("foam", {"porosity": 0.5, "strain": 0.6}, "compress it less"),
        ("grains", {"shape": (4, 4)}, "one or three"),
        ("grains", {"shape": 0}, "at least 1"),
        ("grains", {"radius": 0.001}, "features larger"),
        ("duct", {"shape": 4}, "no room"),
        ("sc", {"shape": 8, "box": ((0, 0, 0), (9, 8, 8))}, "outside"),
    ],
)
def test_a_bad_request_says_what_to_change(name, arguments, words):
    with pytest.raises(InputError, match=words):
        sample(name, **arguments)
