import csv
import json

import numpy as np
import pytest
from PIL import Image
from processes import PERMAVIEW, run

import permaview


@pytest.fixture(scope="module")
def ramp():
    """A threshold of 10 n leaves a slit 2 n wide, in 40."""
    rising = 10 * np.arange(1, 21, dtype=np.uint8)
    return np.r_[rising[::-1], rising].reshape(1, 40, 1).repeat(2, 0).repeat(2, 2)


@pytest.fixture(scope="module")
def scan():
    distance = permaview.sample("grains", (18, 19, 20), porosity=0.5, radius=0.15, distance=True)
    noise = np.random.default_rng(0).normal(0, 200, distance.shape)
    return (20000 - 5000 * np.tanh(distance) + noise).astype(np.uint16)


def test_each_threshold_gives_its_slit(ramp):
    study = permaview.threshold(ramp, 1e-6, thresholds=[80, 30, 55], porosity=0.3, axes="x")
    widths = np.array([6, 10, 12, 16])
    assert list(study.thresholds) == [30, 55, 60, 80] and study.threshold_at_porosity == 60
    np.testing.assert_allclose(study.porosities, widths / 40)
    np.testing.assert_allclose(study.directional[:, 0], 1e-12 * widths**3 / 12 / 40, rtol=1e-3)
    assert study.k_at_porosity[0] == study.directional[2, 0] and study.histogram_counts.sum() == ramp.size


def test_a_porosity_between_two_grey_values_is_interpolated(ramp):
    study = permaview.threshold(ramp, porosity=0.325, axes="x")
    assert study.threshold_at_porosity == pytest.approx(65)
    assert study.k_at_porosity[0] == pytest.approx((12**3 + 14**3) / 2 / 12 / 40, rel=1e-3)


@pytest.mark.parametrize("walls", ["voxel", "smooth"])
@pytest.mark.parametrize("scale", [1, 1e-3])
def test_the_k_at_a_porosity_is_that_of_a_solve_at_its_threshold(scan, walls, scale):
    settings = {"axes": "z", "walls": walls, "boundary": "mirror"}
    study = permaview.threshold(scan * scale, porosity=0.47, **settings)
    alone = permaview.permeability(scan * scale, pore=(0, study.threshold_at_porosity), **settings)
    assert alone.porosity == pytest.approx(0.47, abs=5e-4) and len(study.thresholds) >= 6
    assert study.k_at_porosity[2] == pytest.approx(alone.directional[2], rel=5e-3)
    assert np.all(np.diff(study.directional[:, 2]) >= 0)


def test_bright_pores_give_the_same_as_dark_ones(scan):
    dark = permaview.threshold(scan, pore=":20000", porosity=0.45, axes="z")
    bright = permaview.threshold(40000 - scan, pore="20000:", porosity=0.45, axes="z")
    np.testing.assert_array_equal(40000 - bright.thresholds, dark.thresholds)
    np.testing.assert_allclose(bright.directional, dark.directional)


def test_the_porosity_of_a_plug_leaves_out_its_surroundings(scan):
    y, x = np.indices(scan.shape[1:])
    inside = np.hypot(y - 9, x - 8.5) < 9
    study = permaview.threshold(scan * inside, outside=0, porosity=0.5, axes="z")
    assert np.mean(scan[:, inside] <= study.threshold_at_porosity) == pytest.approx(0.5, abs=5e-4)
    assert study.histogram_counts.sum() == scan[:, inside].size


def test_three_ranks_print_and_save_the_serial_study(scan, tmp_path):
    np.save(tmp_path / "scan.npy", scan)
    words = "threshold", tmp_path / "scan.npy", "--porosity", 0.47, "--json", "--output", tmp_path
    record = json.loads(run(PERMAVIEW, *words, ranks=3).stdout)
    study = permaview.threshold(scan, porosity=0.47)
    assert record == json.loads((tmp_path / "threshold.json").read_text()) and record["format"] == 1
    assert record["thresholds"] == list(study.thresholds) and record["histogram_counts"] == list(
        study.histogram_counts
    )
    np.testing.assert_allclose(record["k_at_porosity"], study.k_at_porosity, rtol=3e-3)
    with (tmp_path / "threshold.csv").open() as table:
        assert [float(row["porosity"]) for row in csv.DictReader(table)] == record["porosities"]
    assert np.asarray(Image.open(tmp_path / "threshold.png").convert("L")).std() > 10


