"""Each command whose output a release keeps: it opens, it resumes, and it comes out the same today."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from processes import PERMAVIEW, run
from released import pin
from released.records import RELEASES, as_stored, contents, differences, pinned, record, vtk_file

import permaview
from permaview.cli.main import main

MASKS = {"pore": "pores", "outside": "surroundings", "phase": "phase", "porous": "porous_phase"}


def each(section, having=None):
    """Run a test for each entry of a section of objects.json, or for those that wrote one of these files."""
    cases = [
        pytest.param(release, folder, entry, id=f"{release.name}-{folder}")
        for release in RELEASES
        for folder, entry in pinned(release).get(section, {}).items()
        if having is None or set(having) & set(entry["files"])
    ]
    return pytest.mark.parametrize(("release", "folder", "entry"), cases)


# What a release had wrong.
CORRECTED = {"resolution.json/walls: voxel then, voxel and smooth now"}


def assert_same_files(now, before):
    for name in pin.files_in(before):
        assert set(differences(contents(Path(now, name)), contents(Path(before, name)), name)) <= CORRECTED


def assert_holds_arrays(result, path):
    """Each array of the file is in the result, under its name."""
    arrays = {key.split()[0]: one["values"] for key, one in vtk_file(path).items() if key != "bounds"}
    assert {"pore"} < set(arrays)
    for name, values in arrays.items():
        if name in MASKS:
            held = getattr(result, MASKS[name]).values
        else:
            field, flow = name.split("_")
            held = getattr(result.fields[flow[0]], field)
        assert_array_equal(held, values.reshape(result.shape[::-1] + values.shape[1:]), name)


@each("runs")
@pytest.mark.quick
def test_command_writes_the_same_files_keys_columns_arrays_and_numbers(copy, folder, entry):
    assert main([*entry["command"], "--quiet", "--output", "new"]) == 0
    assert set(entry["files"]) <= set(pin.files_in("new"))
    assert_same_files("new", folder)


@each("runs", having=["fields.vti"])
def test_command_gives_the_same_tensor_on_two_ranks(copy, folder, entry):
    run(PERMAVIEW, *entry["command"], "--output", "new", ranks=2, cwd=copy)
    now, before = permaview.load_result("new"), permaview.load_result(folder)
    np.testing.assert_allclose(now.tensor, before.tensor, rtol=0, atol=2e-3 * np.nanmax(before.tensor))
    assert vtk_file(f"{folder}/fields.vti").keys() <= vtk_file("new/fields.pvti").keys()


@each("runs", having=["result.json"])
@pytest.mark.quick
def test_result_opens_with_every_value_and_array(release, folder, entry):
    result, stored = permaview.load_result(release / folder), record(release / folder / "result.json")
    kind = permaview.ConductivityResult if entry["command"][0] == "conductivity" else permaview.Result
    assert isinstance(result, kind)
    for key in stored.keys() - {"format", "run"}:
        assert as_stored(getattr(result, key)) == stored[key], key
    if "fields.vti" in entry["files"]:
        assert_holds_arrays(result, release / folder / "fields.vti")
    assert f"{result.porosity:.5f}" in str(result) and "<table" in result._repr_html_()


@each("runs", having=["result.json"])
@pytest.mark.quick
def test_result_is_saved_again_without_loss(copy, folder, entry):
    permaview.save_result(permaview.load_result(folder), "again")
    before, now = record(f"{folder}/result.json"), record("again/result.json")
    del before["run"]
    assert {key: now.get(key, "missing") for key in before} == before
    for name in set(pin.files_in(folder)) - {"result.json"}:
        assert differences(vtk_file(f"again/{name}"), vtk_file(f"{folder}/{name}"), name) == []


@each("runs", having=["fields.vti"])
def test_result_renders(copy, folder, entry):
    run(PERMAVIEW, "render", folder, "--output", "figure.png", "--dpi", 50, cwd=copy)
    assert Path("figure.png").read_bytes().startswith(b"\x89PNG")


@each("runs", having=["result.json", "series.json"])
@pytest.mark.quick
def test_finished_run_resumes_without_solving(copy, folder, entry, capsys):
    # A solve would not give this number of iterations.
    for path in Path(folder).rglob("result.json"):
        path.write_text(json.dumps(record(path) | {"iterations": [777, 777, 777]}))
    assert main([*entry["command"], "--output", folder, "--resume", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    results = [one["result"] for one in printed["entries"]] if "entries" in printed else [printed]
    assert results and all(one["iterations"] == [777, 777, 777] for one in results)


@each("runs", having=["result.json"])
def test_finished_run_does_not_resume_with_other_voxels(copy, folder, entry, capsys):
    name = entry["command"][1]
    tifffile.imwrite(name, np.roll(tifffile.imread(name), 1, axis=2), photometric="minisblack")
    assert main([*entry["command"], "--output", folder, "--resume"]) == 2
    assert "cannot be resumed" in capsys.readouterr().err


@each("stopped")
def test_stopped_run_goes_on_with_its_second_axis(copy, folder, entry):
    told = []
    result = pin.solve(*entry["call"], output=folder, resume=True, progress=told.append)
    assert {one.axis for one in told if one.iteration} == {"y", "z"}
    assert differences(as_stored(result.tensor), entry["tensor"]) == []


@each("stopped")
def test_stopped_run_leaves_the_same_checkpoint(copy, folder, entry):
    with pytest.raises(KeyboardInterrupt):
        pin.solve(*entry["call"], output="new", progress=pin.stop_along_y)
    assert_same_files("new", folder)


@pytest.mark.parametrize(
    "release", [one for one in RELEASES if (one / "threshold.json").exists()], ids=lambda path: path.name
)
def test_threshold_study_prints_the_same_record(copy, capsys):
    assert (
        main(["threshold", "grey.tif", "--voxel-size", "2um", "--pore", "0:119", "--axes", "z", "--json"])
        == 0
    )
    assert differences(json.loads(capsys.readouterr().out), record("threshold.json")) == []


def test_a_lost_key_or_sentence_and_a_changed_number_are_differences():
    before = {
        "K_xx": [2e-12],
        "K_xy": [1e-20],
        "run": {"axes": "x"},
        "notes": ["One."],
        "tensor": [[1, None]],
    }
    assert differences(before | {"K_xy": [-1e-20], "notes": ["Another."], "new": 1}, before) == []
    changes = {"K_xx": [2.001e-12], "run": {}, "notes": [], "tensor": [[1, 0]]}
    for key, value in changes.items():
        assert len(differences(before | {key: value}, before)) == 1, key
