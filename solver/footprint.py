"""How much memory a solve needs, and whether the machines have it."""

import platform
from math import ceil

import numpy as np

from permaview.solver.base.errors import InputError
from permaview.solver.compiled.late_import import import_numba
from permaview.solver.geometry.medium import Medium, contrast_of
from permaview.solver.method.task import SINGLE_PRECISION_PERMEABILITY, needs_double
from permaview.solver.options import Options, PermeabilityOptions
from permaview.solver.parallel import memory
from permaview.solver.parallel.team import Team

MOST_PORES_PER_RANK = 2_000_000_000  # a rank numbers its own nodes in 32 bits
_PER_VOXEL, _PER_PORE, _NUMBERS_PER_PORE = 3, 30, 42  # bytes, bytes, and floats
_NUMBERS_PER_CONDUCTOR = 27
_PER_POROUS_VOXEL, _PER_POROUS, _NUMBERS_PER_POROUS = 12, 27, 45  # the first two are added to the above
_TRANSIENT_PER_PORE = 36  # bytes, with a share of ghosts
_COMPILER = 100_000_000  # bytes by which a rank grows to import numba and compile


def bytes_needed(voxels: int, pore_voxels: int, options: Options, kept_flows: int = 0) -> int:
    """The peak over all ranks together, without the processes' own size.

    `kept_flows` is the number of flow fields that are held at once.
    """
    size = 8 if needs_double(options.tolerance, contrast_of(options.named_phases)) else 4
    if not isinstance(options, PermeabilityOptions):
        per_voxel = _PER_VOXEL + bool(options.named_phases) + 4 * size * kept_flows
        return voxels * per_voxel + pore_voxels * (_PER_PORE + _NUMBERS_PER_CONDUCTOR * size)
    if options.method == "pseudo-transient":
        return voxels * (_PER_VOXEL + 4 * size * kept_flows) + pore_voxels * _TRANSIENT_PER_PORE
    return voxels * (_PER_VOXEL + 4 * size * kept_flows) + pore_voxels * (
        _PER_PORE + _NUMBERS_PER_PORE * size
    )


def pore_equivalents(medium: Medium, options: Options, team: Team) -> int:
    """Collective. The number of plain pore voxels that would cost what this rank's voxels do."""
    if medium.porous is None:
        return int(np.count_nonzero(medium.pores))
    least = -float(team.max(-medium.least_permeability())) / min(medium.edges) ** 2
    return porous_equivalents(medium.box.voxels, int(np.count_nonzero(medium.fluid)), least, options)


def porous_equivalents(voxels: int, fluid_voxels: int, least: float, options: Options) -> int:
    """As `pore_equivalents`, where some of the fluid voxels are porous. `least` is their k, in voxel^2."""
    size = 8 if needs_double(options.tolerance) else 4
    tight = least < 2 * SINGLE_PRECISION_PERMEABILITY
    each = _PER_PORE + _PER_POROUS + _NUMBERS_PER_POROUS * (8 if tight else size)
    return (fluid_voxels * each + voxels * _PER_POROUS_VOXEL) // (_PER_PORE + _NUMBERS_PER_PORE * size)


def check_fit(medium: Medium, options: Options, team: Team, kept_flows: int = 0) -> None:
    """Refuse, on all ranks, if the ranks of one machine need more than it has.

    Even a solver that has run before may lack a kernel.
    """
    if memory.has_ulimit():  # numba's libraries reserve far more than they use, and hang if they cannot
        import_numba()
    voxels, pore_voxels = medium.box.voxels, pore_equivalents(medium, options, team)
    ranks = team.allgather(
        (platform.node(), bytes_needed(voxels, pore_voxels, options, kept_flows), memory.available_bytes())
    )
    if team.any(voxels > MOST_PORES_PER_RANK and np.count_nonzero(medium.fluid) > MOST_PORES_PER_RANK):
        raise team.shared(
            InputError(f"A rank can hold {MOST_PORES_PER_RANK:,} pore voxels at most; use more ranks.")
        )
    machines: dict[str, tuple[int, int, int]] = {}
    for host, needed, free in ranks:
        so_far, code, least = machines.get(host, (0, 0, free))
        machines[host] = so_far + needed, code + _COMPILER, min(least, free)
    needed, code, free = max(machines.values(), key=lambda has: (has[0] + 1) / max(has[2] - has[1], 1))
    if needed + code <= free:
        return
    advice = "give it more memory, or start fewer ranks there"
    if free > code:
        excess = needed / (free - code)
        crop = " x ".join(str(max(1, int(size * (0.9 / excess) ** (1 / 3)))) for size in medium.shape)
        advice = (
            f"spread it over ranks on {ceil(excess * len(machines))} such machines, or crop it "
            f"to about {crop} voxels"
        )
    raise team.shared(
        InputError(
            f"The solve needs about {(needed + code) / 1e9:.3g} GB on a machine that has {free / 1e9:.3g} GB "
            f"free; {advice}."
        )
    )
