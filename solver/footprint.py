"""How much memory a solve needs, and whether the machines have it."""

import platform
from math import ceil

import numpy as np

from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.task import SINGLE_PRECISION_TOLERANCE
from permaview.solver.options import Options
from permaview.solver.parallel import memory
from permaview.solver.parallel.team import Team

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


def check_fit(medium: Medium, options: Options, team: Team, kept_flows: int = 0) -> None:
    """Refuse, on all ranks, if the ranks of one machine need more than it has."""
    voxels, pore_voxels = medium.box.voxels, int(np.count_nonzero(medium.pores))
    ranks = team.allgather(
        (platform.node(), bytes_needed(voxels, pore_voxels, options, kept_flows), memory.available_bytes())
    )
    if team.any(pore_voxels > MOST_PORES_PER_RANK):
        raise team.shared(
            InputError(f"A rank can hold {MOST_PORES_PER_RANK:,} pore voxels at most; use more ranks.")
        )
    machines: dict[str, tuple[int, int]] = {}
    for host, needed, free in ranks:
        so_far, least = machines.get(host, (0, free))
        machines[host] = so_far + needed, min(least, free)
    needed, free = max(machines.values(), key=lambda machine: machine[0] / max(machine[1], 1))
    if needed > free:
        excess = needed / max(free, 1)
        crop = " x ".join(str(max(1, int(size * (0.9 / excess) ** (1 / 3)))) for size in medium.shape)
        raise team.shared(
            InputError(
                f"The solve needs about {needed / 1e9:.3g} GB on a machine that has {free / 1e9:.3g} GB "
                f"free; spread it over ranks on {ceil(excess * len(machines))} such machines, or crop it "
                f"to about {crop} voxels."
            )
        )
