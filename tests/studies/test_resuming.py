"""A study that is stopped goes on from its finished jobs."""

import json
import sys

import numpy as np
import pytest
import pyvista
import tifffile
from media import blobs, smooth_field
from processes import PERMAVIEW, run

import permaview
from permaview import InputError
from permaview.formats.results.study_files import study_json
from permaview.solver import driver
from permaview.solver.parallel.team import Team

PORES = blobs((24, 24, 24), 0.55, 1.2)
GREY = np.rint(128 - 900 * smooth_field((14, 14, 14), 0.5, 1.2)).clip(0, 255).astype(np.uint8)
STUDIES = {
    "rev": lambda **more: permaview.rev(PORES, 1e-6, sizes=[8, 12], threads=1, **more),
    "resolution": lambda **more: permaview.resolution(PORES[:9, :9, :9], 1e-6, threads=1, **more),
    "threshold": lambda **more: permaview.threshold(GREY, 1e-6, threads=1, **more),
}


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    monkeypatch.setattr("permaview.viewer.studies.save_figure", lambda study, paths: None)


@pytest.fixture
def solves(monkeypatch):
    """For each job that the solver is given: its fingerprint, its finished axes, and whether it ended."""
    calls, solve = [], driver.run

    def watched(job, team, requests, finished=()):
        call = {"job": job.fingerprint(Team()), "spared": len(list(finished)), "ended": False}
        calls.append(call)
        result = solve(job, team, requests, finished)
        call["ended"] = True
        return result

    monkeypatch.setattr(driver, "run", watched)
    return calls


def stop_at(fraction):
    def stop(progress):
        if progress.fraction > fraction:
            raise KeyboardInterrupt

    return stop


def stopped(name, folder, fraction=0.8, **more):
    with pytest.raises(KeyboardInterrupt):
        STUDIES[name](output=folder, progress=stop_at(fraction), **more)


@pytest.mark.parametrize("conductivity", [False, True])
@pytest.mark.parametrize("name", STUDIES)
def test_a_study_stopped_at_80_per_cent_solves_no_finished_job_again(name, conductivity, tmp_path, solves):
    whole, count = STUDIES[name](conductivity=conductivity), len(solves)
    solves.clear()
    stopped(name, tmp_path, conductivity=conductivity)
    finished = [call["job"] for call in solves if call["ended"]]
    solves.clear()
    resumed = STUDIES[name](output=tmp_path, resume=True, conductivity=conductivity)
    assert finished and len(finished) + len(solves) == count
    assert not {call["job"] for call in solves} & set(finished)
    assert study_json(resumed) == study_json(whole) == (tmp_path / f"{name}.json").read_text()
    solves.clear()
    assert study_json(STUDIES[name](output=tmp_path, resume=True, conductivity=conductivity)) == study_json(
        whole
    )
    assert not solves


def test_a_large_job_keeps_its_finished_axes(tmp_path, solves):
    stopped("threshold", tmp_path, 0.2 * 0.7)
    solves.clear()
    STUDIES["threshold"](output=tmp_path, resume=True)
    assert [call["spared"] for call in solves] == [2, 0, 0, 0, 0]


def test_a_line_that_is_cut_short_or_damaged_is_solved_again(tmp_path, solves):
    whole, journal = STUDIES["rev"](output=tmp_path), tmp_path / "rev-solves.jsonl"
    lines = journal.read_bytes().splitlines()
    lines[3], lines[5], lines[7] = (
        b"\0\xff" * 9,
        b"[1]",
        lines[7].replace(b'"tensor": [[', b'"tensor": [[1, '),
    )
    journal.write_bytes(b"\n".join(lines)[:-40])
    for expected in (4, 0):
        solves.clear()
        assert study_json(STUDIES["rev"](output=tmp_path, resume=True)) == study_json(whole)
        assert len(solves) == expected


@pytest.mark.parametrize(("line", "key", "again"), [(3, b'"tensor": [[', 1), (0, b'"tolerance": ', 0)])
def test_a_changed_digit_is_not_taken_for_a_result(tmp_path, solves, caplog, line, key, again):
    whole, journal = STUDIES["rev"](output=tmp_path), tmp_path / "rev-solves.jsonl"
    lines = journal.read_bytes().splitlines()
    start, end = lines[line].split(key)
    lines[line] = start + key + (b"7" if end[:1] != b"7" else b"8") + end[1:]
    journal.write_bytes(b"\n".join(lines))
    solves.clear()
    assert study_json(STUDIES["rev"](output=tmp_path, resume=True)) == study_json(whole)
    assert len(solves) == again and "is damaged in 1 of its" in caplog.text


