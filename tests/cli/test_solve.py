"""permaview solve as a user or a script meets it."""

import json
import os
import pty
import subprocess
import sys

import numpy as np
import pytest
import pyvista
from processes import PERMAVIEW, run
from scan_files import FILES, METRES, SIZED, lopsided, save

from permaview import load_result, permeability
from permaview.cli.main import main

KEYS = """format unit tensor directional principal_values principal_axes anisotropy symmetry_class asymmetry
porosity connected_porosity shape voxel_size boundary method tolerance version converged iterations
estimated_error warnings tortuosity throat_width specific_surface pore"""


@pytest.fixture
def raw(tmp_path):
    path = tmp_path / "gr\u00e8s 1.RAW"
    lopsided().tofile(path)
    return ["solve", str(path), "--shape", "5", "7", "9"]


def test_json_is_all_that_stdout_holds_and_equals_python(raw, capfd):
    options = [
        "--voxel-size",
        "10",
        "15",
        "20",
        "\u00b5m",
        "--pore",
        "-5:0",
        "--crop",
        "0:5,1:7,0:8",
        "--axes",
        "xz",
    ]
    assert (
        main([*raw, *options, "--boundary", "sealed", "--tolerance", "1e-4", "--threads", "1", "--json"]) == 0
    )
    out, err = capfd.readouterr()
    record = json.loads(out, parse_constant=pytest.fail)
    expected = permeability(
        lopsided()[:8, 1:], METRES, axes="xz", boundary="sealed", tolerance=1e-4, threads=1
    )
    assert set(record) >= set(KEYS.split()) and record["format"] == 1 and record["pore"] == [-5, 0]
    np.testing.assert_array_equal(np.array(record["tensor"], float), expected.tensor)
    assert "flow along z" in err and "\x1b" not in err and len(err.splitlines()) < 6


def test_slices_that_the_shell_listed_may_follow_the_voxel_size(tmp_path, capfd):
    files = sorted(map(str, save(tmp_path, "png slices")[0].iterdir()))
    assert main(["solve", "--json", "--voxel-size", "10um", "15um", "0,02", "mm", *files]) == 0
    assert json.loads(capfd.readouterr().out)["tensor"] == permeability(lopsided(), METRES).tensor.tolist()


def test_unconverged_run_gives_its_result_and_status_3(raw, tmp_path, capfd):
    assert main([*raw, "--max-iterations", "2", "--quiet", "--output", str(tmp_path / "out")]) == 3
    out, err = capfd.readouterr()
    assert "NOT CONVERGED" in out and err.startswith("Warning:")
    assert not load_result(tmp_path / "out").converged


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--shape", "5", "7", "8"], "need 280"),
        (["--shape", "5", "7"], "expected 3 arguments"),
        (["--shape", "5", "0", "9"], "positive"),
        (["--voxel-size", "-5um"], "positive"),
        (["--pore", "7"], "does not occur"),
        (["--pore", "0:255", "--boundary", "periodic"], "no solid"),
        (["--boundary", "closed"], "must be one of"),
        (["--crop", "0:9,0:7,0:5"], "outside"),
        (["--decomposition", "2", "1", "1"], "rank"),
        (["--output", "/dev/null/out"], "cannot be written"),
    ],
)
def test_bad_input_gives_one_sentence_and_status_2_and_leaves_nothing(raw, tmp_path, capfd, words, expected):
    assert main([*raw, "--output", str(tmp_path / "out"), *words]) == 2
    out, err = capfd.readouterr()
    assert out == "" and err.startswith("permaview: ") and err.count("\n") == 1 and expected in err
    assert not (tmp_path / "out").exists()


def test_result_is_replaced_only_when_asked(raw, tmp_path, capfd):
    words = [*raw, "--output", str(tmp_path / "out"), "--json"]
    assert main(words) == 0
    first = capfd.readouterr().out
    assert main([*words, "--axes", "x"]) == 2 and "--overwrite" in capfd.readouterr().err
    assert (tmp_path / "out/result.json").read_text() == first
    assert main([*words, "--axes", "x", "--overwrite", "--no-fields"]) == 0
    assert sorted(os.listdir(tmp_path / "out")) == ["ellipsoid.vtp", "result.json"]


