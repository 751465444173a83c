"""How close each kernel of an iteration comes to the machine's bandwidth, on the rock."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.speed.bench import Bench, header, row
from permaview.solver.base.boxes import Box, triple
from permaview.solver.geometry.boundaries import sides_for
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.domain import distribute
from permaview.solver.geometry.medium import Medium
from permaview.solver.multigrid.minres import advance
from permaview.solver.multigrid.smoothing import sweep_down, sweep_up
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers
from permaview.solver.stokes.system import Stokes


def median_seconds(calls: list[Callable[[], object]], rounds: int = 15) -> list[float]:
    """The calls take turns, so that a change in the machine's speed meets all of them alike."""
    marks = [time.perf_counter()]
    for call in calls * rounds:
        call()
        marks.append(time.perf_counter())
    return list(np.median(np.diff(marks).reshape(rounds, -1), axis=0))


def rock_system(medium: Medium, team: Team, workers: Workers) -> Stokes:
    """The system for flow along z."""
    parts = ConnectedParts(distribute(medium, team, workers))
    sides = sides_for("mirror", 2)
    return Stokes(parts, parts.clusters(sides, 2).flows, sides, np.float32, smooth=False)


def traffic(system: Stokes) -> dict[str, float]:
    """An iteration's bytes, as STREAM counts: an array once if it is read, once more if it is written."""
    level, sizes = system.level, system.multigrid.sizes
    graph = level.links, level.table, level.lower, level.inverse, system.multigrid.steps[0].aggregates.parent
    fixed, vector, coarse = sum(array.nbytes for array in graph), level.inverse.nbytes, 16 * sizes[1]
    # A visit to a coarse level is two sweeps and half a residual; `lower` and `parent` are integers.
    per_visit = 2 * (24 + 8 + 16 + 4) + 5 * 16 + (24 + 8 + 16 + 3 * 16) / 2
    return {
        "Sweep down and restrict": fixed + 2 * vector + 2 * coarse,
        "Prolong and sweep up": fixed + 3 * vector + coarse,
        "All coarse levels": per_visit * sum(2**depth * size for depth, size in enumerate(sizes) if depth),
        "Stokes product": level.links.nbytes + level.lower.nbytes + system.drag.nbytes + 3 * vector,
        "MINRES updates": 8 * vector,
    }


def shares(bench: Bench) -> None:
    pores = bench.pores("rock")
    with Workers(bench.cores) as workers:
        shape = triple(pores.shape[::-1])
        system = rock_system(Medium(shape, Box.whole(shape), pores), Team(), workers)
        level, rhs, x = system.level, system.vector(), system.vector()
        system.force((0, 0, 1), rhs)
        parent = system.multigrid.steps[0].aggregates.parent
        coarse, gain = np.zeros((system.multigrid.sizes[1], 4), np.float32), np.zeros(4, np.float32)
        graph = level.links, level.table, level.lower, level.inverse, parent

        vectors, over = [system.vector() for _ in range(6)], partial(workers.over, level.cuts)
        down, up, cycle, product, *updates = median_seconds(
            [
                partial(over, sweep_down, *graph, rhs, x, coarse),
                partial(over, sweep_up, *graph, coarse, x, rhs, gain, np.zeros(5)),
                partial(system.precondition, rhs, x),
                partial(system.add_product, rhs, 1.0, x),
                partial(over, advance, np.zeros(7), *vectors),  # x is updated every second step
                partial(over, advance, np.ones(7), *vectors),
            ]
        )
    step = cycle + product + sum(updates) / 2

    seconds_of = down, up, cycle - down - up, product, sum(updates) / 2
    kernels = {
        name: (each, moved) for each, (name, moved) in zip(seconds_of, traffic(system).items(), strict=True)
    }
    kernels["One iteration"] = step, sum(moved for _, moved in kernels.values())
    header("Kernel", "ns per pore voxel", "Share of the time", "Bytes per pore voxel", "Share of the triad")
    for name, (seconds, moved) in kernels.items():
        cells = f"{seconds / step:.0%}", f"{moved / level.size:.0f}", f"{moved / seconds / bench.triad:.0%}"
        row(name, f"{seconds / level.size * 1e9:.1f}", *cells)
