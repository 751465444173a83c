"""What Linux's control groups allow this process, in both versions. `root` is that of the file system."""

from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quotas(root: Path) -> dict[str, float]:
    """The cores' worth of time that each group above this process may use, by the group's folder."""
    quotas = {}
    for folder in _folders(root, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(ValueError):  # no such file, or "max"
                quota, period = (int(word) for name in names for word in _text(folder / name).split())
                if quota > 0 and period > 0:
                    quotas[str(folder)] = quota / period
    return quotas


def free_bytes(root: Path) -> list[int]:
    """What each limit above this process leaves. Cached files give way, but shared memory cannot."""
    free = []
    for folder in _folders(root, "memory"):
        stat = counters(folder / "memory.stat")
        if "total_rss" in stat:  # version 1, where the plain names leave out the groups below
            used = stat["total_rss"] + stat.get("total_shmem", 0)
        else:
            used = stat.get("anon", 0) + stat.get("shmem", 0)
        limits = [_text(folder / name).strip() for name in ("memory.max", "memory.limit_in_bytes")]
        free += [max(int(limit) - used, 0) for limit in limits if limit.isdecimal()]
        if "hierarchical_memory_limit" in stat:  # also of the groups above, which a container cannot see
            free.append(max(stat["hierarchical_memory_limit"] - used, 0))
    return free


def counters(path: Path) -> dict[str, int]:
    """The numbers of a file such as memory.stat or /proc/meminfo; none if it cannot be read."""
    rows = map(str.split, _text(path).splitlines())
    return {words[0]: int(words[1]) for words in rows if words[1:] and words[1].isdecimal()}


def _folders(root: Path, controller: str) -> set[Path]:
    """Those of this process's group and of all above it. Some may not exist."""
    groups = {"": "/", controller: "/"}  # version 2 has one group, which names no controller
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        groups |= dict.fromkeys(controllers.split(","), path)
    folders = set()
    for name in ("", controller):
        for top, mount in _mounts(root, name):
            group = PurePosixPath(groups[name])
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            folders |= {root / mount.lstrip("/") / part for part in (below, *below.parents)}
    return folders


def _mounts(root: Path, controller: str) -> list[tuple[str, str]]:
    """Each group that is mounted, and where. A container may have only its own."""
    mounts = []
    for line in _text(root / "proc/self/mountinfo").splitlines():
        place, _, system = (part.split() for part in line.partition(" - "))
        if len(place) < 5 or not system:
            continue
        if system[0] == "cgroup" and controller in system[-1].split(","):
            mounts.append((place[3], place[4]))
        if system[0] == "cgroup2" and not controller:
            mounts.append((place[3], place[4]))
    names = ("cpu", "cpu,cpuacct") if controller == "cpu" else (controller,)
    return mounts or [("/", f"/sys/fs/cgroup/{name}") for name in names]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
