"""Labels, thresholds, conventions and arrays that are not what they seem."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from loading import loaded

import permaview
from permaview import InputError, permeability
from permaview.cli.main import main

FLUIDS = np.full((4, 24, 4), 4, "u1")  # brine 1 and oil 3 fill one slit; rock is 2 and clay 4
FLUIDS[:, 4:8], FLUIDS[:, 8:12], FLUIDS[:, 12:18] = 1, 3, 2


@pytest.mark.parametrize("pore", [{1, 3}, frozenset((3, 1)), "1,3", "3, 1", [1, 3, 3], range(1, 4, 2)])
def test_set_of_labels_takes_those_alone(pore, tmp_path):
    result = permeability(FLUIDS, 1e-6, pore, axes="x", output=tmp_path)
    assert result.directional[0] == pytest.approx(8**3 / 12 / 24 * 1e-12, rel=1e-3, abs=0)
    assert result.warnings == () and "Pore value        1, 3" in str(permaview.load_result(tmp_path))


@pytest.mark.parametrize(
    ("pore", "said"),
    [
        ([1, 3], "takes in the label 2; --pore 1,3"),
        ("1:3", "takes in the label 2; --pore 1,3"),
        ({1, 7}, "but not the pore value 7"),
        ("otsu", "labels 1, 2, 3 and 4, not grey values"),
        ((1, 2), ""),
        ("1,2,3", ""),
        ("3:", ""),
    ],
)
def test_doubt_about_labels_is_said(pore, said):
    warnings = loaded(FLUIDS, pore=pore).warnings
    assert len(warnings) == bool(said) and said in "".join(warnings)


@pytest.mark.parametrize("words", ["--pore 1 3", "--pore 1 --pore 3"])
def test_labels_typed_in_another_way_are_refused_with_the_right_one(tmp_path, capsys, words):
    np.save(tmp_path / "a.npy", FLUIDS)
    assert main(["solve", str(tmp_path / "a.npy"), *words.split()]) == 2
    assert "1,3" in capsys.readouterr().err


def classes(shares, levels, noise, dtype="u1", scale=1):
    random = np.random.default_rng(0)
    labels = random.choice(len(shares), (20, 40, 40), p=np.divide(shares, np.sum(shares)))
    grey = (np.take(levels, labels) + random.normal(0, noise, labels.shape)).clip(0, 255)
    return (np.rint(grey) * scale).astype(dtype), labels == 0


@given(
    st.floats(0.05, 0.5),
    st.floats(0.005, 0.2),
    st.floats(2, 11),
    st.sampled_from([("u1", 1), ("u2", 257), ("f4", 0.01)]),
)
def test_bright_mineral_does_not_move_the_threshold(porosity, mineral, noise, kind):
    image, pores = classes([porosity, 1 - porosity - mineral, mineral], [60, 110, 245], noise, *kind)
    assert np.mean(loaded(image, pore="otsu").pores != pores) < 0.03


def test_further_classes_are_named_and_the_suggestion_knows_them():
    image, _ = classes([0.2, 0.7, 0.06, 0.04], [30, 60, 140, 250], 4)
    assert "classes of grey, divided at 4" in loaded(image, pore="otsu").warnings[0]
    with pytest.raises(InputError, match=r"--pore \d+:4\d,"):
        loaded(image)


@given(st.floats(0.05, 0.95), st.floats(0, 60), st.floats(3, 25), st.sampled_from([1, 3, 200]))
def test_two_classes_stay_two_when_clipped_or_stretched(porosity, dark, noise, scale):
    image, pores = classes([porosity, 1 - porosity], [dark, 190], noise, "u2", scale)
    medium = loaded(image, pore="otsu")
    assert medium.warnings == () and np.mean(medium.pores != pores) < 0.02


@pytest.mark.parametrize("one", [1, 255])
def test_mask_that_may_be_inverted_shows_the_other_reading(one):
    pores = np.zeros((6, 32, 6), bool)
    pores[:, 4:12] = True
    result = permeability(one * pores.astype("u1"), 1e-6, axes="x")
    assert f"with --pore {one} the porosity is 0.250" in str(result) and result.warnings == ()
    assert loaded(pores * one, pore=0).notes == loaded(~pores * one).notes == loaded(~pores).notes == ()


@pytest.mark.parametrize("image", [np.zeros((8, 8, 8), bool), np.full((8, 8), 255, "u1")])
def test_all_solid_image_has_no_permeability_and_one_reason(image):
    result = permeability(image, 1e-6)
    assert result.converged and not result.tensor.any() and result.porosity == 0
    assert len(result.warnings) == 1 and "which is solid" in result.warnings[0]


@pytest.mark.parametrize("size", [17.99, "17.99", (18, 18, 20), np.full(3, 17.99), ["18", "18", "20"]])
def test_voxels_of_metres_are_doubted_unless_the_unit_says_so(size):
    assert "add a unit" in loaded(FLUIDS, pore=1, voxel_size=size).warnings[0]
    assert (
        loaded(FLUIDS, pore=1, voxel_size="17.99 m").warnings
        == loaded(FLUIDS, pore=1, voxel_size=2e-3).warnings
        == ()
    )


@pytest.mark.parametrize(("white", "dtype"), [(255, "u1"), (65535, "u2"), (1, "f4")])
@pytest.mark.parametrize("alpha", [0, 1])
def test_grey_picture_with_colour_channels_is_one_slice(white, dtype, alpha):
    picture = np.full((32, 64, 3 + alpha), white, dtype)
    picture[8:20, :, :3] = 0
    result = permeability(picture)
    assert result.shape == (64, 32, 1) and result.directional[0] == pytest.approx(4.5, rel=1e-3)
    assert "colour picture" in result.warnings[0]
    assert loaded(picture, order="zyx").shape == (3 + alpha, 64, 32)


def test_picture_in_real_colours_is_refused_and_a_narrow_volume_is_not(rock):
    picture = np.where(rock[0, :, :, None], [10, 20, 200], [255, 255, 255]).astype("u1")
    with pytest.raises(InputError, match="colour picture"):
        loaded(picture)
    assert loaded(rock[:, :, :3]).warnings == loaded(255 * ~rock[:, :, :4]).warnings == ()
