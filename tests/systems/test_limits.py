"""The memory and the threads that a process takes are those that it was allowed."""

import ctypes
import os
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from processes import PERMAVIEW, run

import permaview
from permaview.solver.parallel import launcher, memory, threads
from permaview.solver.parallel.team import Team

FREE = """
import numpy
from permaview.solver.parallel.memory import available_bytes
before = available_bytes()
held = numpy.empty(200_000_000, "u1")
print(before, available_bytes())
"""


def limited(flag, *command):
    return "bash", "-c", f'ulimit {flag} 2000000; exec "$@"', "bash", *command


@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_free_memory_is_what_ulimit_leaves(flag):
    before, after = map(int, run(*limited(flag, sys.executable, "-c", FREE)).stdout.split())
    assert 1e9 < before < 2.048e9 and before - after == pytest.approx(2e8, rel=0.02)


def test_each_rank_of_a_machine_brings_its_own_ulimit():
    env = {"OMPI_COMM_WORLD_LOCAL_SIZE": "2"}
    before, _ = map(int, run(*limited("-v", sys.executable, "-c", FREE), env=env).stdout.split())
    assert 2.048e9 < before < 4.096e9


def test_under_ulimit_what_the_compiler_reserves_is_taken_before_the_check():
    code = """
import permaview
from permaview.solver.parallel.memory import available_bytes
permaview.permeability(permaview.sample("bcc", 12), threads=1)
before = available_bytes()
from numba.core.registry import cpu_target
cpu_target.target_context.refresh()
print(before - available_bytes())
"""
    run(sys.executable, "-c", code)  # which leaves nothing to compile
    assert int(run(*limited("-v", sys.executable, "-c", code)).stdout) < 20e6


def test_a_scan_too_large_for_ulimit_is_refused_with_a_crop_that_fits(tmp_path):
    with (tmp_path / "scan.raw").open("wb") as file:
        file.truncate(400**3)
    solve = (PERMAVIEW, "solve", tmp_path / "scan.raw", "--shape", 400, 400, 400)
    (line,) = run(*limited("-v", *solve), status=2).stderr.splitlines()
    assert "GB free" in line and "--crop" in line


@pytest.mark.parametrize(("free", "advice"), [(90e6, "give it more memory"), (102e6, "2 such machines")])
def test_the_compiler_counts_towards_the_memory_of_a_solve(monkeypatch, free, advice):
    monkeypatch.setattr(memory, "available_bytes", lambda: int(free))
    pores = np.ones((25, 25, 25), bool)  # 3 MB of solve
    pores[0] = False
    with pytest.raises(permaview.InputError, match=f"needs about .* {advice}"):
        permaview.permeability(pores)


def test_windows_is_asked_for_its_free_memory(monkeypatch):
    class Status(ctypes.Structure):
        _fields_ = (
            *((name, ctypes.c_uint32) for name in ("dwLength", "dwMemoryLoad")),
            *((name, ctypes.c_uint64) for name in ("ullTotalPhys", "ullAvailPhys")),
            ("rest", ctypes.c_uint64 * 5),
        )

    def fill(buffer):
        status = Status.from_buffer(buffer)
        status.ullTotalPhys, status.ullAvailPhys = 16_000_000, 5_000_000
        return status.dwLength == ctypes.sizeof(Status)

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    assert memory.available_bytes() == 5_000_000


@pytest.fixture
def sixteen_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)))
    monkeypatch.setattr(os, "cpu_count", lambda: 16)
    monkeypatch.setattr(threads, "Path", lambda *_: tmp_path / "no quota")
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS"])
@pytest.mark.parametrize(
    ("value", "count"), [("1", 1), ("4,2", 4), ("64", 16), ("", 16), ("0", 16), ("x", 16)]
)
def test_the_thread_limit_of_a_pool_is_kept(name, value, count, sixteen_cores, monkeypatch):
    monkeypatch.setenv(name, value)
    assert threads.default_threads(Team()) == count


def test_independent_jobs_share_their_machines_cores(sixteen_cores, monkeypatch):
    monkeypatch.setenv("OMPI_COMM_WORLD_LOCAL_SIZE", "4")
    with launcher.independent_jobs(True):
        assert threads.default_threads(Team()) == 4
    assert threads.default_threads(Team()) == 16


def test_after_ctrl_c_the_threads_of_a_study_start_no_more_solves(monkeypatch):
    from permaview.solver import driver

    solve, before, interrupted, late = driver.run, set(threading.enumerate()), threading.Event(), []

    def interrupt(*arguments):
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        interrupted.wait(60)
        late.append(solve(*arguments))
        return late[-1]

    monkeypatch.setattr(driver, "run", interrupt)
    with pytest.raises(KeyboardInterrupt):
        permaview.rev(permaview.sample("grains", 24), sizes=(6, 12), threads=2)
    interrupted.set()
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert not late
