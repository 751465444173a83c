"""A job gives the same result, progress and cancelling in this process, in a child, and on ranks."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import MPI_ENVIRONMENT, assert_nothing_is_left, need, run, working_in

from permaview import InputError
from permaview.filters.tensor_task import Solving
from permaview.formats.jobs import interpreter
from permaview.formats.jobs.child import Child
from permaview.formats.jobs.job_file import write_job
from permaview.formats.results.result_file import result_record
from permaview.solver import driver
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.values import masks_of

ENDLESS = {
    "method": "pseudo-transient",
    "tolerance": 1e-10,
    "voxel_size": (1e-6, 1e-6, 40e-6),
    "region": None,
}


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """Where the job's folder is made. The processes that work on it have its name among their arguments."""
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    for name, value in MPI_ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    return folder


@pytest.fixture(params=[1, 3], ids=["child", "mpi"])
def ranks(request):
    if request.param > 1:
        need("mpiexec")
    return request.param


def watched(job, ranks=0):
    """In this process if there are no ranks."""
    calls = []

    def note(progress):
        calls.append(progress if progress.axis else "start")

    return Child(Solving(job), ranks).wait(note) if ranks else Solving(job).run(Team(), note), calls


def test_a_child_gives_the_same_bits_and_the_same_calls_in_the_same_order(job, temporary):
    here, calls = watched(job)
    there, relayed = watched(job, 1)
    assert result_record(there) == result_record(here) and there.history == here.history
    assert relayed == calls
    assert masks_of(there).keys() == masks_of(here).keys() and there.fields.keys() == here.fields.keys()
    for axis, flow in here.fields.items():
        assert_array_equal(there.fields[axis].velocity, flow.velocity, strict=True)
        assert_array_equal(there.fields[axis].pressure, flow.pressure, strict=True)
    assert_nothing_is_left(temporary)


@pytest.mark.parametrize("kind", ["porous", "phases"])
def test_ranks_give_the_same_tensor_and_whole_fields(job_of, kind):
    need("mpiexec")
    job = job_of(kind, tolerance=1e-8, decomposition=None)
    here, _ = watched(job)
    there, calls = watched(job, 4)
    assert_allclose(there.tensor, here.tensor, atol=1e-7 * here.tensor.max())
    assert there.warning_codes == here.warning_codes
    assert [call.fraction for call in calls if hasattr(call, "fraction")][-1] == pytest.approx(1)
    for axis, flow in here.fields.items():
        for name in ("velocity", "pressure"):
            truth = getattr(flow, name)
            assert_allclose(getattr(there.fields[axis], name), truth, atol=1e-5 * np.abs(truth).max())


def test_a_paraview_without_a_python_of_its_own_solves_in_pvpython(job_of, monkeypatch, tmp_path):
    """As Kitware's do. The job is read in a process that has ParaView's numpy."""
    pvpython = Path(need("pvpython"))
    said = run(pvpython, "--no-mpi", "-c", "import sys; print(*sys.path, sep='\\n')").stdout
    monkeypatch.setattr(sys, "path", [*said.split(), *sys.path])
    monkeypatch.setattr(sys, "executable", str(pvpython.with_name("vtkpython")))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    assert interpreter.python_command()[0] == str(pvpython)
    job = job_of("plain")
    assert_allclose(watched(job, 1)[0].tensor, watched(job)[0].tensor, rtol=1e-5)


def test_bad_input_raises_the_same_sentence(job_of, ranks):
    job = job_of("plain", image=np.ones((12, 14, 16), bool))
    with pytest.raises(InputError, match="no solid") as here:
        driver.run(job)
    with pytest.raises(InputError) as there:
        watched(job, ranks)
    assert str(there.value) == str(here.value)


def test_a_callback_that_raises_cancels_the_solve_and_leaves_nothing(job_of, ranks, temporary):
    def cancel(progress):
        if progress.iteration:
            assert len(working_in(temporary)) >= ranks
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Child(Solving(job_of("plain", **ENDLESS)), ranks).wait(cancel)
    assert_nothing_is_left(temporary)


def test_a_child_that_is_killed_gives_one_sentence(job_of, ranks, temporary):
    killed = []

    def kill(progress):
        if progress.iteration and not killed:
            killed.append(max(working_in(temporary)))
            os.kill(killed[0], signal.SIGKILL)

    with pytest.raises(InputError, match="lack of memory"):
        Child(Solving(job_of("plain", **ENDLESS)), ranks).wait(kill)
    assert_nothing_is_left(temporary)


_PARENT = """
import sys
from pathlib import Path
from permaview.filters.tensor_task import Solving
from permaview.formats.jobs.child import Child
from permaview.formats.jobs.job_file import read_job
from permaview.solver.parallel.team import Team

if Team.launched().rank == 0:
    child = Child(Solving(read_job(Path(sys.argv[1]), Team())), int(sys.argv[2]))
    print(child.wait(lambda progress: progress.iteration and print("solving", flush=True)).converged)
"""


def test_a_child_ends_when_its_parent_is_killed(job_of, ranks, tmp_path, temporary):
    write_job(job_of("plain", **ENDLESS), tmp_path / "job", Team())
    command = [sys.executable, "-c", _PARENT, tmp_path / "job", str(ranks)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env=os.environ | {"TMPDIR": str(temporary)}
    ) as parent:
        try:
            assert parent.stdout.readline() == b"solving\n" and working_in(temporary)
        finally:
            parent.kill()
    assert_nothing_is_left(temporary)


def test_a_parent_that_is_itself_a_rank_starts_ranks_of_its_own(job_of, tmp_path):
    write_job(job_of("plain"), tmp_path / "job", Team())
    assert run(sys.executable, "-c", _PARENT, tmp_path / "job", 2, ranks=2).stdout.endswith("True\n")
