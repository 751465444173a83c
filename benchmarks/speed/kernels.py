"""How close each kernel of an iteration comes to the machine's bandwidth, on the rock."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.speed.bench import Bench, header, row
from permaview.solver.boundaries import sides_for
from permaview.solver.connectivity import Parts
from permaview.solver.decomposition import decompose
from permaview.solver.domain import Domain
from permaview.solver.minres import Minres
from permaview.solver.pieces import Piece, redistribute, triple
from permaview.solver.smoothing import sweep_down, sweep_up
from permaview.solver.stokes import Stokes
from permaview.solver.team import Team
from permaview.solver.threads import Workers


def median_seconds(call: Callable[[], object], times: int = 10) -> float:
    marks = [time.perf_counter()]
    for _ in range(times):
        call()
        marks.append(time.perf_counter())
    return float(np.median(np.diff(marks)))


def rock_system(piece: Piece, shape: tuple[int, ...], team: Team, workers: Workers) -> Stokes:
    """The system for flow along z."""
    decomposition = decompose(team, piece, triple(shape))
    parts = Parts(
        Domain(redistribute(team, piece, decomposition.box).values, decomposition, (1.0,) * 3, workers)
    )
    sides = sides_for("mirror", 2)
    return Stokes(parts, parts.clusters(sides, 2).flows, sides, np.float32)


def shares(bench: Bench) -> None:
    """Bytes are counted as STREAM does: each array once if it is read, and once more if it is written."""
    pores = bench.pores("rock")
    with Workers(bench.cores) as workers:
        system = rock_system(Piece.whole(pores), pores.shape[::-1], Team(), workers)
        level, rhs, x = system.level, system.vector(), system.vector()
        system.force((0, 0, 1), rhs)
        parent = system.multigrid.steps[0].aggregates.parent
        coarse, gain = np.zeros((system.multigrid.sizes[1], 4), np.float32), np.zeros(4, np.float32)
        graph = level.links, level.table, level.lower, level.inverse, parent
        fixed, vector = sum(array.nbytes for array in graph), x.nbytes

        down = median_seconds(partial(workers.over, level.cuts, sweep_down, *graph, rhs, x, coarse))
        up = median_seconds(
            partial(workers.over, level.cuts, sweep_up, *graph, coarse, x, rhs, gain, np.zeros(4))
        )
        cycle = median_seconds(partial(system.precondition, rhs, x))
        product = median_seconds(partial(system.add_product, rhs, 1.0, x))
        step = median_seconds(Minres(system, rhs, lambda *_: np.zeros(0)).step, 16)

    # A visit to a coarse level is two sweeps and half a residual; `lower` and `parent` are integers.
    per_visit = 2 * (48 + 8 + 16 + 4) + 5 * 16 + (48 + 8 + 16 + 3 * 16) / 2
    visited = sum(2**depth * size for depth, size in enumerate(system.multigrid.sizes) if depth)
    kernels = {
        "Sweep down and restrict": (down, fixed + 2 * vector + 2 * coarse.nbytes),
        "Prolong and sweep up": (up, fixed + 3 * vector + coarse.nbytes),
        "All coarse levels": (cycle - down - up, per_visit * visited),
        "Stokes product": (product, level.links.nbytes + level.lower.nbytes + 4 * vector),
        "MINRES updates": (step - cycle - product, 8 * vector),
    }
    kernels["One iteration"] = step, sum(moved for _, moved in kernels.values())
    header("Kernel", "ns per pore voxel", "Share of the time", "Bytes per pore voxel", "Share of the triad")
    for name, (seconds, moved) in kernels.items():
        cells = f"{seconds / step:.0%}", f"{moved / level.size:.0f}", f"{moved / seconds / bench.triad:.0%}"
        row(name, f"{seconds / level.size * 1e9:.1f}", *cells)
