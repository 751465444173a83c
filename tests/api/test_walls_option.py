"""`walls` reaches every way to ask for a solve, and takes its surface from the right source."""

import json

import numpy as np
import pytest
import pyvista
from media import smooth_field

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
