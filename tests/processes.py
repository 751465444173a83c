"""Run real programs, serial or under MPI, always with a time limit."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

PERMAVIEW = str(Path(sys.executable).with_name("permaview"))
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",  # one machine: skip the search for fast networks
}
may_start = True  # conftest.py sets it for each test


def skip_if_quick():
    if not may_start:
        pytest.skip("--quick starts no programs")


def need(program):
    """The program's path. A missing one skips the test, except in CI."""
    skip_if_quick()
    path = shutil.which(program)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path


def on_ranks(ranks, *command):
    return [*([need("mpirun"), "-np", str(ranks)] if ranks > 1 else []), *map(str, command)]


def run(*command, ranks=1, timeout=240, status=0, env=None, cwd=None):
    """Run to the end and check the exit status, unless that is None."""
    skip_if_quick()
    with subprocess.Popen(
        on_ranks(ranks, *command),
        env={**os.environ, **MPI_ENVIRONMENT, **(env or {})},
        cwd=cwd,
        text=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        try:
            out, err = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGTERM)
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
            raise
    assert status is None or process.returncode == status, f"exit {process.returncode}\n{out}\n{err}"
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def working_in(folder):
    """The children, with their launchers, whose jobs lie in this temporary folder."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if os.fsencode(Path(folder, "permaview-job")) in path.read_bytes():
                found.append(int(path.parent.name))
    return found


def assert_nothing_is_left(folder):
    deadline = time.monotonic() + 30
    while (working_in(folder) or any(folder.glob("permaview-*"))) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not working_in(folder) and not list(folder.glob("permaview-*"))
