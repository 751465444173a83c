"""Ranks work together only on one and the same job, and keep their messages to themselves."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from processes import PERMAVIEW, need, run

import permaview

SCRIPT = Path(__file__).with_name("on_ranks.py")
SCANS = [permaview.sample("grains", 12, porosity=porosity, radius=0.2) for porosity in (0.6, 0.8)]
QUICK = "--axes x --boundary mirror --json --quiet"


def farm(words, folder, status=2):
    """Two tasks of one launcher, in whose command $R is the rank."""
    for rank, pores in enumerate(SCANS):
        np.save(folder / f"scan{rank}.npy", pores)
        (~pores).tofile(folder / f"scan{rank}.raw")
        job = f"boundary_method 0\ngeometry_file_name scan{rank}.raw\nsize_x_y_z 12 12 12\nvoxel_size 1e-6\n"
        (folder / f"job{rank}.inp").write_text(f"{job}log_file_name k.log\n")
    line = f"R=$OMPI_COMM_WORLD_RANK; C=(solve rev); {PERMAVIEW} {words}"
    return run("bash", "-c", line, ranks=2, cwd=folder, status=status, timeout=100)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("solve scan$R.npy", "different images (scan0.npy on rank 0, scan1.npy on rank 1)"),
        ("solve scan0.npy --tolerance 0.00$((R+1))", "tolerance (0.001 on rank 0, 0.002 on rank 1)"),
        ("series scan$R.npy scan0.npy", "different images"),
        ("poremaps job$R.inp", "different images"),
        ("${C[$R]} scan0.npy", "command (solve on rank 0, rev on rank 1)"),
        ("sample grains new$R.npy --seed $R", "--seed 1"),
    ],
)
def test_a_command_refuses_ranks_that_were_given_different_jobs(words, named, tmp_path):
    done = farm(words, tmp_path)
    assert done.stderr.count("permaview:") == 1 and not done.stdout
    assert named in done.stderr and "--independent" in done.stderr


def test_independent_tasks_each_get_their_own_answer(tmp_path):
    farm(f"solve scan$R.npy {QUICK} --independent >answer$R.json", tmp_path, 0)
    for rank, pores in enumerate(SCANS):
        alone = permaview.permeability(pores, axes="x", boundary="mirror")
        found = json.loads((tmp_path / f"answer{rank}.json").read_text())
        assert found["directional"][0] == pytest.approx(alone.directional[0], rel=1e-3)


@pytest.mark.parametrize("part", ["differences", "messages"])
def test_in_python_on_three_ranks(part, tmp_path):
    assert run(sys.executable, SCRIPT, part, ranks=3, cwd=tmp_path, timeout=200).stdout == "done\n"


SLURM = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "4000", "SLURM_TASK_PID": "1"}
COUNT = "from permaview.solver.parallel.launcher import *; print(launched_ranks(), left_alone())"


def in_terminal(*command):
    return sys.executable, "-c", "import pty, sys; pty.spawn(sys.argv[1:])", *command


def test_a_command_typed_into_a_slurm_shell_runs_alone(tmp_path):
    np.save(tmp_path / "scan.npy", SCANS[0])
    solve = (PERMAVIEW, "solve", tmp_path / "scan.npy", *QUICK.split())
    assert '"converged": true' in run(*in_terminal(*solve), env=SLURM | {"PMI_SIZE": "8"}).stdout
    assert '"converged": true' in run(*solve, env={"SLURM_STEP_NUM_TASKS": "8"}).stdout


@pytest.mark.parametrize("command", [("solve", "scan.npy"), ("pvbatch", __file__)])
def test_srun_without_pmix_is_told_what_to_give(command):
    need("ompi_info")
    env = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2"}
    (line,) = run(PERMAVIEW, *command, env=env, status=2).stderr.splitlines()
    assert "4 tasks; use `srun --mpi=pmix`" in line


def test_ranks_that_are_started_from_a_slurm_shell_count_as_ranks():
    count = sys.executable, "-c", COUNT
    assert run(*in_terminal(*count), env=SLURM).stdout.split() == ["1", "True"]
    assert run(*count, env=SLURM).stdout.split() == ["8", "False"]
    assert run(*in_terminal(*count), env=SLURM | {"OMPI_COMM_WORLD_SIZE": "2"}).stdout.split()[0] == "2"
