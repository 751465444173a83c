"""One rank's nodes for one flow: their numbers, their kinds, and the ghosts that other ranks fill.

A node is a flowing voxel with its three low faces. Past a fixed-pressure outlet one more layer of nodes
holds the outlet's faces. Two layers of ghosts lie toward each other rank. A rank that wraps onto itself
needs ghosts along x only, since rows are found through a table that can wrap.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Floats, Integers
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item, load, store
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.lattice.numbering import SPARE, Nodes, make_index, nodes_at, packed
from permaview.solver.parallel.decomposition import layer
from permaview.solver.transient.cases import CASES, INSIDE, ROWS, Line, Place, line, node_table

Kinds = NDArray[np.uint16]

PAD = 3  # layers around the box, so that the first ghosts and an outlet's nodes see two voxels each way
BULK = 0  # the kind of a node with pores on all six sides, away from the image's ends
_PLACES = 6  # different ones along an axis, at most
_LINES = 6 * _PLACES


@dataclass(frozen=True, eq=False)
class _Route:
    """The nodes that go to the rank one step along an axis, and the ghosts from the opposite one."""

    target: int | None
    sent: Nodes
    source: int | None
    filled: Nodes


class Grid:
    def __init__(
        self,
        parts: ConnectedParts,
        flowing: NDArray[np.bool_],
        sides: Sides,
        flow_axis: int,
        time_step: float,
    ) -> None:
        self.domain, self.sides = parts.domain, sides
        decomposition = self.domain.decomposition
        box, grid = decomposition.box, decomposition.owners.shape
        self._wraps = [side == Side.PERIODIC for side in sides]
        self.wraps_alone = [axis > 0 and self._wraps[axis] and grid[axis] == 1 for axis in range(3)]
        self.pores = self._padded(parts, flowing)

        # Along each axis: the layers that this rank advances, and those that it stores.
        self.swept: list[range] = []
        stored, places, place_of = self.pores.copy(), [], []
        for axis, (side, size) in enumerate(zip(sides, decomposition.shape, strict=True)):
            local = np.arange(-PAD, box.shape[axis] + PAD)
            position, last = box.low[axis] + local, size - (not side.fixes_pressure)
            self.swept.append(range(PAD, PAD + box.shape[axis] + (box.high[axis] == size == last)))
            kept = (local >= -2) & (local < box.shape[axis] + 2)
            if self.wraps_alone[axis] or not self._wraps[axis]:
                kept &= (position >= 0) & (position <= last)
            stored[(slice(None),) * (2 - axis) + (~kept,)] = 0
            ends = [INSIDE if self._wraps[axis] else _place(at, size) for at in position.tolist()]
            places.append(list(dict.fromkeys([INSIDE, *ends])))
            place_of.append(np.array([places[-1].index(end) for end in ends], np.int64))
        self.index, self.size = make_index(stored)
        self._routes = [routes for axis in range(3) for routes in self._find_routes(stored, axis)]

        self.kinds: Kinds = np.zeros(self.size, np.uint16)
        keys = np.zeros(_LINES**3, np.int64)
        count = _classify(self.pores, stored, CASES, *place_of, np.full_like(keys, -1), keys, self.kinds)

        @cache
        def line_of(axis: int, key: int) -> Line:
            place, case = divmod(key, 6)
            return line(axis, case + 1, places[axis][place], sides[axis], self.domain.spacing[axis])

        kinds = [
            node_table(
                [line_of(axis, key // _LINES**axis % _LINES) for axis in range(3)],
                flow_axis,
                self.domain.spacing,
                time_step,
            )
            for key in keys[:count].tolist()
        ]
        self.tables = aligned_rows(count * ROWS)
        self.tables[...] = np.concatenate([table for table, _ in kinds])
        self.far = np.array([far for _, far in kinds], np.int8)
        self.strides = np.concatenate([self._strides(axis) for axis in (1, 2)])
        x = np.arange(stored.shape[2])
        self.columns = packed(np.array([np.isin(x, self.swept[0]), x == PAD - 1]))
        longest = max((len(route.sent) + len(route.filled) for r in self._routes for route in r), default=0)
        self._buffers = np.empty((2, longest, 4))

    def _padded(self, parts: ConnectedParts, flowing: NDArray[np.bool_]) -> Flags:
        """The flowing pores, and two layers of what lies around: other boxes, a mirror image or a wall."""
        decomposition = self.domain.decomposition
        inner = np.zeros(np.add(self.domain.pores.shape, 1), np.uint8)
        parts.paint(flowing, inner)
        pores = np.pad(inner[1:, 1:, 1:], PAD)
        for axis, depth, step in product(range(3), (1, 2), (1, -1)):
            sent, filled = _layers(depth, step)
            arrived = decomposition.shift(layer(pores, axis, sent), axis, step, self._wraps[axis])
            if arrived is None and self.sides[axis] != Side.WALL:
                arrived = layer(pores, axis, -1 - sent)
            if arrived is not None:
                layer(pores, axis, filled)[...] = arrived
        return pores

    def _find_routes(self, stored: Flags, axis: int) -> list[list[_Route]]:
        """One round of exchanges; two if the second ghosts lie beyond a box that is one voxel thick."""
        decomposition = self.domain.decomposition

        def nodes(layers: list[int], rank: int | None) -> Nodes:
            found = [np.zeros(0, np.uint32)]
            for place in layers if rank is not None else ():
                voxels = list(np.nonzero(layer(stored, axis, place)))
                voxels.insert(2 - axis, np.full(len(voxels[0]), place % stored.shape[2 - axis]))
                found.append(nodes_at(self.index, *voxels))
            return np.concatenate(found)

        def route(depths: tuple[int, ...], step: int) -> _Route:
            target, source = (decomposition.neighbour(axis, way, self._wraps[axis]) for way in (step, -step))
            sent, filled = zip(*(_layers(depth, step) for depth in depths), strict=True)
            return _Route(target, nodes(list(sent), target), source, nodes(list(filled), source))

        if self.wraps_alone[axis] or not (self._wraps[axis] or decomposition.owners.shape[axis] > 1):
            return []
        rounds = [(1, 2)] if np.diff(decomposition.cuts[axis]).min() > 1 else [(1,), (2,)]
        return [[route(depths, step) for step in (1, -1)] for depths in rounds]

    def _strides(self, axis: int) -> Integers:
        """For each layer across y or z, the words from it to those at -2 to 2 layers."""
        length = self.index.shape[2 - axis]
        here = np.arange(length)[:, None]
        there = here + np.arange(-2, 3)
        if self.wraps_alone[axis]:
            there = (there - PAD) % max(length - 2 * PAD, 1) + PAD
        return np.array((there.clip(0, length - 1) - here) * (self.index.strides[2 - axis] // 16), np.int64)

    def before(self, axis: int) -> int:
        """The layer on the low side of the first one, across y or z. Past the image's end it is empty."""
        return self.swept[axis].stop - 1 if self.wraps_alone[axis] else PAD - 1

    def fill_ghosts(self, state: Floats) -> None:
        team = self.domain.team
        for routes in self._routes:
            if routes[0].target == team.rank:
                for route in routes:
                    _move(state, route.sent, state, route.filled)
                continue
            sends, receives, ghosts = [], [], []
            for route, buffer in zip(routes, self._buffers, strict=True):
                leaving, arriving = buffer[: len(route.sent)], buffer[len(route.sent) :][: len(route.filled)]
                if route.target is not None:
                    sends.append((route.target, state.take(route.sent, 0, leaving, "clip")))
                if route.source is not None:
                    receives.append((route.source, arriving))
                    ghosts.append(route.filled)
            team.exchange(sends, receives)
            for (_, arrived), filled in zip(receives, ghosts, strict=True):
                state.view("V32").put(filled, arrived.view("V32"))


