"""Read the flow: its sums, the pressure's slopes between closed sides, and dense fields."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.base.boxes import Triple
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import item, lane, load, popcount, store, total, zero
from permaview.solver.geometry.faces import PRESSURE
from permaview.solver.lattice.numbering import below_first, node, nodes_at
from permaview.solver.transient.cases import (
    DRAG,
    FORCE,
    HIGH,
    HIGH_HALF,
    IS_OPEN,
    LOW,
    OWN_HALF,
    ROWS,
    VOLUME,
)
from permaview.solver.transient.grid import BULK, PAD, Grid, Kinds
from permaview.solver.transient.stepping import Stepper, high_faces


@dataclass(frozen=True, eq=False)
class Sums:
    """Over all ranks."""

    velocity: Floats
    speed: float
    leak: float  # of |div u|
    wall_dissipation: float


def sums(stepper: Stepper) -> Sums:
    grid = stepper.grid
    inverse_spacing = np.r_[np.reciprocal(grid.domain.spacing), 0]
    arrays = grid.index, grid.strides, grid.columns, grid.kinds, grid.tables, stepper.state

    def chunk(start: int, stop: int) -> Floats:
        found = np.zeros(8)
        _sum(start, stop, grid.swept[1].stop, *arrays, inverse_spacing, found)
        return found

    found = grid.domain.team.sum(sum(grid.domain.workers.over(stepper.cuts, chunk)))
    step = grid.tables[BULK * ROWS + FORCE].sum()
    return Sums(found[:3], float(found[4]), float(found[5]), float(found[6] + found[7] / step))


def throat_width(wall_share: float) -> float:
    """The width in voxels of the slit that spends this share of its power at the walls, from 2 up.

    This stencil gives a slit of h voxels its exact parabola, and so a share of 3 (2 h - 1)^2 / (4 h^3 + 2 h).
    """
    share = min(max(wall_share, 1e-12), 0.75)
    return float(np.roots([4 * share, -12, 2 * share + 12, -3]).real.max())


class Slope:
    """The pressure's rise from the first to the last flowing pore of each line, over those lines' length."""

    def __init__(self, grid: Grid, axis: int) -> None:
        decomposition = grid.domain.decomposition
        lines = np.moveaxis(grid.pores[(slice(PAD, -PAD),) * 3], 2 - axis, -1).view(bool)
        occupied, self._ends, length = lines.any(-1), [], 0
        for step in (1, -1):
            hidden = np.zeros_like(occupied)
            for _ in range(decomposition.owners.shape[axis] - 1):
                arrived = decomposition.shift(hidden | occupied, axis, step, False)
                hidden |= False if arrived is None else arrived
            voxels = list(np.nonzero(occupied & ~hidden))
            place = lines[tuple(voxels)][:, ::step].argmax(-1) if lines.size else voxels[0]
            place = place if step > 0 else lines.shape[-1] - 1 - place
            voxels.insert(2 - axis, place)
            self._ends.append(nodes_at(grid.index, *(each + PAD for each in voxels)))
            length -= step * int((place + decomposition.box.low[axis]).sum())
        self._length = max(int(grid.domain.team.sum(length)), 1) * grid.domain.spacing[axis]

    def __call__(self, state: Floats) -> float:
        """This rank's share. Each cluster's mean pressure stays 0 where no end fixes it."""
        first, last = (state[nodes, PRESSURE].sum() for nodes in self._ends)
        return float(last - first) / self._length


def spread(
    stepper: Stepper,
    first: int,
    gradient: tuple[int, tuple[float, float], bool],
    order: Triple,
    velocity: NDArray[Any],
    pressure: NDArray[Any],
) -> None:
    """Fill zeroed [z, y, x] arrays from the box's plane `first` on, with the mean gradient along an axis."""
    grid, (axis, scales, staggered) = stepper.grid, gradient
    decomposition = grid.domain.decomposition
    layers = grid.index.shape[2 - axis] * (64 if axis == 0 else 1)  # along x the index counts words
    position = decomposition.box.low[axis] + np.arange(layers) - PAD
    mean = (decomposition.shape[axis] - 0.5 - position) * grid.domain.spacing[axis]
    arrays = grid.index, grid.strides, grid.columns, grid.kinds, grid.tables, stepper.state
    _spread(PAD + first, *arrays, axis, mean, *scales, staggered, order, velocity, pressure)


