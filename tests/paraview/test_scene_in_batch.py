import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from processes import PERMAVIEW, need, run

import permaview


@pytest.fixture(scope="module")
def runs(tmp_path_factory, write_scan):
    """The findings, picture and messages on one rank, and on three."""
    screen = (need("xvfb-run"), "-n", "130", "-a", "-s", "-screen 0 1280x1024x24 -noreset")
    outcomes = []
    for ranks in (1, 3):
        folder = tmp_path_factory.mktemp("scene")
        write_scan(folder / "scan.tif")
        script = Path(__file__).with_name("scripts") / "scene.py"
        said = run(*screen, PERMAVIEW, "pvbatch", "-n", ranks, script, cwd=folder).stderr
        found = json.loads((folder / "findings.json").read_text())
        found["flat"] = [imread(path)[..., :3].mean(axis=2) for path in sorted(folder.glob("flat-*.png"))]
        found |= {
            name: imread(folder / f"{name}.png")[..., :3] for name in ("white", "unlabelled", "summary")
        }
        outcomes.append((found, imread(folder / "scene.png"), said))
    return outcomes


def test_one_call_gives_the_same_scene_on_one_and_three_ranks_without_another_solve(runs):
    (one, first, _), (three, second, said) = runs
    assert one["unasked"] == three["unasked"] == [0] * 5 and one["solves"] == three["solves"] == 1
    assert one["colours"] == three["colours"]
    assert_allclose(three["speed"], one["speed"], rtol=1e-2)
    assert_allclose(three["slice"], one["slice"], atol=1e-4 * np.nanmax(one["slice"]))
    assert (
        (np.abs(first - second).max(axis=2) > 0.2).mean()
        < 0.01
        < (np.ptp(first[..., :3], axis=2) > 0.3).mean()
    )
    assert "ERR" not in said and "WARN" not in said


def test_the_labels_are_dark_in_a_screenshot_with_the_white_palette(runs):
    for found, *_ in runs:
        assert ((found["unlabelled"] - found["white"]).min(axis=2) > 0.5).sum() > 200


def test_the_summary_leaves_the_caption_clear_and_hides_what_is_behind_it(runs):
    for found, *_ in runs:
        rows, columns = np.nonzero(np.abs(found["summary"] - found["unlabelled"]).max(axis=2) > 0.1)
        card = np.s_[rows.min() + 3 : rows.max() - 3, columns.min() + 3 : columns.max() - 3]
        assert rows.min() > 100 and np.ptp(found["summary"][card], axis=2).max() < 0.05
        assert np.ptp(found["unlabelled"][card], axis=2).max() > 0.3


def test_a_new_scene_hides_the_one_before(runs):
    assert [found["after the map"] for found, *_ in runs] == [["PermeabilityMap"]] * 2


def test_integrate_variables_gives_the_volume_in_cubic_metres_and_the_darcy_flux(runs, pores):
    for found, _, said in runs:
        volume = found["integrals"]["Volume"]
        assert_allclose(volume, pores.size * 5e-6**3, rtol=1e-6)
        assert_allclose(found["integrals"]["pore"] / volume, pores.mean(), rtol=1e-6)
        for index, axis in enumerate("xyz"):
            flux = found["integrals"][f"velocity_{axis}flow"][index] / volume
            assert_allclose(flux, found["table"][f"k_{axis}flow"] * 1.0 / 1e-3, rtol=1e-4)
        assert "Positions" not in said


def test_the_conductivity_filter_gives_the_same_tensor_fields_and_scene_on_one_and_three_ranks(runs, pores):
    one, three = (found["conduction"] for found, *_ in runs)
    expected = permaview.conductivity(pores, {True: 2, False: 0.1}, tolerance=1e-7).directional
    for found in (one, three):
        assert_allclose([found["table"][f"k_{axis}flow"] for axis in "xyz"], expected, rtol=1e-5)
        fluxes = [found["integrals"][f"flux_{axis}flow"][n] for n, axis in enumerate("xyz")]
        assert_allclose(np.divide(fluxes, pores.size * 5e-6**3), expected, rtol=1e-4)
        assert found["bars"] == ["Flux for a gradient of 1 along x"]
    assert one["colours"] == three["colours"] and three["flux"] == pytest.approx(one["flux"], rel=1e-2)
    assert not {"Walls", "Method", "Viscosity", "PressureGradient", "Porous"} & set(one["properties"])


def test_lines_show_on_the_dark_part_of_a_flat_map(runs):
    bare, lined = runs[0][0]["flat"]
    assert (np.abs(lined - bare)[bare < 0.33] > 0.15).sum() > 500
