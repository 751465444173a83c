"""How much memory a solve needs, and how much there is."""

import os
import platform
from contextlib import suppress
from math import ceil
from pathlib import Path

from permaview.solver.errors import InputError
from permaview.solver.options import SINGLE_PRECISION_TOLERANCE, Options
from permaview.solver.pieces import Triple
from permaview.solver.team import Team

MOST_PORES_PER_RANK = 2_000_000_000  # a rank numbers its own nodes in 32 bits
_PER_VOXEL, _PER_PORE, _NUMBERS_PER_PORE = 3, 30, 42  # bytes, bytes, and floats
_TRANSIENT_PER_PORE = 36  # bytes, with a share of ghosts


def bytes_needed(voxels: int, pore_voxels: int, options: Options, kept_flows: int = 0) -> int:
    """The peak over all ranks together, without the processes' own size.

    `kept_flows` is the number of flow fields that are held at once.
    """
    size = 8 if options.tolerance < SINGLE_PRECISION_TOLERANCE else 4
    if options.method == "pseudo-transient":
        return voxels * (_PER_VOXEL + 4 * size * kept_flows) + pore_voxels * _TRANSIENT_PER_PORE
    return voxels * (_PER_VOXEL + 4 * size * kept_flows) + pore_voxels * (
        _PER_PORE + _NUMBERS_PER_PORE * size
    )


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
                    cgroup_room(Path("/sys/fs/cgroup", controllers, part)) for part in (group, *group.parents)
                ]
    return min(limits)


def cgroup_room(folder: Path) -> int:
    """The limit less the anonymous memory in use; cached files give way. Both versions of cgroups."""
    for limit, used in (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")):
        with suppress(OSError, ValueError):
            return max(int((folder / limit).read_text()) - _table(folder / "memory.stat").get(used, 0), 0)
    return 1 << 62


def _table(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}


def check_fit(
    team: Team, shape: Triple, voxels: int, pore_voxels: int, options: Options, kept_flows: int
) -> None:
    """Refuse, on all ranks, if the ranks of one machine need more than it has. The counts are this rank's."""
    ranks = team.allgather(
        (platform.node(), bytes_needed(voxels, pore_voxels, options, kept_flows), available_bytes())
    )
    if team.any(pore_voxels > MOST_PORES_PER_RANK):
        raise team.shared(
            InputError(f"A rank can hold {MOST_PORES_PER_RANK:,} pore voxels at most; use more ranks.")
        )
    machines: dict[str, tuple[int, int]] = {}
    for host, needed, room in ranks:
        so_far, least = machines.get(host, (0, room))
        machines[host] = so_far + needed, min(least, room)
    needed, room = max(machines.values(), key=lambda machine: machine[0] / max(machine[1], 1))
    if needed > room:
        excess = needed / max(room, 1)
        crop = " x ".join(str(max(1, int(size * (0.9 / excess) ** (1 / 3)))) for size in shape)
        raise team.shared(
            InputError(
                f"The solve needs about {needed / 1e9:.3g} GB on a machine that has {room / 1e9:.3g} GB "
                f"free; spread it over ranks on {ceil(excess * len(machines))} such machines, or crop it "
                f"to about {crop} voxels."
            )
        )
