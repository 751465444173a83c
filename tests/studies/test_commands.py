import csv
import json
import sys

import numpy as np
import pytest
from PIL import Image
from processes import PERMAVIEW, run

import permaview
from permaview.cli.main import main


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "scan.npy"
    np.save(path, permaview.sample("grains", (16, 17, 18), porosity=0.6, radius=0.13))
    return path


def saved(folder, name):
    assert np.asarray(Image.open(folder / f"{name}.png").convert("L")).std() > 10
    with (folder / f"{name}.csv").open() as table:
        return json.loads((folder / f"{name}.json").read_text()), list(csv.DictReader(table))


def test_resolution_on_three_ranks_prints_and_saves_the_serial_limit(scan, tmp_path):
    words = "resolution", scan, "--voxel-size", "2um", "--axes", "xz", "--json", "--output", tmp_path
    printed = json.loads(run(PERMAVIEW, *words, ranks=3).stdout)
    record, rows = saved(tmp_path, "resolution")
    assert printed == record and record["format"] == 1 and record["unit"] == "m^2"
    assert record["limit"][1] is None and [float(row["limit"]) for row in rows[::2]] == record["limit"][::2]
    expected = permaview.resolution(scan, 2e-6, axes="xz")
    np.testing.assert_allclose(np.array(record["limit"], float), expected.limit, rtol=3e-3)


def test_rev_on_three_ranks_prints_and_saves_the_serial_blocks(scan, tmp_path):
    words = "rev", scan, "--sizes", 8, 18, "--blocks", 5, "--json", "--output", tmp_path
    printed = json.loads(run(PERMAVIEW, *words, ranks=3).stdout)
    record, rows = saved(tmp_path, "rev")
    assert printed == record and record["format"] == 1 and len(rows) == 18
    assert [float(row["K_xy"]) for row in rows] == [block["tensor"][0][1] for block in record["blocks"]]
    for block, one in zip(record["blocks"], permaview.rev(scan, sizes=(8, 18), blocks=5).blocks, strict=True):
        np.testing.assert_allclose(block["tensor"], one.tensor, atol=0.01 * one.tensor.max())


WATCHED = """
import sys
from mpi4py import MPI
import permaview
from permaview.solver import driver

shares, solve = [], driver.run

def watched(job, *rest, **named):
    shares.append(job.medium.box.voxels / (16 * 17 * 18))
    return solve(job, *rest, **named)

driver.run = watched
permaview.rev(sys.argv[1], sizes=(8, 18), boundary="mirror", axes="x", comm=MPI.COMM_WORLD)
assert len(shares) == 5 and max(shares) == 0.5, shares
study = permaview.resolution(permaview.sample("sc", 24, cells=2), axes="x", memory=0.008, comm=MPI.COMM_WORLD)
assert study.sub_blocks and 0.7 < study.limit[0] / study.directional[0, 0] < 0.9, study
"""


def test_ranks_share_out_small_blocks_and_none_holds_the_whole_image(scan):
    run(sys.executable, "-m", "mpi4py", "-c", WATCHED, scan, ranks=2)


def test_bad_input_on_two_ranks_is_said_once(scan):
    done = run(PERMAVIEW, "rev", scan, "--sizes", 99, ranks=2, status=2)
    assert done.stderr.count("exceeds") == 1 and "Traceback" not in done.stderr and not done.stdout


@pytest.mark.parametrize("words", [["resolution", "--levels", "1", "2"], ["rev", "--blocks", "2"]])
def test_a_study_that_does_not_converge_says_so_and_replaces_no_file_unasked(scan, tmp_path, capsys, words):
    words = [*words, "--axes", "x", str(scan), "--max-iterations", "2", "--figure", str(tmp_path / "a.svg")]
    assert main(words) == 3
    out, err = capsys.readouterr()
    assert "NOT CONVERGED" in out and "did not converge" in err
    assert "NOT CONVERGED" in " ".join((tmp_path / "a.svg").read_text().split())
    assert main(words) == 2 and "--overwrite" in capsys.readouterr().err
