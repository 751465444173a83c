"""How much memory there is."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from permaview.solver.parallel.launcher import processes_here

_NO_LIMIT = 1 << 62


def available_bytes() -> int:
    """What this process could still get, together with a launcher's other processes on this machine.

    It is the least that the machine, any of its cgroups, and `ulimit -v` or `-d` for each process leave.
    """
    return min(_machine_free_bytes(), _cgroups_free_bytes(), processes_here() * _process_free_bytes())


def has_ulimit() -> bool:
    return _process_free_bytes() < _NO_LIMIT


def _machine_free_bytes() -> int:
    if sys.platform == "win32":
        # A MEMORYSTATUSEX. It starts with its own size, and its third 64 bits are the free physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        return int(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else _NO_LIMIT
    with suppress(OSError, KeyError):
        return 1024 * _table(Path("/proc/meminfo"))["MemAvailable:"]
    with suppress(OSError, ValueError, AttributeError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return _NO_LIMIT


def _process_free_bytes() -> int:
    free = _NO_LIMIT
    with suppress(ImportError, OSError, KeyError):  # Linux alone enforces these limits
        import resource

        for kind, used in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free = min(free, max(limit - 1024 * _table(Path("/proc/self/status"))[used], 0))
    return free


def _cgroups_free_bytes() -> int:
    limits = [_NO_LIMIT]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers in ("", "memory"):
                group = Path(path.lstrip("/"))
                limits += [
                    cgroup_free_bytes(Path("/sys/fs/cgroup", controllers, part))
                    for part in (group, *group.parents)
                ]
    return min(limits)


def cgroup_free_bytes(folder: Path) -> int:
    """The limit less the anonymous memory in use; cached files give way. Both versions of cgroups."""
    for limit, used in (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")):
        with suppress(OSError, ValueError):
            return max(int((folder / limit).read_text()) - _table(folder / "memory.stat").get(used, 0), 0)
    return _NO_LIMIT


def _table(path: Path) -> dict[str, int]:
    rows = map(str.split, path.read_text(errors="replace").splitlines())
    return {words[0]: int(words[1]) for words in rows if words[1:] and words[1].isdecimal()}
