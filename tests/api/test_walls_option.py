"""`walls` reaches every way to ask for a solve, and takes its surface from the right source."""

import json

import numpy as np
import pytest
import pyvista
from media import smooth_field
from processes import PERMAVIEW, run

import permaview
from permaview import InputError
from permaview.cli.main import main

LEVEL = smooth_field((12, 13, 14), 0.6, 1.5)
GREY = np.rint(89.5 - 120 * LEVEL / abs(LEVEL).max()).clip(0, 255).astype(np.uint8)
SETTINGS = {"walls": "smooth", "boundary": "mirror", "axes": "x", "tolerance": 1e-6}


def k(image, pore=None, **settings):
    return permaview.permeability(image, pore=pore, **SETTINGS | settings).directional[0]


def test_whole_numbers_have_their_threshold_halfway_and_only_ratios_matter():
    expected = k(89.5 - GREY, "0:")
    assert k(GREY, "0:89") == k(GREY, ":89.9") == pytest.approx(expected, rel=1e-5)
    assert k(255 - GREY, "166:255") == pytest.approx(expected, rel=1e-5)
    for scale in (1e-60, 3e70):
        assert k((89.5 - GREY) * scale, "0:") == pytest.approx(expected, rel=1e-5)
    assert abs(k(GREY <= 89) / expected - 1) > 1e-3


def test_a_range_with_solid_on_both_sides_has_two_surfaces():
    assert k(LEVEL, (-0.04, 0.04)) == pytest.approx(k(0.04 - abs(LEVEL), "0:"), rel=1e-5)


def test_otsu_uses_the_grey_values_and_labels_use_the_mask():
    found = permaview.permeability(GREY, pore="otsu", **SETTINGS)
    assert found.directional[0] == k(GREY, found.pore) != k(found.pore[1] >= GREY)
    assert f"cross {found.pore[1] + 0.5:g}" in str(found)
    labels = np.digitize(GREY, [60, 90, 120])
    assert k(labels, "0:1") == k(labels.astype(float), "0:1") == k(labels, {0, 1}) == k(GREY <= 89)


def test_wrong_walls_are_refused():
    with pytest.raises(InputError, match="voxel, smooth"):
        k(GREY <= 89, walls="round")
    with pytest.raises(InputError, match="voxel walls only"):
        k(GREY <= 89, method="pseudo-transient")


def test_the_command_stores_the_walls_and_resumes_only_the_same_surface(tmp_path, capsys):
    path, folder = tmp_path / "grey.npy", tmp_path / "out"
    words = [
        "solve",
        str(path),
        "--pore",
        "0:89",
        "--boundary",
        "mirror",
        "--axes",
        "x",
        "--output",
        str(folder),
    ]
    np.save(path, GREY)
    assert main([*words, "--walls", "smooth", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["walls"] == "smooth"
    stored = permaview.load_result(folder)
    assert stored.walls == "smooth" and stored.directional[0] == pytest.approx(k(GREY, "0:89"), rel=1e-3)
    assert main([*words, "--walls", "smooth", "--resume"]) == 0
    assert main([*words, "--resume"]) == 2
    assert "walls changed" in capsys.readouterr().err
    np.save(path, np.where(GREY == 85, 86, GREY))  # the same pores
    assert main([*words, "--walls", "smooth", "--resume"]) == 2
    assert "level set changed" in capsys.readouterr().err


def test_series_and_rev_solve_with_the_grey_values():
    (result,) = permaview.series([GREY], pore="0:89", **SETTINGS).results
    assert (result.walls, result.directional[0]) == ("smooth", k(GREY, "0:89"))
    study = permaview.rev(GREY, pore="0:89", sizes=[8], blocks=2, **SETTINGS)
    assert study.walls == "smooth"
    for one in study.blocks:
        assert one.directional[0] == pytest.approx(k(GREY[one.block.box.slices()], "0:89"), rel=1e-5)


def test_the_filter_solves_again_when_only_the_grey_values_change():
    image, algorithm = pyvista.ImageData(dimensions=(15, 14, 13)), permaview.PermeabilityTensor()
    algorithm.SetInputDataObject(image)
    algorithm.SetPoreRange(0, 89)
    algorithm.SetBoundary("mirror")
    algorithm.SetAxes("x")
    algorithm.SetWalls("smooth")
    for grey in (GREY, np.where(GREY > 89, GREY + 30, GREY)):
        image.cell_data["grey"] = grey.ravel()
        image.Modified()
        algorithm.Update()
        table = pyvista.wrap(algorithm.GetOutputDataObject(2))
        assert table["walls"][0] == "smooth"
        assert table["k_xflow"][0] == pytest.approx(k(grey, "0:89"), rel=1e-3)


NUMBERS = np.arange(LEVEL.size).reshape(LEVEL.shape) // 40 + 2


@pytest.mark.parametrize(
    ("image", "pore"),
    [
        (NUMBERS * (LEVEL >= 0), "2:"),
        (NUMBERS * (LEVEL < 0), "0:1"),
        (NUMBERS * (LEVEL < 0) * 1.0, ":0.5"),
        (np.where(LEVEL >= 0, 50, 200) + NUMBERS % 11, "0:80"),
    ],
    ids=["numbered pores", "numbered grains", "blanked pores", "sharp edges"],
)
def test_values_that_do_not_place_the_walls_give_way_to_the_mask(image, pore):
    found = permaview.permeability(image, pore=pore, **SETTINGS)
    assert found.directional[0] == k(LEVEL >= 0) and "follow the mask" in str(found)
    study = permaview.threshold(image, pore=pore, thresholds=[found.pore[pore != "2:"]], **SETTINGS)
    assert study.directional[0, 0] == pytest.approx(k(LEVEL >= 0)) and "follow the mask" in str(study)


def test_walls_between_two_ranks_count_towards_the_choice_of_the_mask(tmp_path):
    slit = np.zeros((6, 5, 4), np.uint8)
    slit[2:4] = np.arange(40).reshape(2, 5, 4) + 10
    np.save(tmp_path / "slit.npy", slit)
    words = "solve", tmp_path / "slit.npy", "--pore", "1:", "--walls", "smooth", "--axes", "x", "--json"
    record = json.loads(run(PERMAVIEW, *words, ranks=3).stdout)
    assert record["directional"][0] == pytest.approx(2**3 / 12 / 6, rel=1e-3)
