"""One step in pseudo-time, in place and in one pass over memory.

Each node's pressure moves first, by the old velocities on its six faces. Its velocities follow, from the
new pressures on both sides of them. That order is what keeps sound waves from growing. So wherever the
pass meets a node before its low neighbour (at a wrap, a ghost or another thread's planes), the
neighbour's pressure is moved ahead of its turn.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import item, lane, load, popcount, store, total, with_lane, zero
from permaview.solver.geometry.faces import PRESSURE
from permaview.solver.lattice.numbering import below_first, node
from permaview.solver.transient.cases import (
    FAR,
    FORCE,
    HIGH,
    HIGH_FACES,
    LOW,
    LOW_PRESSURES,
    NEW_PRESSURE,
    OWN,
    OWN_FACES,
    ROWS,
)
from permaview.solver.transient.grid import BULK, PAD, Grid, Kinds, aligned_rows

_LEAST_PLANES = 5  # between two threads' first planes, so that they never read what the other writes
_LEAST_NODES = 40_000  # for a thread to gain more than waking it costs


class Stepper:
    """Holds the flow as [node, velocities and pressure], from rest under a uniform gradient."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.state = aligned_rows(grid.size)
        self.cuts = _balanced_cuts(grid)
        self._arrays = grid.index, grid.strides, grid.columns, grid.kinds, grid.far, grid.tables, self.state
        self._rows = grid.swept[1].stop, grid.before(1)

    def advance(self, steps: int) -> None:
        grid, cuts, shared = self.grid, self.cuts, (*self._rows, *self._arrays)
        count = len(cuts) - 1
        early = [grid.before(2), *(cut - 1 for cut in cuts[1:-1])]
        held = early[1:] + early[:1]
        for _ in range(steps):
            if count == 1:
                _sweep(*cuts, early[0], held[0], *shared)
            else:
                grid.domain.workers.run(lambda n: _sweep(cuts[n], cuts[n] + 2, early[n], -1, *shared), count)
                grid.domain.workers.run(
                    lambda n: _sweep(cuts[n] + 2, cuts[n + 1], -1, held[n], *shared), count
                )
            grid.fill_ghosts(self.state)


