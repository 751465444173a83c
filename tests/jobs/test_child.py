"""A job gives the same result, progress and cancelling in this process, in a child, and on ranks."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes import MPI_ENVIRONMENT, need, run

from permaview import InputError
from permaview.formats.jobs.child import run_in_child
from permaview.formats.jobs.job_file import write_job
from permaview.formats.results.result_file import result_record
from permaview.solver import driver
from permaview.solver.method.requests import Requests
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


def working_in(folder):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if os.fsencode(folder / "permaview-job") in path.read_bytes():
                found.append(int(path.parent.name))
        except OSError:
            continue
    return found


def assert_nothing_is_left(folder):
    deadline = time.monotonic() + 30
    while (working_in(folder) or any(folder.iterdir())) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not working_in(folder) and not list(folder.iterdir())


def watched(solve):
    calls = []
    requests = Requests(
        fields=True,
        progress=lambda progress: calls.append(progress if progress.axis else "start"),
        on_axis=calls.append,
        on_flow=lambda masks, flow: calls.append((sorted(masks), flow.axis)),
    )
    return solve(requests), calls


def test_a_child_gives_the_same_bits_and_the_same_calls_in_the_same_order(job, temporary):
    here, calls = watched(lambda requests: driver.run(job, requests=requests))
    there, relayed = watched(lambda requests: run_in_child(job, requests=requests))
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
    here, _ = watched(lambda requests: driver.run(job, requests=requests))
    there, calls = watched(lambda requests: run_in_child(job, 4, requests))
    assert_allclose(there.tensor, here.tensor, atol=1e-7 * here.tensor.max())
    assert there.warning_codes == here.warning_codes
    assert [call.fraction for call in calls if hasattr(call, "fraction")][-1] == pytest.approx(1)
    for axis, flow in here.fields.items():
        for name in ("velocity", "pressure"):
            truth = getattr(flow, name)
            assert_allclose(getattr(there.fields[axis], name), truth, atol=1e-5 * np.abs(truth).max())


def test_a_child_is_spared_the_finished_axes(job_of):
    job, runs, told = job_of("plain"), [], []
    whole = driver.run(job, requests=Requests(on_axis=runs.append))
    result = run_in_child(job, requests=Requests(progress=told.append), finished=runs[:2])
    assert {progress.axis for progress in told} == {"", "z"}
    assert_array_equal(result.tensor, whole.tensor)


def test_bad_input_raises_the_same_sentence(job_of, ranks):
    job = job_of("plain", image=np.ones((12, 14, 16), bool))
    with pytest.raises(InputError, match="no solid") as here:
        driver.run(job)
    with pytest.raises(InputError) as there:
        run_in_child(job, ranks)
    assert str(there.value) == str(here.value)


def test_a_callback_that_raises_cancels_the_solve_and_leaves_nothing(job_of, ranks, temporary):
    def cancel(progress):
        if progress.iteration:
            assert len(working_in(temporary)) >= ranks
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_in_child(job_of("plain", **ENDLESS), ranks, Requests(progress=cancel))
    assert_nothing_is_left(temporary)


def test_a_child_that_is_killed_gives_one_sentence(job_of, ranks, temporary):
    killed = []

    def kill(progress):
        if progress.iteration and not killed:
            killed.append(max(working_in(temporary)))
            os.kill(killed[0], signal.SIGKILL)

    with pytest.raises(InputError, match="lack of memory"):
        run_in_child(job_of("plain", **ENDLESS), ranks, Requests(progress=kill))
    assert_nothing_is_left(temporary)


_PARENT = """
import sys
from pathlib import Path
from permaview.formats.jobs.child import run_in_child
from permaview.formats.jobs.job_file import read_job
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.team import Team

if Team.launched().rank == 0:
    say = Requests(progress=lambda progress: progress.iteration and print("solving", flush=True))
    print(run_in_child(read_job(Path(sys.argv[1]), Team()), int(sys.argv[2]), say).converged)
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
