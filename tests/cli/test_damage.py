"""What is damaged in a run's folder is solved again, and the user is told."""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from media import blobs
from numpy.testing import assert_allclose, assert_array_equal
from processes import PERMAVIEW, run

import permaview

PORES = blobs((14, 13, 12), 0.6)
STATE = "permaview-checkpoint/checkpoint.json"


def solve(folder, call=permaview.permeability, **more):
    return call(PORES, voxel_size=1e-6, output=folder, threads=1, **more)


def resume(folder, call=permaview.permeability):
    """The result, and the axes that were solved."""
    axes = set()
    result = solve(folder, call, resume=True, progress=lambda progress: axes.update(progress.axis))
    return result, "".join(sorted(axes))


def stop_at_z(progress):
    if progress.axis == "z":
        raise KeyboardInterrupt


def flip(path, array):
    """Change one bit among an array's values."""
    content = bytearray(path.read_bytes())
    offset = int(content.split(f'Name="{array}"'.encode())[1].split(b'offset="')[1].split(b'"')[0])
    content[content.index(b'"raw">\n_') + 8 + offset + 8 + 100] ^= 1
    path.write_bytes(content)


def edit(path, change):
    record = json.loads(path.read_text())
    change(record)
    path.write_text(json.dumps(record))


def piece(folder):
    return sorted(folder.glob("*/flow-*"))[-1]


def overwrite(path, place):
    with path.open("rb+") as file:
        file.seek(place)
        file.write(b"????")


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kept")
    solve(folder / "whole")
    with pytest.raises(KeyboardInterrupt):
        solve(folder / "stopped", progress=stop_at_z)
    return folder


@pytest.mark.parametrize(
    ("harm", "solved"),
    [
        (lambda out: flip(piece(out), "velocity_xflow"), "xz"),
        (lambda out: flip(piece(out), "pressure_yflow"), "yz"),
        (lambda out: flip(piece(out), "pore"), "z"),
        (lambda out: overwrite(piece(out), 60), "z"),
        (lambda out: os.truncate(piece(out), piece(out).stat().st_size // 2), "yz"),
        (lambda out: piece(out).unlink(), "xyz"),
        (lambda out: edit(out / STATE, lambda state: state["runs"][0].update(flux=[1, 0, 0])), "xz"),
        (lambda out: edit(out / STATE, lambda state: state["runs"][1].update(axis=2)), "yz"),
        (lambda out: edit(out / STATE, lambda state: state.update(generation=7)), "xyz"),
        (lambda out: edit(out / STATE, lambda state: state["identity"].update(tolerance=0.1)), "xyz"),
        (lambda out: os.truncate(out / STATE, 200), "xyz"),
    ],
)
def test_damaged_checkpoint_gives_the_files_of_an_unbroken_run(kept, tmp_path, harm, solved):
    harm(out := shutil.copytree(kept / "stopped", tmp_path / "out"))
    result, axes = resume(out)
    assert axes == solved and "solved_again" in result.warning_codes
    assert_array_equal(result.tensor, permaview.load_result(kept / "whole").tensor)
    assert (out / "fields.vti").read_bytes() == (kept / "whole/fields.vti").read_bytes()
    assert resume(out)[1] == ""


@pytest.mark.parametrize(
    ("harm", "solved"),
    [
        (lambda out: os.truncate(out / "fields.vti", 5000), "xyz"),
        (lambda out: (out / "fields.vti").unlink(), "xyz"),
        (lambda out: flip(out / "fields.vti", "pore"), "xyz"),
        (lambda out: edit(out / "result.json", lambda record: record.update(directional=[1, 1, 1])), "xyz"),
        (lambda out: edit(out / "result.json", lambda record: record.update(remark="mine")), ""),
        (lambda out: os.truncate(out / "ellipsoid.vtp", 50), ""),
    ],
)
@pytest.mark.parametrize("call", [permaview.permeability, permaview.conductivity])
def test_finished_run_gets_its_files_back(tmp_path, call, harm, solved):
    whole = solve(tmp_path, call)
    before = {path: path.read_bytes() for path in tmp_path.glob("*.vt?")}
    harm(tmp_path)
    result, axes = resume(tmp_path, call)
    assert bool(axes) == bool(solved) == ("solved_again" in result.warning_codes)
    assert_array_equal(result.directional, whole.directional)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.vt?")} == before


def test_result_without_checksums_gets_fields_back_that_were_cut_short(kept, tmp_path):
    out = shutil.copytree(kept / "whole", tmp_path / "out")
    edit(out / "result.json", lambda record: record.pop("checksums"))
    assert resume(out)[1] == ""
    os.truncate(out / "fields.vti", 5000)
    assert resume(out)[1] == "xyz"


def test_damage_is_found_on_another_number_of_ranks(kept, tmp_path):
    np.save(tmp_path / "a.npy", PORES)
    out, whole = tmp_path / "out", permaview.load_result(kept / "whole")
    words = ["solve", tmp_path / "a.npy", "--voxel-size", "1e-6", "--threads", 1, "-o", out, "--resume"]
    run(sys.executable, Path(__file__).with_name("mishap.py"), "SIGTERM", "z", *words, ranks=3, status=143)
    flip(piece(out), "velocity_yflow")
    flip(min(out.glob("*/flow-*")), "pore")
    assert run(PERMAVIEW, *words, ranks=2).stderr.count("kept x and solved y and z") == 1
    (out / "fields.pvti").unlink()
    assert resume(out)[1] == ""
    result = permaview.load_result(out)
    assert_array_equal(result.pores.values, PORES)
    for axis, flow in whole.fields.items():
        assert_allclose(result.fields[axis].velocity, flow.velocity, atol=0.05 * flow.velocity.max())
    (out / "fields/fields_1.vti").unlink()
    assert "The fields were missing" in run(PERMAVIEW, *words, ranks=2).stderr
    assert_array_equal(permaview.load_result(out).pores.values, PORES)
