"""The studies and a region, for a conductivity."""

import csv
import json

import numpy as np
import pytest
import tifffile
from media import blobs, smooth_field
from numpy.testing import assert_allclose

import permaview
from permaview import InputError
from permaview.cli.main import main

LAYERS = np.broadcast_to(np.arange(16)[:, None, None] // 2 % 2, (16, 16, 16)).astype(np.uint8)
PHASES, IN_LAYERS = {0: 1, 1: 3}, [2, 2, 1.5]  # the arithmetic mean along them, and the harmonic one across


def test_whole_periods_of_layers_are_representative_though_they_hold_no_solid():
    study = permaview.rev(LAYERS, phases=PHASES, sizes=[4, 8], tolerance=1e-6)
    assert (study.quantity, study.boundaries, study.rev_size, study.warnings) == (
        "conductivity",
        ("mirror",),
        4,
        (),
    )
    assert_allclose([one.directional for one in study.blocks], [IN_LAYERS] * len(study.blocks), rtol=1e-5)
    assert "mD" not in str(study) and "permeab" not in str(study) and "Conducting share" in str(study)


def test_a_checkerboard_is_extrapolated_to_the_geometric_mean():
    board = np.kron([[0, 1], [1, 0]], np.ones((4, 4), np.uint8))
    study = permaview.resolution(board, phases={0: 1, 1: 4}, boundary="periodic", axes="x", tolerance=1e-7)
    assert abs(study.limit[0] - 2) < min(study.uncertainty[0], 0.3 * abs(study.directional[0, 0] - 2))
    assert np.isnan(study.estimate).all() and "no estimate" in str(study)


def test_sub_blocks_without_solid_still_give_a_limit():
    study = permaview.resolution(np.tile(LAYERS, (2, 2, 2)), phases=PHASES, axes="z", memory=0.008)
    assert study.sub_blocks and "sub_blocks" in study.warning_codes
    assert study.limit[2] == pytest.approx(1.5, rel=5e-3)


def test_each_threshold_gives_what_a_solve_at_that_threshold_does():
    grey = np.rint(128 - 900 * smooth_field((12, 12, 12), 0.5, 1.2)).clip(0, 255).astype(np.uint8)
    study = permaview.threshold(grey, conductivity=True, thresholds=[120, 140], boundary="mirror")
    for threshold, tensor in zip(study.thresholds, study.tensors, strict=True):
        assert_allclose(tensor, permaview.conductivity(grey, pore=(0, threshold), boundary="mirror").tensor)
    with pytest.raises(InputError, match="no labels for --phases"):
        permaview.threshold(grey, phases={0: 1})


@pytest.mark.parametrize(
    "option", [{"walls": "smooth"}, {"porous": {1: 0.1}}, {"method": "pseudo-transient"}]
)
def test_an_option_of_the_flow_is_refused(option):
    with pytest.raises(InputError, match="has no meaning for a conductivity"):
        permaview.rev(LAYERS, conductivity=True, **option)


@pytest.mark.parametrize(
    "words",
    [
        ["rev", "--sizes", "4", "6"],
        ["resolution", "--axes", "x"],
        ["threshold", "--thresholds", "120", "140"],
    ],
    ids=lambda words: words[0],
)
def test_the_commands_write_their_record_table_and_figure(words, tmp_path, capsys):
    name, field = words[0], smooth_field((12, 12, 12), 0.6, 1.2)
    image = np.rint(128 - 900 * field).clip(0, 255) if name == "threshold" else field < 0
    tifffile.imwrite(tmp_path / "scan.tif", image.astype(np.uint8), photometric="minisblack")
    assert main([name, str(tmp_path / "scan.tif"), *words[1:], "--conductivity", "-o", str(tmp_path)]) == 0
    shown, record = capsys.readouterr(), json.loads((tmp_path / f"{name}.json").read_text())
    assert "for the conductivity" in shown.out and "voxel^2" not in shown.out + shown.err
    assert (record["quantity"], record["unit"]) == ("conductivity", "")
    assert (
        list(csv.DictReader((tmp_path / f"{name}.csv").open())) and (tmp_path / f"{name}.png").stat().st_size
    )


@pytest.mark.parametrize("boundary", ["mirror", "periodic"])
def test_a_region_inside_one_layer_has_that_layers_conductivity(boundary):
    halves = np.broadcast_to(np.arange(12)[:, None, None] // 6, (12, 8, 10)).astype(np.uint8)
    result = permaview.conductivity(
        halves,
        {0: 0.5, 1: 40},
        voxel_size=(1e-6, 2e-6, 3e-6),
        region="1:9,2:7,7:11",
        boundary=boundary,
        tolerance=1e-7,
    )
    assert_allclose(result.region.tensor, 40 * np.eye(3), atol=1e-3)
    assert "Region" in str(result)


def test_a_region_is_stored_and_is_in_a_series(tmp_path):
    pores = blobs((12, 12, 12), 0.7, 1.2)
    result = permaview.conductivity(pores, region="2:10,2:10,2:10", boundary="mirror", output=tmp_path)
    assert_allclose(permaview.load_result(tmp_path).region.tensor, result.region.tensor, rtol=0)
    series = permaview.series([pores], conductivity=True, region="2:10,2:10,2:10", boundary="mirror")
    assert series.rows()[0]["region_K_xx"] == result.region.tensor[0, 0] > 0


def test_the_released_abbreviation_of_resume_still_works(tmp_path):
    tifffile.imwrite(tmp_path / "scan.tif", LAYERS, photometric="minisblack")
    words = ["conductivity", str(tmp_path / "scan.tif"), "-o", str(tmp_path / "out")]
    assert [main(words), main(words), main([*words, "--re"])] == [0, 2, 0]


def test_a_region_of_one_slice_warns_and_a_thicker_one_gives_its_layers_value():
    thin, thick = (
        permaview.conductivity(LAYERS, PHASES, region=f":,:,{z}", tolerance=1e-6) for z in ("4:5", "4:6")
    )
    assert (thin.warning_codes, thick.warning_codes) == (("thin_region",), ())
    assert thick.region.directional[2] == pytest.approx(1, 1e-3)
    assert not permaview.conductivity(LAYERS[:, 0], PHASES, region=":,4:6").warnings


def test_a_study_passes_on_that_a_principal_value_is_open():
    z, y, x = np.indices((16, 16, 16))
    wavy = (abs(z - 8 - 1.5 * np.sin(x * np.pi / 8) - 0.1 * y) < 1.1).view("u1")
    study = permaview.rev(wavy, phases={0: 1, 1: 2e-4}, sizes=[16])
    assert "ambiguous_principal_value" in study.warning_codes
