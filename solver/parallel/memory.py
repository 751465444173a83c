"""How much memory there is."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from permaview.solver.parallel import cgroups, launcher, slurm
from permaview.solver.parallel.cgroups import counters

_NO_LIMIT = 1 << 62


def available_bytes() -> int:
    """What this process could still get, together with a launcher's other processes on this machine.

    It is the least that the machine, any of its cgroups, Slurm's grant, and `ulimit -v` or `-d` for each
    process leave.
    """
    processes = 1 if launcher.independent else launcher.processes_here()
    limits = [_machine_free_bytes(), *cgroups.free_bytes(Path("/")), processes * _process_free_bytes()]
    if granted := slurm.granted_bytes():
        limits.append(max(granted - slurm.used_bytes(Path("/proc")), 0))
    return min(limits)


def has_ulimit() -> bool:
    return _process_free_bytes() < _NO_LIMIT


def _machine_free_bytes() -> int:
    if sys.platform == "win32":
        # A MEMORYSTATUSEX. It starts with its own size, and its third 64 bits are the free physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        return int(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else _NO_LIMIT
    with suppress(OSError, KeyError):
        return 1024 * counters(Path("/proc/meminfo"))["MemAvailable:"]
    with suppress(OSError, ValueError, AttributeError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return _NO_LIMIT


def _process_free_bytes() -> int:
    free = _NO_LIMIT
    with suppress(ImportError, OSError, KeyError):  # Linux alone enforces these limits
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free = min(free, max(limit - 1024 * counters(Path("/proc/self/status"))[used], 0))
    return free
