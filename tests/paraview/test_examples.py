import csv
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista
from matplotlib.image import imread
from processes import PERMAVIEW, need, run

import permaview

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_slurm_job_runs_the_pvbatch_example_on_two_ranks(tmp_path, pores, write_scan):
    write_scan(tmp_path / "my scan.tif")
    shutil.copy(EXAMPLES / "pvbatch_tensor.py", tmp_path)
    env = {"PATH": os.pathsep.join([os.path.dirname(PERMAVIEW), os.environ["PATH"]])}
    job = (
        "env",
        "-u",
        "SLURM_JOB_ID",
        "bash",
        EXAMPLES / "slurm_job.sh",
        "my scan.tif",
        "--voxel-size",
        "2um",
        "--fields",
    )
    printed = run(*job, cwd=tmp_path, env=env).stdout

    with open(tmp_path / "result/tensor.csv") as file:
        (row,) = csv.DictReader(file)
    expected = permaview.permeability(pores, voxel_size=2e-6)
    assert float(row["k_1"]) == pytest.approx(expected.principal_values[0], rel=2e-3, abs=0)
    assert printed.count(f"k1 = {float(row['k_1']):.3e} m^2") == 1
    assert np.array_equal(pyvista.read(tmp_path / "result/fields.pvti")["pore"], pores.ravel())
    permaview.render(tmp_path / "result", tmp_path / "figure.png")
    assert (np.ptp(imread(tmp_path / "figure.png")[..., :3], axis=2) > 0.25).mean() > 0.01


def test_the_picture_example_prints_the_tensor_and_draws_in_colour(tmp_path):
    screen = (need("xvfb-run"), "-n", "110", "-a", "-s", "-screen 0 1280x1024x24 -noreset")
    script = (EXAMPLES / "pvbatch_picture.py", tmp_path / "picture.png", 24)
    assert "k3 = " in run(*screen, PERMAVIEW, "pvbatch", "-n", 2, *script).stdout
    picture = imread(tmp_path / "picture.png")[..., :3]
    coloured = np.ptp(picture[:700], axis=2) > 0.25  # above the colour bar
    assert coloured[:, :600].mean() > 0.005  # the flow
    red, _, blue = picture[:700, 750:].T
    assert ((blue > 0.6) & (blue - red > 0.1)).mean() > 0.02  # the ellipsoid


def test_the_plain_vtk_example_finds_the_short_axis_of_its_tilted_body(tmp_path):
    printed = run(sys.executable, EXAMPLES / "plain_vtk.py", cwd=tmp_path).stdout
    x, y, z = map(float, printed.split("direction:")[1].split())
    assert x == 0 and 15 < np.degrees(np.arctan(z / y)) < 35  # the cubic cell pulls it back from 30 degrees
    assert pyvista.read(tmp_path / "ellipsoid.vtp").n_cells
