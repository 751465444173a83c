"""How much memory there is."""

import os
from contextlib import suppress
from pathlib import Path


def available_bytes() -> int:
    """What this process could still get: the least that the machine and any of its cgroups have left."""
    limits = [1 << 62]
    with suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, KeyError):
        limits.append(1024 * _table(Path("/proc/meminfo"))["MemAvailable:"])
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
    return 1 << 62


def _table(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}
