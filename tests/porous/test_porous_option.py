"""The option `porous`, wherever it has a meaning."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import PERMAVIEW, run

import permaview
from permaview import InputError, load_result, permeability
from permaview.cli.main import main
from permaview.formats.readers.image import Image
from permaview.solver.base.lengths import MILLIDARCY

POROUS = {2: 1e-15, 3: "0.5mD"}
QUICK = {"voxel_size": "1um", "axes": "x"}


@pytest.fixture(scope="module")
def k_map(labels):
    return np.array([np.inf, 0, 1e-15, 0.5 * MILLIDARCY])[labels]  # what lies in the pores is not looked at


@pytest.fixture(scope="module")
def expected(labels):
    return permeability(labels, porous=POROUS, fields=True, **QUICK)


def test_labels_and_a_map_in_any_form_give_the_same(labels, k_map, expected, tmp_path):
    k_map.astype(np.float32).tofile(tmp_path / "k.raw")
    for given in ({"porous": k_map}, {"porous_map": tmp_path / "k.raw"}, {"porous": "2=1e-15 m^2, 3=500uD"}):
        result = permeability(labels, **given, **QUICK)
        assert result.directional[0] == expected.directional[0] and not result.warnings
        assert result.flow_shares[0][0] == pytest.approx(expected.flow_shares[0][0])
    in_voxels = permeability(labels, porous=1e12 * k_map, axes="x")
    assert in_voxels.directional[0] == pytest.approx(1e12 * expected.directional[0], rel=1e-3)


@pytest.mark.parametrize("order", ["xyz", "yzx"])
def test_a_raw_map_is_in_the_order_of_its_image(labels, k_map, expected, order, tmp_path):
    turn = ["zyx".index(axis) for axis in order]
    k_map.transpose(turn).tofile(tmp_path / "k.raw")
    result = permeability(labels.transpose(turn), porous_map=tmp_path / "k.raw", order=order, **QUICK)
    assert result.directional[0] == expected.directional[0]


def test_label_0_may_be_porous_if_no_label_is_left_to_be_pore():
    layers = np.repeat([0, 1], [6, 4]).reshape(1, 1, -1)
    result = permeability(layers, porous={0: 1e-6, 1: 1e-4}, boundary="periodic", axes="x")
    assert result.directional[0] == pytest.approx(1 / (0.6e6 + 0.4e4), rel=1e-3)
    assert (result.porosity, result.porous_fractions) == (0, (0.6, 0.4)) and "Pore value" not in str(result)


@pytest.mark.parametrize("as_map", [False, True])
def test_porous_voxels_that_cannot_fit_are_refused_after_a_few_slices(as_map, monkeypatch):
    monkeypatch.setattr("permaview.solver.parallel.memory.available_bytes", lambda: 10**9)
    slices = []

    def fetch(box):
        slices.append(box.shape[2])
        return np.full(box.shape[::-1], 2, "u1")

    shape = (200, 200, 200)
    porous = np.broadcast_to(1e-6, shape) if as_map else {2: 1e-6}
    with pytest.raises(InputError, match=r"need about 3\.5 GB of memory"):  # 430 bytes each
        permeability(Image("a", shape, np.dtype("u1"), fetch), porous=porous)
    assert 0 < sum(slices) < 10


def test_the_result_tells_the_phases_apart(labels, expected):
    velocity = expected.fields["x"].velocity[..., 0]
    assert expected.porous == ((2, 1e-15), (3, 0.5 * MILLIDARCY))
    assert (expected.porosity, *expected.porous_fractions) == tuple(np.mean(labels == n) for n in (0, 2, 3))
    assert_allclose(
        expected.flow_shares[0], [velocity[labels == n].sum() / velocity.sum() for n in (0, 2, 3)], 1e-4
    )
    assert velocity.mean() * 1e-3 == pytest.approx(expected.directional[0], rel=2e-3, abs=0)
    assert (expected.pores_connect, expected.connected_porosity) == ((False, None, None), 0)
    assert np.isnan(expected.throat_width[0]) and not velocity[labels == 1].any()
    assert_array_equal(expected.porous_phase.values, np.maximum(labels, 1) - 1)
    assert "open pores connect" in str(expected) and "0.5 mD" in expected._repr_html_()


def test_a_channel_connects_along_its_own_axis_only():
    layers = np.repeat([0, 2], [6, 4]).reshape(1, -1, 1)
    result = permeability(layers, porous={2: 1e-6}, boundary="periodic", axes="xy", tolerance=1e-5)
    assert (result.pores_connect, result.connected_porosity) == ((True, False, None), 0.6)
    assert_allclose(result.flow_shares[:2], [[1, 0], [0.6, 0.4]], atol=1e-4)
    assert result.throat_width[0] == pytest.approx(6, rel=0.01)


def test_an_image_may_be_porous_throughout():
    result = permeability(np.full((4, 4, 4), 7), porous={7: 1e-3}, region="0:2,0:4,0:4")
    assert_allclose([result.tensor, result.region.tensor], [1e-3 * np.eye(3)] * 2, atol=1e-6)
    assert result.porosity == 0 and len(result.warnings) == 1  # no voxel size


def test_between_plates_it_has_its_closed_form():
    k, gap = 4e-12, 40e-6
    result = permeability(np.full((3, 3), 2), "1um", porous={2: k}, depth=gap, axes="x")
    half = gap / 2 / np.sqrt(k)
    assert result.directional[0] == pytest.approx(k * (1 - np.tanh(half) / half), rel=0.005, abs=0)


def test_crops_and_plugs_cut_the_map_too(labels, k_map):
    cropped = permeability(labels, porous=k_map, crop="2:12,1:9,0:7", **QUICK)
    alone = permeability(labels[:7, 1:9, 2:12], porous=k_map[:7, 1:9, 2:12], **QUICK)
    assert cropped.directional[0] == alone.directional[0]
    plug = permeability(np.full((4, 20, 20), 2), porous={2: 1e-6}, cylinder=True)
    assert plug.directional[2] == pytest.approx(1e-6, rel=1e-3) and plug.porous_fractions == (1,)


def test_a_map_that_changes_along_an_axis_is_not_taken_as_periodic():
    k = np.broadcast_to(np.logspace(-6, -2, 24), (3, 3, 24)) * np.random.default_rng(0).uniform(
        1, 2, (3, 3, 24)
    )
    assert permeability(np.ones(k.shape), porous=k, axes="x").boundary == "mirror"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"porous": {2: -1e-15}}, "not negative"),
        ({"porous": {2: np.inf}}, "must be finite"),
        ({"porous": {2: np.nan}}, "must be finite"),
        ({"porous": "2"}, "has no permeability"),
        ({"porous": "2=5furlong"}, "must be a number"),
        ({"porous": {9: 1e-15}}, "label 9 does not occur in the image, which holds 0, 1, 2 and 3"),
        ({"porous": {0: 1e-15}}, "both pore and porous"),
        ({"porous": {2: 1e-15}, "outside": 2}, "both porous and outside"),
        ({"porous": {2: 0.5}}, "above the 1000 that can be solved; bare numbers are in m"),
        ({"porous": {2: 1e-60}}, "below the 1e-10"),
        ({"porous": {2: 1e-15}, "voxel_size": None}, "if it is in m\\^2, give --voxel-size"),
        ({"porous": {2: "1e-3 m^2"}, "voxel_size": None}, "with a unit needs --voxel-size"),
        ({"porous": {2: 1e-15}, "method": "pseudo-transient"}, "need multigrid"),
        ({"porous": {2: 1e-15}, "porous_map": np.zeros((12, 13, 14))}, "not both"),
        ({"porous": np.zeros((2, 3, 5))}, "5 x 3 x 2 voxels, and the image 14 x 13 x 12"),
        ({"porous": np.ones((12, 13, 14), bool), "voxel_size": None}, "holds True and False"),
        ({"porous": np.ones((12, 13, 14)).tolist()}, "^Give each label its permeability.{,170}$"),
        ({"porous": np.full((12, 13, 14), -1)}, "a negative permeability"),
        ({"porous": np.full((12, 13, 14), np.inf)}, "an infinite permeability"),
        ({"porous": np.ma.masked_all((12, 13, 14))}, "a missing permeability"),
    ],
)
def test_bad_input_gets_one_sentence(labels, given, words):
    with pytest.raises(InputError, match=words) as error:
        permeability(labels, **QUICK | given)
    assert ". " not in str(error.value)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"porous": {2: 1e-21, 3: 0}}, "below the tested range"),
        ({"porous": {2: 1e-10, 3: 0}}, "above the tested range"),
        ({"porous": np.zeros((12, 13, 14))}, "none is porous"),
        ({"porous": POROUS, "boundary": "open"}, "may be far too high"),
        ({"porous": {2: 1e-15}}, "the labels 1 and 3 were taken as solid"),
        ({"porous": {2: 1e-18, 3: 0}, "walls": "smooth"}, "towards solid only"),
    ],
)
def test_what_a_user_should_know_is_said(labels, given, words):
    result = permeability(labels, **QUICK | given)
    assert result.converged and words in str(result)


def test_it_is_stored_and_a_run_with_other_values_is_not_resumed(labels, expected, tmp_path):
    permeability(labels, porous=POROUS, output=tmp_path, **QUICK)
    stored = load_result(tmp_path)
    assert str(stored) == str(expected) and stored.flow_shares == expected.flow_shares
    assert_array_equal(stored.porous_phase.values, expected.porous_phase.values)
    assert (
        permeability(labels, porous=POROUS, output=tmp_path, resume=True, **QUICK).porous == expected.porous
    )
    for other in (POROUS | {2: 2e-15}, None):
        with pytest.raises(InputError, match="porous matter changed"):
            permeability(labels, porous=other, output=tmp_path, resume=True, **QUICK)


def test_the_command_takes_labels_and_on_two_ranks_a_map(labels, k_map, expected, tmp_path, capsys):
    scan, words = str(tmp_path / "a.npy"), ["--voxel-size", "1um", "--axes", "x", "--json"]
    np.save(scan, labels)
    np.save(tmp_path / "k.npy", k_map)
    assert main(["solve", "--porous", "2=1e-15", "3=0.5", "mD", scan, "--por", "0", *words]) == 0
    assert json.loads(capsys.readouterr().out)["directional"][0] == expected.directional[0]
    run(PERMAVIEW, "solve", scan, "--porous-map", tmp_path / "k.npy", *words, "-o", tmp_path / "out", ranks=2)
    result = load_result(tmp_path / "out")
    assert result.directional[0] == pytest.approx(expected.directional[0], rel=1e-3, abs=0)
    assert result.flow_shares[0][0] == pytest.approx(expected.flow_shares[0][0], rel=1e-2)
    assert_array_equal(result.porous_phase.values, labels > 1)


def test_a_series_has_columns_for_the_phases(labels, k_map, expected):
    failed, lacking, row = permaview.series([np.zeros(3), labels % 2, labels], porous=POROUS, **QUICK).rows()
    assert lacking["fraction_2"] == 0 and list(lacking) == list(row)
    assert row["directional_x"] == expected.directional[0] and list(failed) == list(row)
    assert (row["fraction_2"], row["fraction_3"]) == expected.porous_fractions
    assert tuple(row[f"flow_share_{name}_x"] for name in ("open", 2, 3)) == expected.flow_shares[0]
    assert (row["pores_connect_x"], row["flow_share_2_y"], failed["fraction_2"]) == (False, None, None)
    (row,) = permaview.series([labels], porous=k_map, **QUICK).rows()
    assert row["fraction_porous"] == pytest.approx(sum(expected.porous_fractions))


def test_the_studies_keep_the_permeability_as_voxels_are_split_or_cut():
    uniform = np.full((8, 8, 8), 2)
    study = permaview.resolution(uniform, porous={2: 0.01}, levels=(1, 2), axes="x")
    assert_allclose(study.directional[:, 0], 0.01, rtol=1e-3)
    assert np.isnan(study.estimate_uncertainty[0]) and "Porous 2" in str(study)
    study = permaview.rev(uniform, porous={2: 0.01}, sizes=[4], blocks=2, boundary="mirror", axes="x")
    assert_allclose([block.directional[0] for block in study.blocks], 0.01, rtol=1e-2)


def test_a_threshold_study_takes_a_map_and_refuses_labels():
    greys = np.broadcast_to(np.arange(20.0), (2, 2, 20))
    study = permaview.threshold(
        greys, pore="0:9", thresholds=[9, 14], porous=np.full(greys.shape, 1e-4), axes="x"
    )
    assert_allclose(study.directional[:, 0], [2e-4, 4e-4], rtol=2e-3)
    with pytest.raises(InputError, match="--porous-map"):
        permaview.threshold(greys, porous={2: 1e-4})


def test_the_example_finds_that_vugs_make_up_for_tight_grains(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "microporous_rock.py"))
    result = load_result("microporous_rock", fields=False)
    assert result.pores_connect == (False,) * 3
    assert_allclose(result.directional / MILLIDARCY, 0.55, rtol=0.05)
