"""A run that is stopped leaves no half result and no waiting rank, and goes on to the same answer."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from processes import PERMAVIEW, run
from scan_files import lopsided

from permaview import InputError, load_result, permeability

IMAGE = np.tile(lopsided(), (2, 2, 3))[:17, :13, :14]
TIGHT = {"tolerance": 1e-6}


@pytest.fixture(scope="module")
def expected():
    return permeability(IMAGE, fields=True, **TIGHT)


@pytest.fixture
def words(tmp_path):
    np.save(tmp_path / "a.npy", IMAGE)
    return ["solve", tmp_path / "a.npy", "--tolerance", "1e-6", "--output", tmp_path / "out"]


def mishap(what, when, words, ranks=1, status=None):
    done = run(
        sys.executable, Path(__file__).with_name("mishap.py"), what, when, *words, ranks=ranks, status=status
    )
    assert done.returncode != 0 and done.stdout == "" and "Traceback" not in done.stderr
    return done.stderr


def assert_complete(folder, expected, ranks):
    fields = ["fields", "fields.pvti"] if ranks > 1 else ["fields.vti"]
    assert sorted(os.listdir(folder)) == ["ellipsoid.vtp", *fields, "result.json"]
    result = load_result(folder)
    np.testing.assert_allclose(result.tensor, expected.tensor, atol=1e-4 * expected.tensor.max())
    np.testing.assert_array_equal(result.pores.values, IMAGE == 0)
    for axis, flow in expected.fields.items():
        for name in ("velocity", "pressure"):
            values = getattr(flow, name)
            np.testing.assert_allclose(getattr(result.fields[axis], name), values, atol=1e-2 * values.max())
    return result


def resume(folder, image=IMAGE, **settings):
    """The axes that were solved."""
    axes = set()
    permeability(
        image, output=folder, resume=True, progress=lambda p: axes.update(p.axis), **TIGHT | settings
    )
    return "".join(sorted(axes))


@pytest.mark.parametrize(
    ("what", "when", "status", "said", "left"),
    [
        ("SIGINT", "y", 130, "Stopped by SIGINT", "yz"),
        ("SIGTERM", "pressure_zflow", 143, "Stopped by SIGTERM", "z"),
        ("SIGKILL", "velocity_yflow", -9, "", "yz"),
        ("SIGKILL", "velocity_xflow", -9, "", "xyz"),
        ("full", "velocity_yflow", 2, "cannot be written", "yz"),
    ],
)
def test_stopped_run_resumes_to_the_same_bits(tmp_path, words, expected, what, when, status, said, left):
    assert said in mishap(what, when, words, status=status)
    lock = [".permaview-lock"] if status == -9 else []  # a killed run cannot remove it
    assert sorted(os.listdir(tmp_path / "out")) == [*lock, "permaview-checkpoint"]
    assert resume(tmp_path / "out") == left
    np.testing.assert_array_equal(assert_complete(tmp_path / "out", expected, 1).tensor, expected.tensor)


def test_run_that_is_killed_while_publishing_has_no_result_json_and_loses_nothing(tmp_path, words, expected):
    mishap("SIGKILL", "publishing", words)
    assert not (tmp_path / "out/result.json").exists()
    assert resume(tmp_path / "out") == ""
    assert_complete(tmp_path / "out", expected, 1)


def test_run_goes_on_from_3_ranks_to_1_to_2(tmp_path, words, expected):
    said = mishap("SIGTERM", "y", words, ranks=3, status=143)
    assert said.count("Stopped by SIGTERM") == 1
    mishap("SIGKILL", "pressure_zflow", [*words, "--resume"])
    said = run(PERMAVIEW, *words, "--resume", "--decomposition", 2, 1, 1, ranks=2).stderr
    assert [f"flow along {axis}" in said for axis in "xyz"] == [False, False, True]
    assert_complete(tmp_path / "out", expected, 2)


@pytest.mark.parametrize(
    ("what", "when", "status", "said"),
    [("error", "y", 1, "a fault on one rank"), ("full", "velocity_yflow", 2, "cannot be written")],
)
def test_rank_that_fails_ends_the_job_with_one_message(tmp_path, words, expected, what, when, status, said):
    assert mishap(what, when, words, ranks=2, status=status).count(said) == 1
    assert resume(tmp_path / "out") == "yz"
    assert_complete(tmp_path / "out", expected, 1)


def stop_at(axis, folder, **settings):
    def stop(progress):
        if progress.axis == axis:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        permeability(IMAGE, output=folder, progress=stop, **TIGHT | settings)


def test_run_that_stops_before_any_axis_is_done_leaves_nothing(tmp_path):
    stop_at("x", tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_resume_refuses_another_image_or_setting(tmp_path):
    stop_at("y", tmp_path)
    changed = IMAGE.copy()
    changed[3, 4, 5] ^= 255
    for image, settings, said in (
        (changed, {}, "image changed"),
        (IMAGE, {"pore": 255}, "image changed"),
        (IMAGE, {"crop": "1:,:,:"}, "crop changed"),
        (IMAGE, {"voxel_size": 1e-6}, "voxel size changed"),
        (IMAGE, {"boundary": "sealed"}, r"boundary changed \(auto then, sealed now\)"),
        (IMAGE, {"tolerance": 1e-3}, "tolerance changed"),
        (IMAGE, {"viscosity": 1.0}, "viscosity changed"),
    ):
        with pytest.raises(InputError, match=said):
            resume(tmp_path, image, **settings)
    with pytest.raises(InputError, match="--resume"):
        permeability(IMAGE, output=tmp_path, **TIGHT)
    assert resume(tmp_path, threads=1) == "yz"
    assert resume(tmp_path) == ""  # as when a scheduler starts a finished job again
    with pytest.raises(InputError, match="image changed"):
        resume(tmp_path, changed)


def test_old_result_stays_until_the_new_one_is_complete(tmp_path, expected):
    old = permeability(IMAGE, axes="x", output=tmp_path)
    stop_at("z", tmp_path, overwrite=True)
    np.testing.assert_array_equal(load_result(tmp_path).tensor, old.tensor)
    assert resume(tmp_path) == "z"
    assert_complete(tmp_path, expected, 1)


def test_second_run_into_a_busy_folder_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("permaview.formats.files.atomic._SECONDS_TO_WAIT", 0)

    def intrude(progress):
        with pytest.raises(InputError, match="Another run"):
            permeability(IMAGE, output=tmp_path, overwrite=True)

    assert permeability(IMAGE, axes="x", output=tmp_path, progress=intrude).converged


def test_disk_without_room_for_the_fields_is_refused_before_solving(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(InputError, match="--no-fields"):
        permeability(IMAGE, output=tmp_path, progress=pytest.fail)
