"""How much memory a solve needs, and whether the machines have it."""

import platform
from math import ceil

import numpy as np

from permaview.solver.base.errors import InputError
from permaview.solver.compiled.late_import import import_numba
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.method.requests import Requests
from permaview.solver.parallel import memory
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of

MOST_PORES_PER_RANK = 2_000_000_000  # a rank numbers its own nodes in 32 bits
_COMPILER = 100_000_000  # bytes by which a rank grows to import numba and compile
_POSITION = 8  # bytes for each pore, which a method keeps only to give a flow


def bytes_needed(voxels: int, pores: int, options: Options, flows: int = 0, dense: bool = False) -> int:
    """The peak over all ranks together, without the processes' own size.

    So many `flows` are held at once. If they are made `dense`, that is once the method's memory is free.
    """
    method = quantity_of(options).footprint(options)
    each_flow = 4 * method.float_size  # for a voxel: three components of the flux, and the potential
    solving = pores * method.per_pore
    if flows:
        solving += voxels * each_flow if method.dense_flows else pores * _POSITION
    afterwards = flows * voxels * each_flow if dense else 0
    return voxels * method.per_voxel + flows * pores * each_flow + max(solving, afterwards)


def pore_equivalents(medium: Medium, options: Options, team: Team) -> int:
    """Collective. The number of plain pore voxels that would cost what this rank's voxels do."""
    fluid = int(np.count_nonzero(medium.fluid))
    if medium.porous is None:
        return fluid
    least = -float(team.max(-medium.least_permeability())) / min(medium.edges) ** 2
    return quantity_of(options).porous_equivalents(medium.box.voxels, fluid, least, options)


def check_fit(medium: Medium, options: Options, team: Team, requests: Requests | None = None) -> None:
    """Refuse, on all ranks, if the ranks of one machine need more than it has.

    Even a solver that has run before may lack a kernel.
    """
    if memory.has_ulimit():  # numba's libraries reserve far more than they use, and hang if they cannot
        import_numba()
    requests, voxels = requests or Requests(), medium.box.voxels
    flows = len(options.flow_axes) if requests.fields else int(bool(requests.on_flow or medium.region))
    own = bytes_needed(voxels, pore_equivalents(medium, options, team), options, flows, requests.dense)
    ranks = team.allgather((platform.node(), own, memory.available_bytes()))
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