def _balanced_cuts(grid: Grid) -> list[int]:
    """Planes between which the threads have about as many nodes each."""
    planes = grid.swept[2]
    count = min(grid.domain.workers.count, grid.size // _LEAST_NODES, len(planes) // _LEAST_PLANES)
    cuts = [planes.start]
    for chunk in range(1, count):
        even = int(np.searchsorted(grid.index[:, 0, 0, 1], grid.size * chunk // count))
        cuts.append(min(max(even, cuts[-1] + _LEAST_PLANES), planes.stop - _LEAST_PLANES * (count - chunk)))
    return [*cuts, planes.stop]


@inline
def high_faces(x: Any, y: Any, z: Any) -> Any:
    """The velocities on a voxel's high faces, from its three high neighbours."""
    return with_lane(with_lane(x, 1, lane(y, 1)), 2, lane(z, 2))


@inline
def compression(tables: Floats, table: int, own: Any, high: Any) -> float:
    """The change in pressure, -c^2 dt div v."""
    return total(load(tables, table + OWN_FACES) * own + load(tables, table + HIGH_FACES) * high)


@inline
def _compress(
    word: int, bits: int, up_y: int, up_z: int, index: Integers, kinds: Kinds, tables: Floats, state: Floats
) -> None:
    """Move the pressure alone, of those nodes of a word that `bits` selects."""
    bits &= item(index, 2 * word)
    while bits:
        below = below_first(bits)
        n, y, z = node(index, word, below), node(index, word + up_y, below), node(index, word + up_z, below)
        own, high = load(state, n), high_faces(load(state, n + 1), load(state, y), load(state, z))
        pressure = lane(own, PRESSURE) + compression(tables, ROWS * item(kinds, n), own, high)
        store(state, n, with_lane(own, PRESSURE, pressure))
        bits &= bits - 1


@inline
def _near_terms(
    tables: Floats, table: int, state: Floats, nodes: tuple[int, ...], live: float, pressure_below: float
) -> tuple[Any, float]:
    """A node's new values, without the velocities of its second neighbours and its low one along x."""
    n, low_y, high_y, low_z, high_z = nodes
    own, x = load(state, n), load(state, n + 1)
    y, z = (load(state, low_y), load(state, high_y)), (load(state, low_z), load(state, high_z))
    pressure = lane(own, PRESSURE) + live * compression(tables, table, own, high_faces(x, y[1], z[1]))
    below = with_lane(zero(state), 0, pressure_below)
    below = with_lane(with_lane(below, 1, lane(y[0], PRESSURE)), 2, lane(z[0], PRESSURE))
    # Short sums side by side, since one long one would keep the processor waiting.
    along_x = load(tables, table + FORCE) + load(tables, table + OWN) * own + load(tables, table + HIGH) * x
    along_y = load(tables, table + LOW + 1) * y[0] + load(tables, table + HIGH + 1) * y[1]
    along_z = load(tables, table + LOW + 2) * z[0] + load(tables, table + HIGH + 2) * z[1]
    new = along_x + (along_y + along_z) + load(tables, table + LOW_PRESSURES) * below
    new = new + pressure * load(tables, table + NEW_PRESSURE)
    return new, pressure


@kernel
def _sweep(
    start: int,
    stop: int,
    early: int,
    held: int,
    rows_stop: int,
    row_before: int,
    index: Integers,
    strides: Integers,
    columns: Integers,
    kinds: Kinds,
    far: NDArray[np.int8],
    tables: Floats,
    state: Floats,
) -> None:
    """Move the pressure of plane `early`, then advance the planes. That of `held` moved already."""
    _, ny, words, _ = index.shape
    for turn in range(start - (early >= 0), stop):
        k = turn if turn >= start else early
        z = 5 * (ny + k) + 2
        # A plane's pressures can only go ahead together with the ghosts beside it.
        first, last = (PAD - 1, rows_stop) if turn < start else (row_before, row_before + (k != held))
        for j in range(first, last):
            for w in range(words):
                up, bits = (
                    (item(strides, 5 * j + 3), item(strides, z + 1)),
                    item(columns, w) | item(columns, words + w),
                )
                _compress((k * ny + j) * words + w, bits, up[0], up[1], index, kinds, tables, state)
        for j in range(PAD, rows_stop if turn >= start else PAD):
            y, row = 5 * j + 2, (k * ny + j) * words
            low_y, high_y, low_z, high_z = (
                item(strides, y - 1),
                item(strides, y + 1),
                item(strides, z - 1),
                item(strides, z + 1),
            )
            live = 1.0 if k != held and j != row_before else 0.0
            if live:
                _compress(row, item(columns, words), high_y, high_z, index, kinds, tables, state)
            n = node(index, row, (1 << PAD) - 1)
            previous = load(state, n - 1)
            pressure = lane(previous, PRESSURE)
            for word in range(row, row + words):
                bits = item(index, 2 * word) & item(columns, word - row)
                while bits:
                    below, kind = below_first(bits), item(kinds, n)
                    a, b = node(index, word + low_y, below), node(index, word + high_y, below)
                    c, d = node(index, word + low_z, below), node(index, word + high_z, below)
                    if kind == BULK:
                        # Along a run of these, the four rows around have no gap either.
                        length, room = 0, popcount(below_first(~bits & ~below)) - popcount(below)
                        while length < room and item(kinds, n) == BULK:
                            nodes = n, a + length, b + length, c + length, d + length
                            new, pressure = _near_terms(tables, 0, state, nodes, live, pressure)
                            previous = new + load(tables, LOW) * previous
                            store(state, n, previous)
                            n, length, bits = n + 1, length + 1, bits & (bits - 1)
                        continue
                    table = ROWS * kind
                    new, pressure = _near_terms(tables, table, state, (n, a, b, c, d), live, pressure)
                    a = node(index, word + item(strides, y + item(far, 3 * kind + 1)), below)
                    c = node(index, word + item(strides, z + item(far, 3 * kind + 2)), below)
                    rest = load(tables, table + FAR + 1) * load(state, a)
                    rest = rest + load(tables, table + FAR + 2) * load(state, c)
                    new = new + rest + load(tables, table + FAR) * load(state, n + item(far, 3 * kind))
                    previous = new + load(tables, table + LOW) * previous
                    store(state, n, previous)
                    n, bits = n + 1, bits & (bits - 1)
