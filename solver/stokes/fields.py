"""From the solution on faces to values at voxel centres, and to the numbers that describe the flow."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from permaview.solver.base.arrays import Floats, Indices
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import add, item, lane, load, load_from, store, total, with_lane, zero
from permaview.solver.geometry.faces import PRESSURE
from permaview.solver.multigrid.level import Vector
from permaview.solver.multigrid.smoothing import far_end
from permaview.solver.stokes.stencil import Codes
from permaview.solver.stokes.system import Stokes


@dataclass(frozen=True)
class Totals:
    """Sums over all ranks."""

    velocity: Floats
    speed: float
    wall_dissipation: float


def centre(system: Stokes, x: Vector, out: Vector) -> Totals:
    """Average each velocity over its voxel's two faces. The pressure lane of `out` becomes 0."""
    level, seams, stencil = system.level, system.level.seams, system.stencil
    # One voxel between two sides that wrap has the same face twice, and no link to say so.
    shape = system.domain.decomposition.shape
    with_ends = [ends.axis for ends in stencil.ends]
    own = np.array([1.0 if shape[a] == 1 and a not in with_ends else 0.5 for a in range(3)] + [0], x.dtype)
    seams.fetch(x)

    def chunk(n: int) -> None:
        listed = seams.nodes, seams.sources, stencil.directions, seams.ghosts
        _centre(
            *level.cuts[n : n + 2], *seams.cuts[n : n + 2], level.links, level.lower, *listed, own, x, out
        )

    def summed(start: int, stop: int) -> Floats:
        sums = np.zeros(6)
        _sum(start, stop, system.drag, x, out, sums)
        return sums

    system.domain.workers.run(chunk, len(level.cuts) - 1)
    out[stencil.outlets] = 0
    sums = system.domain.team.sum(sum(system.domain.workers.over(level.cuts, summed)))
    return Totals(sums[:3], float(sums[4]), float(sums[5]))


def throat_width(wall_share: float) -> float:
    """The width in voxels of the slit that dissipates this share of its power in the links to its walls.

    In a slit of h voxels the share is (3 h - 2) / h^2. Over a whole sample it is the mean of that, weighted
    by where the power is spent, which is in the throats. Widths below 2 cannot be told from 2.
    """
    share = min(max(wall_share, 1e-12), 1.0)
    return (3 + sqrt(9 - 8 * share)) / (2 * share)


@kernel
def _centre(
    start: int,
    stop: int,
    first_seam: int,
    last_seam: int,
    links: Codes,
    lower: Indices,
    nodes: Indices,
    sources: Indices,
    directions: Indices,
    ghosts: Vector,
    own: Vector,
    x: Vector,
    out: Vector,
) -> None:
    for i in range(start, stop):
        value = load(x, i)
        store(out, i, load(own, 0) * value)
        for axis in range(3):
            j = item(lower, 2 * i + axis - 1) if axis else max(i - 1, start)
            add(out, j, with_lane(zero(x), axis, 0.5 * lane(value, axis) * (item(links, 3 * i + axis) != 0)))
    for n in range(first_seam, last_seam):
        axis = item(directions, n) - 3
        if axis >= 0:
            out[nodes[n], axis] += 0.5 * lane(far_end(x, ghosts, item(sources, n)), axis)


@kernel
def _sum(start: int, stop: int, drag: Vector, x: Vector, centred: Vector, sums: Floats) -> None:
    velocity, wall, speed = zero(0.0), zero(0.0), 0.0
    for i in range(start, stop):
        value, faces = load(centred, i), load(x, i)
        velocity += value
        speed += np.sqrt(total(value * value))
        wall += load_from(drag, 3 * i) * faces * faces
    store(sums, 0, velocity)
    sums[4], sums[5] = speed, total(with_lane(wall, PRESSURE, 0.0))
