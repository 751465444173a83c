"""What a release stored opens whole, and what is stored now still has its keys."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from processes import PERMAVIEW, run
from released.records import as_stored, record

import permaview
from permaview.cli.main import main

SCAN = ["scan.tif", "--voxel-size", "2um", "--quiet"]


def keys(value, above=""):
    """The path of every key, however deep."""
    if isinstance(value, dict):
        return {
            found
            for key, item in value.items()
            for found in {f"{above}/{key}"} | keys(item, f"{above}/{key}")
        }
    return set().union(*(keys(item, above) for item in value)) if isinstance(value, list) else set()


def assert_same_tensor(now, before):
    assert_allclose(now, before, rtol=0, atol=2e-3 * np.max(before))


@pytest.mark.parametrize("folder", ["serial", "two-ranks"])
def test_result_folder_opens_with_every_value_and_field(release, folder):
    result, stored = permaview.load_result(release / folder), record(release / folder / "result.json")
    for key in stored.keys() - {"format", "run"}:
        assert as_stored(getattr(result, key)) == stored[key], key
    assert_array_equal(result.pores.values, tifffile.imread(release / "scan.tif") == 0)
    for axis, name in enumerate("xyz"):
        flow = result.fields[name]
        assert 1e-3 * flow.velocity[..., axis].mean() == pytest.approx(result.directional[axis], 1e-2, 0)
        assert flow.pressure.any()
    assert "0.60000" in str(result)


@pytest.mark.parametrize("folder", ["serial", "two-ranks"])
def test_result_folder_renders_and_saves_again(copy, folder):
    run(PERMAVIEW, "render", folder, "--output", "figure.png", "--dpi", 50, cwd=copy)
    permaview.save_result(permaview.load_result(folder), "again")
    before, now = record(f"{folder}/result.json"), record("again/result.json")
    assert all(now[key] == before[key] for key in before.keys() - {"format", "run"})


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.quick
def test_stopped_run_is_finished_without_solving_its_first_axis_again(copy, ranks):
    (first,) = record("stopped/permaview-checkpoint/checkpoint.json")["runs"]
    done = run(PERMAVIEW, "solve", *SCAN[:-1], "--output", "stopped", "--resume", ranks=ranks, cwd=copy)
    assert "flow along y" in done.stderr and "flow along x" not in done.stderr
    result, whole = permaview.load_result("stopped"), permaview.load_result("serial")
    assert result.directional[0] == first["flux"][0]
    assert_same_tensor(result.tensor, whole.tensor)
    assert_array_equal(result.fields["x"].velocity, whole.fields["x"].velocity)


@pytest.mark.parametrize("folder", ["stopped", "serial"])
def test_run_resumes_under_a_later_version(copy, folder):
    for path in (copy / folder).rglob("*.json"):
        path.write_text(path.read_text().replace('"version": "0.1.0"', '"version": "0.0.9"'))
    result = permaview.permeability("scan.tif", 2e-6, output=folder, resume=True)
    assert_same_tensor(result.tensor, record("two-ranks/result.json")["tensor"])


def test_option_that_a_stopped_run_does_not_name_had_its_default(copy):
    path = copy / "stopped/permaview-checkpoint/checkpoint.json"
    older = record(path)
    del older["identity"]["viscosity"], older["identity"]["depth"], older["identity"]["method"]
    path.write_text(json.dumps(older))
    with pytest.raises(permaview.InputError, match="viscosity changed"):
        permaview.permeability("scan.tif", 2e-6, viscosity=2e-3, output="stopped", resume=True)
    assert permaview.permeability("scan.tif", 2e-6, output="stopped", resume=True).converged


def test_series_resumes_without_solving(copy):
    told, before = [], record("series/series.json")
    images = [entry["image"] for entry in before["entries"]]
    pore = 0 if "labels.tif" in images else None
    series = permaview.series(
        images, voxel_size="2um", pore=pore, axes="x", output="series", resume=True, progress=told.append
    )
    assert not told
    for result, entry in zip(series.results, before["entries"], strict=True):
        assert result.directional[0] == entry["result"]["directional"][0]


def test_result_and_checkpoint_are_written_with_all_their_keys(copy):
    written = []

    def keep_checkpoint(progress):
        if progress.axis == "y":
            written.append(record("new/permaview-checkpoint/checkpoint.json"))

    permaview.permeability("scan.tif", 2e-6, output="new", progress=keep_checkpoint)
    assert keys(record("stopped/permaview-checkpoint/checkpoint.json")) <= keys(written[0])
    now, before = record("new/result.json"), record("serial/result.json")
    assert keys(before) <= keys(now)
    assert_same_tensor(now["tensor"], before["tensor"])
    assert {path.name for path in Path("serial").iterdir()} <= {path.name for path in Path("new").iterdir()}


def test_series_is_written_with_all_its_keys_and_columns(copy):
    assert main(["series", *SCAN, "--axes", "x", "--output", "new"]) == 0
    assert keys(record("series/series.json")) <= keys(record("new/series.json"))
    before, now = (
        next(csv.reader(Path(name, "series.csv").read_text().splitlines())) for name in ("series", "new")
    )
    assert [name for name in now if name in before] == before
    assert now[: len(before)] == before or "sample_fraction" not in before, "new columns come last"


def test_resolution_keeps_its_keys_and_its_limit(copy, capsys):
    assert main(["resolution", *SCAN, "--json"]) == 0
    now, before = json.loads(capsys.readouterr().out), record("resolution.json")
    assert keys(before) <= keys(now)
    assert (np.abs(np.subtract(now["limit"], before["limit"])) <= before["uncertainty"]).all()


def test_rev_keeps_its_keys_and_its_blocks(copy, capsys):
    assert main(["rev", *SCAN, "--sizes", "5", "--blocks", "4", "--json"]) == 0
    now, before = json.loads(capsys.readouterr().out), record("rev.json")
    assert keys(before) <= keys(now)
    blocks = {(*block["low"], block["boundary"]): block["directional"] for block in now["blocks"]}
    for block in before["blocks"]:
        assert_allclose(blocks[(*block["low"], block["boundary"])], block["directional"], rtol=2e-2)
