"""How much memory a solve needs, and whether the machines have it."""

import platform
from dataclasses import replace
from math import ceil

from permaview.solver.base.boxes import Triple
from permaview.solver.base.errors import InputError
from permaview.solver.compiled.late_import import import_numba
from permaview.solver.geometry.links import LinkCounts
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import TIGHTEST_TOLERANCE, Options
from permaview.solver.method.requests import Requests
from permaview.solver.parallel import memory
from permaview.solver.parallel.buffers import NoRoomForDoubleError
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of

MOST_PORES_PER_RANK = 2_000_000_000  # a rank numbers its own nodes in 32 bits
_COMPILER = 100_000_000  # bytes by which a rank grows to import numba and compile
_POSITION = 8  # bytes for each pore, which a method keeps only to give a flow
_FEW_LINKS = 1.25  # for each pore; pores with fewer may wind so far that they need double precision
_SEAM = 0.45  # of a pore's cost, for each pore on a cut between two threads
_POROUS_END = 1.55  # times a plain one; the nodes past a tight outlet do not merge on the first levels
_WALL_COUNTS = 0.7  # of a pore's cost, for each voxel of a side, while a wrapped flow's drag is set up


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
    """Collective. The number of a plain rock's pore voxels that would cost what this rank's voxels do."""
    return _equivalents(medium, LinkCounts.of(medium), _least_permeability(medium, team), options, 1)


def _least_permeability(medium: Medium, team: Team) -> float | None:
    """Collective. In voxel^2."""
    if medium.porous is None:
        return None
    return -float(team.max(-medium.least_permeability())) / min(medium.edges) ** 2


def _in_double(options: Options) -> Options:
    return replace(options, tolerance=TIGHTEST_TOLERANCE)


def _equivalents(
    medium: Medium, counts: LinkCounts, least: float | None, options: Options, threads: int
) -> int:
    """Never fewer than the pores. A plain pore's cost has room for the texture of a usual scan."""
    quantity, box, pores = quantity_of(options), medium.box, counts.pores
    if not pores:
        return 0
    method, double = quantity.footprint(options), quantity.footprint(_in_double(options))
    growth, wraps = method.growth, options.boundary.startswith("periodic")
    if counts.links < _FEW_LINKS * pores and method.per_pore < double.per_pore:
        return (
            _equivalents(medium, counts, least, _in_double(options), threads)
            * double.per_pore
            // method.per_pore
        )
    # One voxel that wraps conducts as it would between two ends.
    ends = [
        counts.sides[axis]
        for axis in options.flow_axes
        if not wraps or (medium.shape[axis] == 1 and not quantity.wall_friction)
    ]
    side_voxels = sum(box.voxels // size for size in box.shape)
    iterating = (
        growth.pore * pores
        + growth.run * counts.runs
        + growth.jump * counts.jumps
        + growth.end * max(ends, default=0) * (1 if least is None else _POROUS_END)
        + growth.side * sum(count for count, size in zip(counts.sides, medium.shape, strict=True) if size > 1)
        + growth.side_voxel * side_voxels
        + _SEAM * pores * min((threads - 1) / max(box.shape), 1 / 4)
    )
    wrapped = range(3) if options.boundary == "periodic" else options.flow_axes if wraps else ()
    setting_up = _WALL_COUNTS * (pores + sum(box.voxels // box.shape[axis] for axis in wrapped))
    peak = max(pores, iterating, setting_up if quantity.wall_friction else 0)
    plain = pores if least is None else quantity.porous_equivalents(box.voxels, pores, least, options)
    return int(plain * (peak / pores))


def check_fit(
    medium: Medium, options: Options, team: Team, requests: Requests | None = None, threads: int = 1
) -> Exception | None:
    """Refuse, on all ranks, if the ranks of one machine need more than it has.

    Only the solve can tell whether single precision will do. So if double would not fit, this gives the
    refusal for that case. Even a solver that has run before may lack a kernel.
    """
    if memory.has_ulimit():  # numba's libraries reserve far more than they use, and hang if they cannot
        import_numba()
    requests, counts, least = requests or Requests(), LinkCounts.of(medium), _least_permeability(medium, team)
    if team.any(counts.pores > MOST_PORES_PER_RANK):
        raise team.shared(
            InputError(f"A rank can hold {MOST_PORES_PER_RANK:,} pore voxels at most; use more ranks.")
        )
    flows = len(options.flow_axes) if requests.fields else int(bool(requests.on_flow or medium.region))
    free = memory.available_bytes()

    def shortage(given: Options) -> str:
        pores = _equivalents(medium, counts, least, given, threads)
        own = bytes_needed(medium.box.voxels, pores, given, flows, requests.dense)
        return _shortage(team.allgather((platform.node(), own, free)), medium.shape)

    if short := shortage(options):
        raise team.shared(InputError(f"The solve {short}."))
    if short := shortage(_in_double(options)):
        return team.shared(
            NoRoomForDoubleError(f"The solve has to go on in double precision, which {short}.")
        )
    return None


def _shortage(ranks: list[tuple[str, int, int]], shape: Triple) -> str:
    """What the tightest machine lacks, and what to do; or "". Each rank has a host, a need and free bytes."""
    machines: dict[str, tuple[int, int, int]] = {}
    for host, needed, free in ranks:
        so_far, code, least = machines.get(host, (0, 0, free))
        machines[host] = so_far + needed, code + _COMPILER, min(least, free)
    needed, code, free = max(machines.values(), key=lambda has: (has[0] + 1) / max(has[2] - has[1], 1))
    if needed + code <= free:
        return ""
    advice = "give it more memory, or start fewer ranks there"
    if free > code:
        excess, cut = needed / (free - code), max(sum(size > 1 for size in shape), 1)
        crop = " x ".join(str(max(1, int(size * (0.9 / excess) ** (1 / cut)))) for size in shape)
        advice = (
            f"spread it over ranks on {ceil(excess * len(machines))} such machines, or crop it "
            f"to about {crop} voxels"
        )
    return (
        f"needs about {(needed + code) / 1e9:.3g} GB on a machine that has {free / 1e9:.3g} GB free; {advice}"
    )
