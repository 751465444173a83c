"""Surroundings and minerals that hide from the plain checks are still named, and fibres are left alone."""

import json
import re

import numpy as np
import pytest
import tifffile
from loading import loaded
from media import blobs
from processes import PERMAVIEW, run
from scipy.ndimage import gaussian_filter

import permaview
from permaview import InputError

SHAPE = 40, 60, 60
ROCK = blobs(SHAPE, 0.3, 1.2, seed=1)
Z, Y, X = np.indices(SHAPE) + 0.5
NOISE = np.random.default_rng(0).normal(0, 1, SHAPE)


def advice(sentences):
    text, keywords = " ".join(sentences), {}
    if found := re.search(r"--cylinder (\S+ \S+ [\d.]*\d)(?: with --axes (\w))?", text):
        keywords.update(cylinder=found[1], axes=found[2] or "z")
    if found := re.search(r"--crop ([\d:,]+)", text):
        keywords["crop"] = found[1]
    return keywords


def mended(image, **keywords):
    """The medium after following the advice once, which must leave no more."""
    further = advice(loaded(image, **keywords).warnings)
    medium = loaded(image, **keywords | further)
    assert further and medium.warnings == ()
    return medium


def porosity(medium):
    return medium.pores.mean() if medium.outside is None else medium.pores[~medium.outside].mean()


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(
    "inside",
    [np.hypot(X - 30, 1.5 * (Y - 30)) < 28, np.hypot(X - 30, Y - 30) < 37, abs(X - 30) + abs(Y - 29) < 28],
    ids=["oval", "cut by the box", "turned square"],
)
def test_open_space_beside_any_outline_gets_a_crop_without_it(inside, axis):
    medium = mended(np.swapaxes(ROCK | ~inside, 0, axis))
    box = tuple(slice(low, low + n) for low, n in zip(medium.corner, medium.shape, strict=True))[::-1]
    assert np.swapaxes(inside, 0, axis)[box].all() and medium.shape[2 - axis] == 40


@pytest.mark.parametrize("seed", range(4))
def test_short_tight_plug_in_resin_is_fitted(disc, seed):
    medium = mended(blobs(SHAPE, 0.12, 2, seed) & disc(SHAPE, 2, 31, 29, 26))
    assert medium.cylinder == pytest.approx((31, 29, 26), abs=0.5)


@pytest.mark.parametrize("around", [False, True])
@pytest.mark.parametrize(("axis", "circle"), [(0, (30, 20, 18)), (1, (28, 20, 19)), (2, (35, 27, 22))])
def test_cylinder_across_or_beside_the_plug_is_put_right(disc, axis, circle, around):
    medium = mended(np.where(disc(SHAPE, axis, *circle), ROCK, around), cylinder=True)
    assert medium.cylinder == pytest.approx(circle, abs=0.5) and axis not in medium.sleeved


def test_narrower_cylinder_off_the_centre_is_the_users_own_choice(disc):
    assert loaded(ROCK | ~disc(SHAPE, 2, 30, 30, 28), cylinder=(24, 33, 18)).warnings == ()


def test_round_slice_gets_a_crop_and_no_sleeve():
    flat = blobs((1, 120, 120), 0.2, 1, 0)[0] | (np.hypot(*(np.indices((120, 120)) - 59.5)) > 57)
    medium = mended(flat)
    assert medium.cylinder is None and medium.shape[0] == pytest.approx(80, abs=1)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("inside", [np.hypot(X - 30, Y - 29) < 25, (Z > 5) & (X > 4) & (X < 55)])
def test_otsu_that_only_finds_darker_surroundings_says_so(inside, noisy):
    image = np.where(inside, np.where(ROCK, 130, 170) + 7 * NOISE, 5 * NOISE * noisy)
    assert "darker surroundings" in loaded(image, pore="otsu").warnings[0]
    assert porosity(mended(image, pore="otsu")) == pytest.approx(ROCK[inside].mean(), abs=0.01)


def test_three_ranks_see_the_same_behind_otsus_threshold(tmp_path):
    inside = np.hypot(X - 30, 1.5 * (Y - 30)) < 28
    np.save(tmp_path / "a.npy", (np.where(ROCK, 130, 170) + 7 * NOISE) * inside)
    words = "solve", "a.npy", "--pore", "otsu", "--axes", "z", "--tolerance", "0.1", "--json"
    three = json.loads(run(PERMAVIEW, *words, ranks=3, cwd=tmp_path).stdout)["warnings"][:2]
    assert tuple(three) == loaded(tmp_path / "a.npy", pore="otsu").warnings and "Open space" in three[1]


@pytest.mark.parametrize(("blur", "noise"), [(0.7, 6), (1, 6), (1, 12), (1, 20), (1.5, 12)])
@pytest.mark.parametrize("level", [600, 1500])
def test_mineral_with_blurred_rims_is_seen_or_suspected(level, blur, noise):
    pores, mineral = blobs(SHAPE, 0.25, 3, 2), blobs(SHAPE, 0.03, 2.5, 5)
    image = gaussian_filter(np.where(mineral, level, np.where(pores, 70.0, 170)), blur) + noise * NOISE
    medium = loaded(image, pore="otsu")
    if found := re.search(r"try --pore (\S+)\.", " ".join(medium.notes)):
        medium = loaded(image, pore=found[1])
    assert porosity(medium) == pytest.approx(0.25, abs=0.05)


def test_border_of_the_outside_value_is_refused_with_its_whole_crop():
    with pytest.raises(InputError, match="--crop 3:63,3:63,3:43"):
        loaded(np.pad(ROCK.astype("u1"), 3, constant_values=2), outside=2)


def test_range_with_an_open_end_means_all_its_labels():
    assert loaded((X // 15).astype("u1"), pore="1:").warnings == ()


def test_grey_picture_with_transparency_is_doubted():
    grey = ROCK[0].astype("u1") * 255
    assert "colour picture" in loaded(np.dstack([grey] * 3 + [(X[0] > 9) * np.uint8(255)])).warnings[0]


@pytest.mark.parametrize("seed", range(5))
def test_open_columns_between_grains_are_no_bypass(seed):
    for share in (0.5, 0.7, 0.9):
        pores = permaview.sample("grains", 40, porosity=share, seed=seed)
        assert not any("beside" in one for one in loaded(pores).warnings)


def test_crops_of_the_felt_have_no_bypass_and_no_mineral(data_folder):
    felt, random = tifffile.imread(data_folder / "rock/100_fiberform.tif"), np.random.default_rng(0)
    for side in random.integers(24, 80, 60):
        crop = felt[tuple(slice(low, low + side) for low in random.integers(0, 100 - side, 3))]
        assert not re.search("beside|mineral|surroundings", " ".join(loaded(crop, pore="otsu").warnings))
