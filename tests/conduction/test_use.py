"""`permaview.conductivity` and its command, as a user meets them."""

import inspect
import json
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from direct_conduction import conductivities, direct, labelled
from media import distance

import permaview
from permaview import InputError, conductivity
from permaview.cli.main import main
from permaview.formats.results.result_file import result_record
from permaview.formats.scans.options import Reading
from permaview.solver.base.declarations import declarations
from permaview.solver.conduction.options import ConductivityOptions
from permaview.solver.parallel import memory

ROOT = Path(__file__).parents[2]
IMAGE = (85 * labelled((14, 14, 16), (0.5, 0.3))[2:, 2:, 2:]).astype(np.uint8)  # not periodic
PHASES = {0: 1, 85: 0.2}


@pytest.fixture
def scan(tmp_path):
    tifffile.imwrite(tmp_path / "scan.tif", IMAGE, photometric="minisblack")
    return str(tmp_path / "scan.tif")


def test_function_and_command_offer_the_same_options_and_none_of_flow(capsys):
    declared = declarations(Reading, ConductivityOptions, groups=("image", "region", "solver"))
    parameters = inspect.signature(conductivity).parameters
    assert all(parameters[one.name].default == one.default for one in declared)
    assert all(re.search(rf"\b{name}[:,]", conductivity.__doc__) for name in parameters)
    with pytest.raises(SystemExit):
        main(["conductivity", "--help"])
    flags = set(capsys.readouterr().out.split())
    assert {one.flag for one in declared} <= flags
    assert not {"--viscosity", "--walls", "--method", "--depth", "--porous"} & flags


def test_by_default_the_pores_conduct_with_one():
    pores, named = conductivity(IMAGE == 0), conductivity(IMAGE, {0: 5, 85: 0})
    np.testing.assert_allclose(5 * pores.tensor, named.tensor, rtol=1e-6)
    np.testing.assert_allclose(pores.formation_factor, 1 / pores.directional)
    np.testing.assert_allclose(named.tortuosity_factor, np.mean(IMAGE == 0) / pores.directional, rtol=1e-6)
    assert "The formation factor is 1 / K" in str(pores) and "tortuosity factor" in named._repr_html_()


def test_named_phases_get_no_warning_about_pores():
    assert any("only 0 was taken as pore" in sentence for sentence in conductivity(IMAGE).warnings)
    result = conductivity(IMAGE, PHASES)
    assert not result.warnings and result.notes == (
        "Voxels of 170 were given no conductivity, and insulate.",
    )
    assert result.phase_fractions == pytest.approx([np.mean(label == IMAGE) for label in PHASES])
    grey = np.random.default_rng(0).integers(0, 50, (6, 6, 6))
    assert "for grey values give --pore" in conductivity(grey, {0: 1, 1: 1}).warnings[0]


def test_auto_looks_at_the_phases_where_everything_conducts():
    phases, cell = {0: 1, 1: 2}, labelled((24, 24, 24), (0.5,), 2)
    assert conductivity(cell, phases, axes="x").boundary == "periodic"
    assert conductivity(cell[:16, :16, :16], phases, axes="x").boundary == "mirror"


def test_a_plug_is_solved_along_its_axis_and_per_area_of_sample():
    y, x = np.indices((12, 12)) - 5.5
    image, inside = IMAGE[:, :, :12], np.hypot(x, y) < 6
    truth = direct(conductivities(image, PHASES) * inside, "sealed")[1][2] / inside.mean()
    for result in (
        conductivity(image, PHASES, cylinder=True),
        conductivity(np.where(inside, image, 255), PHASES, outside=255),
        conductivity(np.ma.array(image, mask=np.broadcast_to(~inside, image.shape)), PHASES),
    ):
        assert result.directional[2] == pytest.approx(truth, rel=1e-3) and result.iterations[:2] == (
            None,
            None,
        )
        assert result.phase_fractions[1] == pytest.approx(np.mean(image[:, inside] == 85))


def test_an_undeclared_plug_is_noticed_but_a_coated_fibre_and_layers_are_not():
    radius = np.broadcast_to(np.hypot(*(np.indices((32, 32)) - 15.5)), (24, 32, 32))
    rock, phases = labelled(radius.shape, (0.4, 0.4)), {0: 1, 1: 0.1}
    for named in (phases, {0: 1}):
        warning = conductivity(np.where(radius < 15, rock, 2), named, axes="z").warnings[0]
        circle = re.search(r"--cylinder (\S+) (\S+) (\d+(?:\.\d+)?)", warning).groups()
        assert list(map(float, circle)) == pytest.approx([16, 16, 15], abs=0.25)
    for image in (np.digitize(radius, [10, 14]), np.pad(rock, ((6, 6), (0, 0), (0, 0)))):
        assert not conductivity(image, phases | {2: 0.5}, axes="z").warnings


