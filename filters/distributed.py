"""Look into arrays that are shared out between the ranks, without bringing them together."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Piece, Triple, triple
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.parallel.team import Team

_NOTHING = Box((0, 0, 0), (0, 0, 0))
_SAME = np.eye(3)


@dataclass(frozen=True)
class Distributed:
    """The ranks' pieces must not overlap. Methods are collective."""

    team: Team
    piece: Piece
    whole: Triple
    turn: Floats | None = None  # vectors are given as `vector @ turn`

    @property
    def shape(self) -> Triple:
        return triple(self.whole[::-1])

    def at(self, z: NDArray[Any], y: NDArray[Any], x: NDArray[Any]) -> NDArray[Any]:
        """The values at places that every rank must give alike. The three arrays are broadcast."""
        box, values = self.piece.box, self.piece.values
        if self.team.size == 1:
            return self._turned(values_at(values, z, y, x))
        z, y, x = np.broadcast_arrays(z - box.low[2], y - box.low[1], x - box.low[0])
        nx, ny, nz = box.shape
        held = (z >= 0) & (z < nz) & (y >= 0) & (y < ny) & (x >= 0) & (x < nx)
        found = np.zeros(held.shape + values.shape[3:], values.dtype)
        found[held] = values[z[held], y[held], x[held]]
        return self._turned(self._summed(found))

    def summed_along(self, normal: int) -> NDArray[Any]:
        """One layer, on every rank; for a mask, the count."""
        box, values = self.piece.box, self.piece.values
        plane = np.zeros(layer_box(self.whole, normal, 0).shape[::-1] + values.shape[3:], np.float32)
        if box.voxels:
            place = list(box.slices())
            place[2 - normal] = slice(None)
            plane[tuple(place)] = values.sum(axis=2 - normal, keepdims=True)
        return self._turned(self._summed(plane))

    def thinned(self, stride: int, within: Box | None = None) -> NDArray[Any]:
        """Every so many voxels of a box, on rank 0. The others get an empty array."""
        within = within or Box.whole(self.whole)
        own = self.piece.box & within

        def kept(corner: Triple) -> Triple:
            return triple(-(np.subtract(within.low, corner) // stride))

        box = Box(kept(own.low), kept(own.high)) if own.voxels else _NOTHING
        first = np.add(within.low, np.multiply(box.low, stride)) - self.piece.box.low
        ends = zip(first[::-1], box.shape[::-1], strict=True)
        values = self.piece.values[tuple(slice(at, at + count * stride, stride) for at, count in ends)]
        wanted = _NOTHING if self.team.rank else Box.whole(kept(within.high))
        return self._turned(redistribute(self.team, Piece(box, values), wanted).values)

    def _summed(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.team.sum(values.view(np.uint8)) > 0 if values.dtype == bool else self.team.sum(values)

    def _turned(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.turn is None or np.array_equal(self.turn, _SAME):
            return values
        return (values.reshape(-1, 3) @ self.turn).reshape(values.shape)


VoxelArray = NDArray[Any] | Distributed  # [z, y, x] or [z, y, x, component]


def values_at(values: VoxelArray, z: NDArray[Any], y: NDArray[Any], x: NDArray[Any]) -> NDArray[Any]:
    """Like `values[z, y, x]`, which is several times slower."""
    if isinstance(values, Distributed):
        return values.at(z, y, x)
    if not values.flags.c_contiguous:
        return values[z, y, x]
    _, ny, nx, *rest = values.shape
    return values.reshape(-1, *rest).take((z * ny + y) * nx + x, axis=0)


def layer(values: VoxelArray, normal: int, index: int) -> NDArray[Any]:
    """One voxel thick, and on every rank."""
    box = layer_box(triple(values.shape[2::-1]), normal, index)
    if isinstance(values, Distributed):
        return values._turned(redistribute(values.team, values.piece, box).values)
    return values[box.slices()]


def layer_index(count: int, position: float) -> int:
    """Of the layer at a `position` from 0 to 1, among so many."""
    return min(int(position * count), count - 1)


def layer_box(shape: Triple, normal: int, index: int) -> Box:
    low, high = [0, 0, 0], list(shape)
    low[normal], high[normal] = index, index + 1
    return Box(triple(low), triple(high))


def stride_for(shape: Triple, most: int) -> int:
    """The least that leaves no more than this many voxels."""
    stride = 1
    while np.prod(np.ceil(np.divide(shape, stride))) > most:
        stride += 1
    return stride