@inline
def _centred(tables: Floats, table: int, own: Any, high: Any) -> Any:
    return load(tables, table + OWN_HALF) * own + load(tables, table + HIGH_HALF) * high


@kernel
def _sum(
    start: int,
    stop: int,
    rows_stop: int,
    index: Integers,
    strides: Integers,
    columns: Integers,
    kinds: Kinds,
    tables: Floats,
    state: Floats,
    inverse_spacing: Floats,
    found: Floats,
) -> None:
    _, ny, words, _ = index.shape
    velocity, walls, steps, speed, leak = zero(state), zero(state), zero(state), 0.0, 0.0
    for k in range(start, stop):
        for j in range(PAD, rows_stop):
            for w in range(words):
                word, y, z = (k * ny + j) * words + w, 5 * j + 2, 5 * (ny + k) + 2
                bits = item(index, 2 * word) & item(columns, w)
                while bits:
                    below, bits = below_first(bits), bits & (bits - 1)
                    n = node(index, word, below)
                    low = (
                        n - 1,
                        node(index, word + item(strides, y - 1), below),
                        node(index, word + item(strides, z - 1), below),
                    )
                    up = (
                        n + 1,
                        node(index, word + item(strides, y + 1), below),
                        node(index, word + item(strides, z + 1), below),
                    )
                    table, own = ROWS * item(kinds, n), load(state, n)
                    high = high_faces(load(state, up[0]), load(state, up[1]), load(state, up[2]))
                    centred = _centred(tables, table, own, high)
                    velocity += centred
                    speed += np.sqrt(total(centred * centred))
                    change = centred - 2.0 * (load(tables, table + OWN_HALF) * own)
                    leak += 2 * abs(total(change * load(inverse_spacing, 0)))
                    square = load(tables, table + VOLUME) * own * own
                    walls += load(tables, table + DRAG) * square
                    for axis in range(3):  # links to faces that are shut although their voxel is pore
                        for row, other in ((LOW + axis, low[axis]), (HIGH + axis, up[axis])):
                            link = load(tables, table + row) * square
                            steps += link - link * load(tables, ROWS * item(kinds, other) + IS_OPEN)
    store(found, 0, velocity)
    found[4], found[5], found[6], found[7] = speed, leak, total(walls), total(steps)


@kernel
def _spread(
    first: int,
    index: Integers,
    strides: Integers,
    columns: Integers,
    kinds: Kinds,
    tables: Floats,
    state: Floats,
    axis: int,
    mean: Floats,
    velocity_scale: float,
    pressure_scale: float,
    staggered: bool,
    order: Triple,
    velocity: NDArray[Any],
    pressure: NDArray[Any],
) -> None:
    _, ny, words, _ = index.shape
    for k in range(first, first + pressure.shape[0]):
        for j in range(PAD, PAD + pressure.shape[1]):
            for w in range(words):
                word = (k * ny + j) * words + w
                bits = item(index, 2 * word) & item(columns, w)
                while bits:
                    below, bits = below_first(bits), bits & (bits - 1)
                    i, n = 64 * w + popcount(below), node(index, word, below)
                    if i - PAD == pressure.shape[2]:  # past the outlet
                        break
                    value = own = load(state, n)
                    if not staggered:
                        y = load(state, node(index, word + item(strides, 5 * j + 3), below))
                        z = load(state, node(index, word + item(strides, 5 * (ny + k) + 3), below))
                        value = _centred(
                            tables, ROWS * item(kinds, n), own, high_faces(load(state, n + 1), y, z)
                        )
                    for component in range(3):
                        velocity[k - first, j - PAD, i - PAD, order[component]] = velocity_scale * lane(
                            value, component
                        )
                    rest = lane(own, PRESSURE) + mean[(i, j, k)[axis]]
                    pressure[k - first, j - PAD, i - PAD] = pressure_scale * rest