def test_more_sizes_cost_only_their_own_blocks(tmp_path, solves):
    permaview.rev(PORES, sizes=[8], boundary="mirror", output=tmp_path)
    solves.clear()
    study = permaview.rev(PORES, sizes=[8, 12], boundary="mirror", output=tmp_path, resume=True)
    assert (len(solves), len(study.blocks)) == (8, 16)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"image": ~PORES}, "image"),
        ({"voxel_size": 2e-6}, "voxel size"),
        ({"conductivity": True}, "quantity"),
    ],
)
def test_resuming_another_study_is_refused_and_loses_nothing(tmp_path, change, named):
    keywords = {"image": PORES, "voxel_size": 1e-6, "sizes": [6], "blocks": 2, "output": tmp_path}
    permaview.rev(**keywords)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"the {named} changed"):
        permaview.rev(**keywords | change, resume=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_record_without_its_solves_is_not_replaced_by_resuming(tmp_path):
    (tmp_path / "rev.json").write_text("{}")
    with pytest.raises(InputError, match="cannot be resumed; give --overwrite"):
        STUDIES["rev"](output=tmp_path, resume=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["{}"]


def test_resuming_needs_an_output_and_no_overwrite(tmp_path):
    for keywords in ({}, {"output": tmp_path, "overwrite": True}):
        with pytest.raises(InputError, match="Resuming needs"):
            STUDIES["rev"](resume=True, **keywords)


def test_a_start_without_resume_solves_all_but_forgets_nothing(tmp_path, solves):
    stopped("threshold", tmp_path, 0.7)
    solves.clear()
    stopped("threshold", tmp_path, 0.25)
    assert [call["spared"] for call in solves] == [0, 0]
    solves.clear()
    STUDIES["threshold"](output=tmp_path, resume=True)
    assert len(solves) == 2


_STOPPED_ON_RANKS = """
import sys
from contextlib import suppress
from mpi4py import MPI
import permaview

def stop(progress):
    if progress.fraction > 0.8:
        raise KeyboardInterrupt

comm = MPI.COMM_WORLD
output = None if comm.rank else "out"
with suppress(KeyboardInterrupt):
    permaview.rev("scan.tif", sizes=[6, 8, 12], output=output, resume=True, threads=1,
                  comm=comm, progress=stop)
"""


def test_what_three_ranks_finished_is_resumed_by_two(tmp_path):
    tifffile.imwrite(tmp_path / "scan.tif", (~PORES).astype(np.uint8), photometric="minisblack")

    def jobs():
        lines = map(json.loads, filter(None, (tmp_path / "out/rev-solves.jsonl").read_text().splitlines()))
        return [line["job"] for line in lines if "result" in line]

    run(sys.executable, "-c", _STOPPED_ON_RANKS, ranks=3, cwd=tmp_path)
    before = jobs()
    words = ["rev", "scan.tif", "--sizes", 6, 8, 12, "-o", "out", "--resume", "--json"]
    found = json.loads(run(PERMAVIEW, *words, ranks=2, cwd=tmp_path).stdout)
    assert 0 < len(before) < len(jobs()) == len(set(jobs())) == len(found["blocks"])
    assert found["blocks"] == json.loads(study_json(permaview.rev(PORES, sizes=[6, 8, 12])))["blocks"]


def test_a_map_that_was_aborted_goes_on_from_its_finished_blocks(solves, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    image = pyvista.ImageData(dimensions=(25, 25, 25))
    image.cell_data["solid"] = (~PORES).astype(np.uint8).ravel()
    algorithm = permaview.PermeabilityMap()
    algorithm.SetInputDataObject(image)
    algorithm.SetBlockSize(8, 8, 8)
    watcher = algorithm.AddObserver("ProgressEvent", lambda *_: algorithm.SetAbortExecute(len(solves) > 8))
    with pyvista.VtkErrorCatcher(send_to_logging=False):
        algorithm.Update()
    assert len(solves) == 16 and not algorithm.GetOutputDataObject(0).GetNumberOfCells()
    algorithm.RemoveObserver(watcher)
    algorithm.SetAbortExecute(0)
    algorithm.Modified()
    algorithm.Update()
    assert len(solves) == algorithm.GetOutputDataObject(0).GetNumberOfCells() == 27


def test_blocks_with_several_porous_phases_or_no_path_are_kept_and_resumed(tmp_path, solves):
    labels = np.where(PORES, 0, 1 + np.arange(24) % 2)[:12, :12, :12]
    labels[:6, :6, :6] = 3
    labels[2, 2, 2:4] = 1, 2
    keywords = {"porous": {1: 0.1, 2: 0.01}, "sizes": [6], "boundary": "mirror", "output": tmp_path}
    study = permaview.rev(labels, **keywords)
    assert [one.directional.any() for one in study.blocks] == [False] + [True] * 7
    solves.clear()
    assert study_json(permaview.rev(labels, resume=True, **keywords)) == study_json(study) and not solves


def test_a_start_with_other_options_does_not_keep_the_first_from_resuming(tmp_path, solves):
    stopped("threshold", tmp_path, 0.7)
    stopped("threshold", tmp_path, 0.25, tolerance=0.01)
    solves.clear()
    STUDIES["threshold"](output=tmp_path, resume=True)
    assert len(solves) == 2


def test_bad_input_under_overwrite_leaves_the_solves(tmp_path):
    stopped("rev", tmp_path)
    before = (tmp_path / "rev-solves.jsonl").read_bytes()
    with pytest.raises(InputError, match="exceeds"):
        permaview.rev(PORES, sizes=[99], output=tmp_path, overwrite=True)
    assert (tmp_path / "rev-solves.jsonl").read_bytes() == before


def test_a_study_is_of_its_grey_values_and_not_of_one_mask(tmp_path, solves):
    STUDIES["threshold"](thresholds=[100, 150], boundary="mirror", output=tmp_path)
    solves.clear()
    STUDIES["threshold"](thresholds=[100, 128, 150], boundary="mirror", output=tmp_path, resume=True)
    assert len(solves) == 1
    permaview.resolution(GREY, pore="0:128", levels=[1, 2], axes="x", output=tmp_path)
    with pytest.raises(InputError, match="its values differ"):
        permaview.resolution(GREY <= 128, levels=[1, 2], axes="x", output=tmp_path, resume=True)


def test_resuming_replaces_only_a_figure_that_the_study_drew(tmp_path):
    own, other = tmp_path / "own.pdf", tmp_path / "paper.pdf"
    keywords = {"sizes": [6], "blocks": 2, "output": tmp_path / "out"}
    permaview.rev(PORES, figure=own, **keywords)
    for path in (own, other):
        path.write_text("a figure")
    permaview.rev(PORES, figure=own, resume=True, **keywords)
    with pytest.raises(InputError, match=r"paper\.pdf exists already"):
        permaview.rev(PORES, figure=other, resume=True, **keywords)
