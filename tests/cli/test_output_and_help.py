"""`-o` in every command, and what the commands tell a new user."""

import json
import re

import numpy as np
import pytest

import permaview
from permaview.cli.main import main
from permaview.solver.geometry.boundaries import BOUNDARIES

QUICK = ["--axes", "x", "--threads", "1", "--quiet"]


@pytest.fixture(autouse=True)
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["sample", "sc", "-o", "scan.tif", "--shape", "12"]) == 0


@pytest.mark.parametrize(
    ("words", "written"),
    [
        (["solve", "--voxel-size", "5", "um"], "result.json"),
        (["series"], "series.csv"),
        (["rev", "--sizes", "6", "--blocks", "2", "--boundary", "mirror"], "rev.csv"),
        (["resolution", "--levels", "1", "2"], "resolution.png"),
    ],
)
def test_o_names_the_folder_that_a_command_writes(tmp_path, words, written):
    assert main([*words, "-o", "out", "scan.tif", *QUICK]) == 0
    assert (tmp_path / "out" / written).is_file()


def test_o_gives_render_a_folder_and_a_study_a_picture(tmp_path):
    assert main(["solve", "scan.tif", "-o", "out", *QUICK]) == 0
    assert main(["render", "out/fields.vti", "-o", "out", "--figure", "velocity", "--dpi", "40"]) == 0
    assert main(["rev", "scan.tif", "--sizes", "6", "--blocks", "2", "-o", "rev.svg", *QUICK]) == 0
    assert (tmp_path / "out" / "velocity.png").is_file() and (tmp_path / "rev.svg").is_file()


STUDY = ["rev", "scan.tif", "--sizes", "6", "--blocks", "2", "--boundary", "mirror", *QUICK]


@pytest.mark.parametrize(
    ("words", "name", "written", "noted"),
    [
        (["solve", "scan.tif", *QUICK], "x.tif", "result.json", True),
        (["solve", "scan.tif", *QUICK], "x.png/", "result.json", False),
        (["series", "scan.tif", *QUICK], "x.png", "series.csv", True),
        (STUDY, "x.JPG", "rev.csv", True),
        (STUDY, "x.png/", "rev.csv", False),
        (["sample", "sc", "--shape", "12"], "x.v2", "sc.tif", False),
    ],
)
def test_a_folder_with_a_files_name_is_pointed_out(tmp_path, capsys, words, name, written, noted):
    assert main([*words, "-o", name]) == 0 and (tmp_path / name / written).is_file()
    assert (f"{name} is a folder" in capsys.readouterr().err) == noted


def test_render_takes_every_folder_that_solve_does(tmp_path):
    assert main(["solve", "scan.tif", "-o", "out", "--no-fields", *QUICK]) == 0
    (tmp_path / "there.png").mkdir()
    for name in ("out.v2/", "out.5um", "new.png/", "there.png"):
        assert main(["render", "out", "-o", name, "--dpi", "50"]) == 0
        assert (tmp_path / name / "overview.png").is_file()
    assert main(["render", "out", "-o", "figure.gif"]) == 2


@pytest.mark.parametrize("command", ["render", "view"])
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--pore 0 scan.tif", "`permaview solve scan.tif -o result`"),
        ("--voxel-size 5 um --pore=0 scan.tif -o .", "`permaview solve scan.tif -o result`"),
        ("--pore 0 missing", "`permaview solve -o`, and has no option --pore"),
    ],
)
def test_the_value_of_a_flag_of_solve_is_not_taken_for_the_result(capsys, command, words, message):
    assert main([command, *words.split()]) == 2 and message in capsys.readouterr().err


def test_released_ways_to_name_the_output_still_work(tmp_path, capsys):
    assert main(["sample", "sc", "--shape", "12", "--o", "scan.tif"]) == 0
    assert main(["solve", "scan.tif", "--out", "a.png", *QUICK]) == 0
    assert (tmp_path / "a.png" / "result.json").is_file() and "a.png is a folder" in capsys.readouterr().err
    (tmp_path / "printed.txt").write_text((tmp_path / "a.png" / "result.json").read_text())
    assert main(["render", "printed.txt", "--out", "b.png", "--dpi", "50"]) == 0


@pytest.mark.parametrize("files", [[], ["a.tif", "-o", "b.tif"]])
def test_a_sample_needs_one_file(files, capsys):
    assert main(["sample", "sc", *files]) == 2 and "Name one file" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["render", "view"])
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("scan.tif", "`permaview solve scan.tif -o result`"),
        ("slices", "`permaview solve slices -o result`"),
        ("study", "draws its own figures"),
        ("study/rev.json", "draws its own figures"),
        ("stopped", "--resume"),
        ("missing", "does not exist"),
    ],
)
def test_render_and_view_say_what_they_need(tmp_path, capsys, command, given, message):
    for name in ("slices/1.png", "study/rev.json", "stopped/permaview-checkpoint/checkpoint.json"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    assert main([command, given, "--voxel-size", "5um"]) == 2
    said = capsys.readouterr().err
    assert message in said and said.count("\n") == 1


def test_python_says_so_too():
    for function in (permaview.render, permaview.view):
        with pytest.raises(permaview.InputError, match="fields=True"):
            function(np.ones((4, 4, 4), bool))
        with pytest.raises(permaview.InputError, match="is not a result"):
            function("scan.tif")


def test_the_help_has_a_row_for_every_boundary(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    table = capsys.readouterr().out.partition("boundaries:")[2]
    assert set(re.findall(r"^  (\S+) +(?:wraps|fixed)", table, re.MULTILINE)) == set(BOUNDARIES)
    assert re.search("sealed +fixed pressure +no slip +a plug", table)


def test_a_result_keeps_what_drove_its_fields_as_a_released_one_did_under_run(tmp_path):
    assert main(["solve", "scan.tif", "-o", "out", "--pressure-gradient", "50", *QUICK]) == 0
    record = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (record.pop("pressure_gradient"), record.pop("viscosity")) == (50, 1e-3)
    (tmp_path / "out" / "result.json").write_text(json.dumps(record))
    assert permaview.load_result("out").pressure_gradient == 50
