"""A 2D image between plates, and the permeability of a part of a solve."""

import json

import numpy as np
import pytest
from processes import PERMAVIEW, run

import permaview

MICROMODEL = permaview.sample("grains", (40, 30, 1), porosity=0.7, radius=0.08)[0]


@pytest.mark.parametrize("depth", ["91um", 4e-6, "0.5 um"])
@pytest.mark.slow
def test_an_empty_gap_has_a_twelfth_of_its_depth_squared(depth):
    result = permaview.permeability(np.ones((4, 6), bool), "4um", depth=depth)
    assert result.depth == pytest.approx(result.shape[2] * result.voxel_size[2])
    np.testing.assert_allclose(result.directional[:2], result.depth**2 / 12, rtol=1e-3)
    assert result.specific_surface == pytest.approx(2 / result.depth)
    assert np.isnan(result.tensor[2]).all() and result.porosity == 1 and not result.warnings


@pytest.mark.parametrize("method", ["multigrid", "pseudo-transient"])
@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_depth_equals_plates_of_solid_voxels_without_their_share(boundary, method):
    settings = {"boundary": boundary, "method": method, "tolerance": 1e-4}
    result = permaview.permeability(MICROMODEL, depth=6, **settings)
    framed = np.pad(np.repeat(MICROMODEL[None], 6, 0), ((1, 1), (0, 0), (0, 0)))
    expected = permaview.permeability(framed, axes="xy", **settings).tensor * 8 / 6
    np.testing.assert_allclose(result.tensor, expected, atol=3e-4 * np.nanmax(expected))
    assert result.porosity == MICROMODEL.mean() and result.shape == (40, 30, 6)


@pytest.mark.parametrize(
    ("image", "keywords", "words"),
    [
        (np.ones((3, 4, 5), bool), {"depth": 4}, "2D image"),
        (MICROMODEL, {"depth": "20um"}, "needs --voxel-size"),
        (MICROMODEL, {"depth": 20, "voxel_size": 1e-6}, "bare number is in metres"),
        (MICROMODEL, {"depth": "-3um", "voxel_size": 1e-6}, "positive length"),
        (MICROMODEL, {"depth": 4, "axes": "z"}, "along z"),
        (MICROMODEL, {"region": "0:41,0:3"}, "The region 0:41 along x"),
    ],
)
def test_a_depth_or_region_that_cannot_be_meant_is_refused(image, keywords, words):
    with pytest.raises(permaview.InputError, match=words):
        permaview.permeability(image, **keywords)


def test_each_of_two_slits_in_series_gets_its_own_permeability():
    pores = np.zeros((80, 12, 1), bool)
    pores[:40, 1:11], pores[40:, 4:8] = True, True
    for first, width in ((8, 10), (50, 4)):
        region = ((0, 1), (0, 12), (first, first + 20))
        result = permaview.permeability(pores, (2e-6, 2e-6, 3e-6), axes="z", region=region, tolerance=1e-5)
        assert result.region.directional[2] == pytest.approx(width**3 / 144 * 4e-12, rel=2e-3)
        assert result.region.porosity == pytest.approx(width / 12)
    assert not result.fields and "Region" in str(result)


def test_a_whole_cell_inside_a_tiling_has_the_tensor_of_the_cell():
    y, x = np.mgrid[:16, :16] - 7.5
    cell = (abs(x - y) > 2) | (abs(x + y) > 10)  # a slanted plate
    expected = permaview.permeability(cell, axes="xy", boundary="periodic", tolerance=1e-5).tensor
    # From a slice to its image five cells on, the pressure falls by the mean gradient exactly.
    tiled = permaview.permeability(np.tile(cell, (6, 6)), axes="xy", region="8:89,8:89", tolerance=1e-5)
    assert abs(expected[0, 1]) > 0.1 * expected[0, 0]
    np.testing.assert_allclose(tiled.region.tensor, expected, atol=0.025 * np.nanmax(expected))


def test_a_solid_region_has_no_permeability():
    region = permaview.permeability(permaview.sample("sc", 16), region="7:9,7:9,7:9").region
    assert region.porosity == 0 and not region.tensor.any() and not region.directional.any()


def test_depth_and_region_are_saved_resumed_and_the_same_on_two_ranks(tmp_path):
    np.save(tmp_path / "chip.npy", MICROMODEL)
    settings = {"voxel_size": "5um", "depth": "32um", "region": "5:35,5:25"}
    words = [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]
    out = run(
        PERMAVIEW, "solve", "chip.npy", *words, "--json", "--output", "out", ranks=2, cwd=tmp_path
    ).stdout
    record, serial = json.loads(out), permaview.permeability(MICROMODEL, **settings)
    assert record["depth"] == 32e-6 and record["region"]["box"] == {"low": [5, 5, 0], "high": [35, 25, 6]}
    stored = permaview.load_result(tmp_path / "out")
    assert stored.fields["x"].velocity.shape == (6, 30, 40, 3)
    np.testing.assert_allclose(stored.region.tensor, serial.region.tensor, atol=5e-3 * serial.directional[0])
    again = settings | {"output": tmp_path / "out", "resume": True}
    assert permaview.permeability(tmp_path / "chip.npy", **again).region.box == stored.region.box
    for change in ({"region": "5:30,5:25"}, {"depth": "31um"}):
        with pytest.raises(permaview.InputError, match="cannot be resumed"):
            permaview.permeability(tmp_path / "chip.npy", **again | change)


def test_a_stopped_run_keeps_the_regions_finished_axes(tmp_path):
    def stop(progress):
        if progress.axis == "y":
            raise KeyboardInterrupt

    settings = {"region": "5:35,5:25", "axes": "xy", "output": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        permaview.permeability(MICROMODEL, **settings, progress=stop)
    seen = []
    resumed = permaview.permeability(MICROMODEL, **settings, resume=True, progress=seen.append)
    whole = permaview.permeability(MICROMODEL, region="5:35,5:25", axes="xy")
    assert "x" not in {progress.axis for progress in seen}
    np.testing.assert_allclose(resumed.region.tensor, whole.region.tensor, rtol=1e-9)