def test_a_blocked_axis_has_an_infinite_formation_factor_also_when_loaded(tmp_path):
    pores = np.ones((4, 6, 4), bool)
    pores[:, 3] = False
    result = conductivity(pores, output=tmp_path)
    assert "the conductivity along y is exactly 0" in result.warnings[0]
    assert json.loads((tmp_path / "result.json").read_text())["formation_factor"][1] is None
    assert permaview.load_result(tmp_path).formation_factor.tolist() == pytest.approx([1.2, np.inf, 1.2])
    assert not conductivity(~pores[:, :2]).directional.any()


def test_a_2d_image_is_shown_in_its_plane():
    result = conductivity(IMAGE[0], PHASES)
    assert result.directional[2] == pytest.approx(conductivities(IMAGE[0], PHASES).mean())
    assert "in the image's plane" in str(result) and "k3" not in str(result)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"phases": {0: -1}}, "not negative"),
        ({"phases": {0: 1, 7: 1}}, "The label 7 does not occur in the .*, which holds 0, 85 and 170"),
        ({"phases": {0: 1, 300: 0}}, "The label 300 does not occur"),
        ({"phases": {0: 0}}, "No phase conducts"),
        ({"phases": {0: 1, 85: 1e-13}}, "give 0 to a phase that insulates"),
        ({"phases": {0: 1e-40}}, "choose another unit"),
        ({"phases": dict.fromkeys(range(201), 1)}, "At most 200"),
        ({"phases": PHASES, "pore": 0}, "either --pore or --phases"),
        ({"phases": PHASES, "outside": 85}, "both a phase and outside"),
        ({"boundary": "open"}, "for flow only"),
    ],
)
def test_bad_input_gets_one_sentence(settings, words):
    with pytest.raises(InputError, match=words):
        conductivity(IMAGE, **settings)


def test_memory_is_checked_for_the_precision_that_the_contrast_needs(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 210_000_000)
    with pytest.raises(InputError, match="GB"):
        conductivity(np.indices((80, 80, 80))[0] % 2, {0: 1, 1: 1e-6})


def test_command_writes_a_folder_that_loads_as_what_python_gives(scan, tmp_path, capsys):
    folder = tmp_path / "out"
    words = ["conductivity", "--phases", "0=1", "85=0.2", scan, "--crop", "1:13,:,:", "--voxel-size", "2um"]
    assert main([*words, "-o", str(folder), "--json"]) == 0
    record, loaded = json.loads(capsys.readouterr().out), permaview.load_result(folder)
    assert (record["format"], record["quantity"], record["phases"]) == (
        1,
        "conductivity",
        [[0, 1], [85, 0.2]],
    )
    result = conductivity(IMAGE[:, :, 1:13], PHASES, voxel_size=2e-6, fields=True)
    assert isinstance(loaded, permaview.ConductivityResult) and (folder / "ellipsoid.vtp").exists()
    assert result_record(loaded) == result_record(result) and str(loaded) == str(result)
    np.testing.assert_array_equal(
        loaded.phase.values, np.select([IMAGE == 0, IMAGE == 85], [1, 2])[:, :, 1:13]
    )
    assert loaded.fields["y"].flux[..., 1].mean() == pytest.approx(result.directional[1], rel=1e-3)
    assert loaded.fields["y"].potential.max() == pytest.approx(12 * 2e-6, rel=0.05)

    permaview.save_result(result, tmp_path / "saved")
    assert distance(permaview.load_result(tmp_path / "saved").fields["z"].flux, loaded.fields["z"].flux) == 0
    assert main(["conductivity", scan, "--phases", "0=1", "--phases", "85"]) == 2
    assert "The label 85 has no conductivity" in capsys.readouterr().err


def test_only_the_same_run_is_resumed(scan, tmp_path):
    folder = tmp_path / "out"
    first = conductivity(scan, PHASES, output=folder)
    assert distance(conductivity(scan, "85=0.2 0=1", output=folder, resume=True).tensor, first.tensor) == 0
    with pytest.raises(InputError, match="the phases changed"):
        conductivity(scan, {0: 1, 85: 0.3}, output=folder, resume=True)
    with pytest.raises(InputError, match="the phase changed"):
        conductivity(np.select([IMAGE == 0, IMAGE == 85], [85, 0], 170), PHASES, output=folder, resume=True)
    with pytest.raises(InputError, match="the quantity changed"):
        permaview.permeability(scan, output=folder, resume=True)


def test_progress_rises_to_the_end():
    told = []
    result = conductivity(IMAGE, PHASES, progress=told.append)
    fractions = [progress.fraction for progress in told]
    assert fractions == sorted(fractions) and fractions[-1] == 1
    assert tuple(map(len, result.history)) == result.iterations


def test_the_example_and_the_manual_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["example", "32"])
    found = runpy.run_path(str(ROOT / "examples/rock_conductivity.py"))
    assert 1.2 < found["cementation"] < 2.5 and 0.6 < found["wet"].principal_values[2] < 7.7
    assert found["dry"].principal_values[0] < found["wet"].principal_values[2]
    page = (ROOT / "docs/conductivity.md").read_text(encoding="utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    assert capsys.readouterr().out.splitlines()[-1] == "[2.  2.  1.5]"