def aligned_rows(count: int) -> Floats:
    """Zeroed rows of four numbers, none of which straddles two cache lines."""
    flat = np.zeros(4 * count + 3)
    return flat[-flat.ctypes.data % 32 // 8 :][: 4 * count].reshape(count, 4)


def _place(position: int, size: int) -> Place:
    return (min(position, 2), min(size - 1 - position, 2)) if 0 <= position <= size else INSIDE


def _layers(depth: int, step: int) -> tuple[int, int]:
    """The layer that is sent one step along, and the one that it fills there."""
    return (-PAD - depth, PAD - depth) if step > 0 else (PAD + depth - 1, -PAD + depth - 1)


@kernel
def _move(source: Floats, sent: Nodes, target: Floats, filled: Nodes) -> None:
    for n in range(len(sent)):
        store(target, item(filled, n), load(source, item(sent, n)))


@kernel
def _classify(
    pores: Flags,
    stored: Flags,
    cases: Flags,
    x_places: Integers,
    y_places: Integers,
    z_places: Integers,
    kind_of: Integers,
    keys: Integers,
    kinds: Kinds,
) -> int:
    """Number the kinds that occur. A kind's key holds a place and a case for each axis."""
    nz, ny, nx = pores.shape
    keys[BULK] = 5 * (1 + _LINES + _LINES**2)
    kind_of[keys[BULK]] = BULK
    count, n = 1, SPARE
    for k in range(nz):
        for j in range(ny):
            for i in range(nx):
                if not stored[k, j, i]:
                    continue
                if 2 <= i < nx - 2 and 2 <= j < ny - 2 and 2 <= k < nz - 2:
                    key, voxel = 0, (k * ny + j) * nx + i
                    for stride, place in ((nx * ny, z_places[k]), (nx, y_places[j]), (1, x_places[i])):
                        around = 0
                        for offset in (-2, -1, 1, 2):
                            around = 2 * around + item(pores, voxel + offset * stride)
                        key = key * _LINES + 6 * place + item(cases, around) - 1
                    if kind_of[key] < 0:
                        kind_of[key], keys[count] = count, key
                        count += 1
                    kinds[n] = kind_of[key]
                n += 1
    return count
