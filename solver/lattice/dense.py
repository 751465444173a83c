"""From values on nodes to arrays over a rank's box."""

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Triple
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.geometry.domain import Domain
from permaview.solver.multigrid.level import BITS, FIELD, Level, Positions, Vector


def spread(
    domain: Domain,
    level: Level,
    velocity: Vector,
    x: Vector,
    lane: int,
    axis: int,
    order: Triple,
    scales: tuple[float, float],
) -> tuple[Vector, Vector]:
    """Dense, scaled velocity and pressure over this rank's box, with axis i of the domain as axis order[i].

    The pressure is a lane of x plus the mean gradient along `axis`, falling to 0 at the far end.
    """
    box = domain.decomposition.box
    shape = tuple(box.shape[order.index(a)] for a in (2, 1, 0))
    pressure = domain.workers.zeros(shape, x.dtype)
    vectors = domain.workers.zeros((*shape, 3), x.dtype)
    strides = np.array([(1, shape[2], shape[2] * shape[1])[a] for a in order], np.int64)
    ahead = domain.decomposition.shape[axis] - box.low[axis] - 0.5 - np.arange(box.shape[axis])
    mean = np.array(ahead * domain.spacing[axis])
    placing = level.positions, np.array(box.shape, np.int64), strides, np.array(order, np.int64)
    domain.workers.over(
        level.cuts,
        _spread,
        *placing,
        axis,
        mean,
        *scales,
        velocity,
        x,
        lane,
        vectors.reshape(-1, 3),
        pressure.reshape(-1),
    )
    return vectors, pressure


@kernel
def _spread(
    start: int,
    stop: int,
    positions: Positions,
    shape: Positions,
    strides: Positions,
    order: Positions,
    axis: int,
    mean: Floats,
    velocity_scale: float,
    pressure_scale: float,
    velocity: Vector,
    x: Vector,
    lane: int,
    vectors: Vector,
    pressure: Vector,
) -> None:
    for node in range(start, stop):
        position = item(positions, node)
        i, j, k = position & FIELD, position >> BITS & FIELD, position >> 2 * BITS
        if i < shape[0] and j < shape[1] and k < shape[2]:
            voxel = i * strides[0] + j * strides[1] + k * strides[2]
            for component in range(3):
                vectors[voxel, order[component]] = velocity_scale * velocity[node, component]
            pressure[voxel] = pressure_scale * (x[node, lane] + mean[position >> BITS * axis & FIELD])
