"""The stored truths belong to the media, and are right where a closed form can tell."""

import sys
from math import pi
from pathlib import Path

import numpy as np
import pytest

import permaview

sys.path.append(str(Path(__file__).parents[2]))
from benchmarks.validation import smooth_truths, walls
from benchmarks.validation.error_bars import SOURCES, error_bar
from benchmarks.validation.packings import DRAG, published
from benchmarks.validation.smooth_media import MEDIA


@pytest.mark.parametrize("medium", MEDIA[::7], ids=lambda medium: medium.name)
def test_the_stored_staircases_are_those_of_the_media(medium):
    k = permaview.permeability(medium.mask(47), boundary="periodic", axes="z").directional[2]
    assert k / 47**2 == pytest.approx(smooth_truths._stored()[medium.name]["47"], rel=2e-3)


def test_half_of_the_media_are_held_out_and_most_truths_are_within_a_percent():
    assert 2 * sum(medium.held_out for medium in MEDIA) == len({medium.name for medium in MEDIA}) >= 60
    assert np.median([smooth_truths.truth(medium).uncertainty for medium in MEDIA]) < 0.01


@pytest.mark.parametrize("medium", [one for one in MEDIA if (one.kind, one.amount) == ("tubes", 1)])
def test_the_truth_of_a_single_tube_is_hagen_and_poiseuilles(medium):
    # The porosity tells the tube's length, and the mean velocity's direction its slant.
    radius, pores = medium.length / medium.size, medium.mask(48)
    length = np.sqrt(round((pores.mean() / (pi * radius**2)) ** 2))
    tensor = permaview.permeability(pores[::2, ::2, ::2], boundary="periodic").tensor
    rise = round(length * np.sqrt(tensor[2, 2] / np.trace(tensor)))
    truth = smooth_truths.truth(medium)
    assert truth.k == pytest.approx(pi * radius**4 / 8 * rise**2 / length, rel=truth.uncertainty)


@pytest.mark.parametrize(("number", "medium"), list(enumerate([one for one in MEDIA if one.held_out][3::4])))
def test_the_uncertainty_covers_media_that_it_was_not_fitted_to(number, medium):
    assert error_bar(medium, medium.size, SOURCES[number % 3])[2]


@pytest.mark.parametrize(("lattice", "fraction"), [(name, one) for name in DRAG for one in DRAG[name]])
def test_spheres_at_32_voxels_have_the_published_drag(lattice, fraction):
    k = published(lattice, fraction) * 32**2
    *_, mask, distance = walls.errors(walls.sphere_array(lattice, fraction, 32, shifted=True), k)
    assert abs(mask) < 2 and abs(distance) < 1.2


@pytest.mark.slow
def test_nine_in_ten_resolved_media_are_within_4_percent_from_the_mask_and_2_from_the_distance():
    found = np.array(
        [walls.errors(one.distance(one.size), smooth_truths.truth(one).k * one.size**2) for one in MEDIA]
    )
    _, _, mask, distance = np.abs(found[found[:, 0] >= walls.RESOLVED]).T
    assert len(mask) >= 30 and np.mean(mask <= 4) >= 0.9 and np.mean(distance <= 2) >= 0.9


@pytest.mark.parametrize("name", ["grains-103", "fibres-303"])
def test_the_uncertainty_covers_the_truth_with_long_voxels(name):
    (medium,) = (one for one in MEDIA if one.name == name)
    study = permaview.resolution(
        medium.mask(60)[1::3], (1, 1, 3), axes="z", boundary="periodic", levels=(1, 2)
    )
    exact = smooth_truths.truth(medium).k * 60**2
    assert abs(study.estimate[2] - exact) <= study.estimate_uncertainty[2] < 0.2 * exact