def test_on_bentheimer_under_two_points_of_porosity_move_k_by_over_a_quarter(data_folder):
    path = data_folder / "bentheimer/bentheimer_6um_grey.tif"
    study = permaview.threshold(path, 6e-6, thresholds=[116], porosity=0.246, axes="z")
    assert study.directional[0, 2] == pytest.approx(3.47e-12, rel=0.01, abs=0)
    assert study.k_at_porosity[2] == pytest.approx(4.44e-12, rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"porosity": 21}, "between 0 and 1"),
        ({"porosity": 0.01}, "No threshold gives"),
        ({"thresholds": [300]}, "choose from 10 to 190"),
        ({"thresholds": ["dark"]}, "grey values"),
        ({"thresholds": []}, "grey values"),
        ({"pore": "10,30"}, "not from labels"),
        ({"pore": "0:255"}, "no solid"),
    ],
)
def test_a_wrong_setting_gives_a_sentence(ramp, settings, said):
    with pytest.raises(permaview.InputError, match=said):
        permaview.threshold(ramp, **settings)


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_a_segmented_image_is_refused(ramp, dtype):
    with pytest.raises(permaview.InputError, match="segmented already"):
        permaview.threshold((ramp < 50).astype(dtype))


def test_what_is_not_grey_in_the_sample_is_named(scan):
    inside = np.hypot(*(np.indices(scan.shape[1:]) - 9)) < 8.5
    with pytest.raises(permaview.InputError, match="only 2 different values"):
        permaview.threshold(np.where(inside, scan > 20000, scan), cylinder=(9.5, 9.5, 8))
    with pytest.raises(permaview.InputError, match="NaN"):
        permaview.threshold(scan * np.nan)


@pytest.mark.parametrize("pore", [None, ":20000"])
@pytest.mark.parametrize("outlier", [1e9, -3e38])
def test_an_outlier_that_hides_the_greys_is_named(scan, outlier, pore):
    image = scan.astype(float)
    image[3, 3, 3] = outlier
    with pytest.raises(permaview.InputError, match="clip the outliers"):
        permaview.threshold(image, pore=pore)


def test_an_offset_in_the_values_changes_nothing(scan):
    near, far = (permaview.threshold(scan / 1e4 + n, pore=(0, n + 2.00005), axes="z") for n in (0, 1e5))
    np.testing.assert_allclose(far.porosities, near.porosities, atol=2e-3)


def test_a_plug_keeps_its_note_and_explains_a_porosity_out_of_reach(scan):
    assert "surroundings close" in str(permaview.threshold(scan, cylinder="widest", thresholds=[20000]))
    plug = np.tile(scan, (1, 3, 3))[:, :54] * (np.hypot(*(np.indices((54, 54)) - 26.5)) < 25)
    with pytest.raises(permaview.InputError, match=r"No threshold gives.*--(outside|cylinder)"):
        permaview.threshold(plug, pore="0:20000", porosity=0.2)


def test_warnings_and_slope_are_those_of_the_thresholds_that_they_hold_for(ramp):
    image = ramp.copy()
    image[:, :, 0] = np.maximum(image[:, :, 0], 50)  # shut below 50
    settings = {"voxel_size": 1e-6, "pore": "0:30", "thresholds": [30, 60, 80], "axes": "x"}
    shut = permaview.threshold(image, **settings)
    assert [one[:33] for one in shut.warnings] == ["At the threshold 30: No pore path"]
    assert f"by about {100 * ((16 / 12) ** 0.3 - 1):.2g} %" in str(shut).replace("\n", " ")
    assert not permaview.threshold(image, porosity=0.3, **settings).warnings
