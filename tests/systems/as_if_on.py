"""usage: as_if_on.py win32|darwin COMMAND...    Run permaview without what that system lacks."""

import ctypes
import fcntl
import importlib
import os
import signal
import subprocess  # noqa: F401  (libraries choose their own ways first)
import sys
import tempfile
from types import SimpleNamespace

import numba  # noqa: F401

SYSTEM = sys.argv.pop(1)
ASKING = (
    "cli.autoload cli.doctor cli.install_plugin cli.paraview cli.programs cli.pvbatch formats.files.atomic"
)
ASKING += " plugin.libraries solver.base.locks solver.compiled.folders solver.parallel.memory"


class OtherSys:
    platform = SYSTEM

    def __getattr__(self, name):
        return getattr(sys, name)


def free_memory(status):
    status[2] = 1 << 33
    return True


del os.sched_getaffinity
if SYSTEM == "win32":
    for name in ("getuid", "geteuid", "sysconf", "execve", "killpg"):
        delattr(os, name)
    del signal.SIGHUP, signal.alarm, tempfile.NamedTemporaryFile  # such a file cannot be opened twice
    lock = SimpleNamespace(LK_NBLCK=fcntl.LOCK_EX | fcntl.LOCK_NB, locking=lambda *a: fcntl.flock(*a[:2]))
    ctypes.windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=free_memory))
    sys.modules.update(fcntl=None, resource=None, msvcrt=lock)
for name in ASKING.split():
    importlib.import_module(f"permaview.{name}").sys = OtherSys()
sys.exit(importlib.import_module("permaview.cli.main").main())