def test_raw_file_is_solved_without_heavy_imports(raw):
    heavy = {"vtkmodules", "tifffile", "rich", "matplotlib", "mpi4py", "pyvista", "h5py", "PIL", "nrrd"}
    code = (
        f"import sys; from permaview.cli.main import main; main({raw!r}); print(set(sys.modules) & {heavy})"
    )
    assert run(sys.executable, "-c", code).stdout.splitlines()[-1] == "set()"


def test_terminal_gets_a_progress_bar(raw):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        [PERMAVIEW, *raw, "--json"], stdout=subprocess.PIPE, stderr=theirs, env=environment, timeout=240
    )
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    os.close(ours), os.close(theirs)
    assert json.loads(done.stdout)["converged"] and "\x1b[" in shown and "%" in shown


def test_three_ranks_give_one_output_equal_to_that_of_one(raw, tmp_path):
    options = ["--tolerance", "1e-6", "--json", "--decomposition", "3", "0", "0"]
    record = json.loads(run(PERMAVIEW, *raw, *options, "--output", tmp_path / "out", ranks=3).stdout)
    serial = permeability(lopsided(), tolerance=1e-6, fields=True)
    np.testing.assert_allclose(record["tensor"], serial.tensor, atol=1e-5 * serial.tensor.max())
    assert sorted(os.listdir(tmp_path / "out")) == ["ellipsoid.vtp", "fields", "fields.pvti", "result.json"]
    assert pyvista.read(tmp_path / "out/fields/fields_2.vti").extent[2:] == (0, 7, 0, 9)
    fields = pyvista.read(tmp_path / "out/fields.pvti")
    np.testing.assert_array_equal(fields["pore"], lopsided().ravel() == 0)
    for name, values in (
        ("velocity_zflow", serial.fields["z"].velocity),
        ("pressure_xflow", serial.fields["x"].pressure),
    ):
        np.testing.assert_allclose(fields[name].ravel(), values.ravel(), atol=1e-2 * values.max())


def test_fault_in_the_part_of_one_rank_is_said_once(tmp_path):
    path, _ = save(tmp_path, "png slices")
    (path / "13.png").write_bytes((path / "13.png").read_bytes()[:20])
    for words, expected in (([], "13.png is truncated"), (["--threads", "many"], "invalid int")):
        done = run(PERMAVIEW, "solve", path, *words, ranks=3, status=2)
        assert done.stderr.count("permaview: ") == done.stderr.count(expected) == 1
        assert "Traceback" not in done.stderr and done.stdout == ""


EVERY_FORMAT = """
import json, sys
import permaview
from permaview.formats.readers.image import Image
from permaview.solver.parallel.team import Team

team, read, counts, answers = Team.launched(), Image.read, [], {}
Image.read = lambda image, box: counts.append(box.voxels) or read(image, box)
for name, (path, keywords) in json.load(open(sys.argv[1])).items():
    answers[name] = permaview.permeability(path, comm=team.comm, threads=1, **keywords).tensor.tolist()
largest = int(team.max(max(counts)))
if team.rank == 0:
    print(json.dumps([largest, answers]))
"""


@pytest.mark.parametrize("ranks", [1, 3])
def test_one_image_in_every_format_gives_one_tensor(tmp_path, ranks):
    files = {name: save(tmp_path, name) for name in FILES}
    job = {
        name: (str(path), words | ({} if name in SIZED else {"voxel_size": METRES}))
        for name, (path, words) in files.items()
    }
    (tmp_path / "job.json").write_text(json.dumps(job))
    largest, answers = json.loads(
        run(sys.executable, "-c", EVERY_FORMAT, tmp_path / "job.json", ranks=ranks).stdout
    )
    assert largest == 5 * 7 * 9 // ranks and list(answers) == list(FILES)
    expected = permeability(lopsided(), METRES, tolerance=1e-7).tensor
    for tensor in answers.values():
        np.testing.assert_allclose(tensor, answers["plain.raw"], atol=1e-9 * expected.max())
    np.testing.assert_allclose(answers["plain.raw"], expected, atol=1e-3 * expected.max())
