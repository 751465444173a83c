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

    def __getitem__(self, place: tuple[NDArray[Any], ...]) -> NDArray[Any]:
        """The values at arrays of z, y and x, which every rank must give alike."""
        box, values = self.piece.box, self.piece.values
        if self.team.size == 1:
            return self._turned(values[place])
        local = np.array([index - low for index, low in zip(place, box.low[::-1], strict=True)])
        held = ((local.T >= 0) & (box.shape[::-1] > local.T)).all(axis=-1).T
        found = np.zeros(held.shape + values.shape[3:], values.dtype)
        found[held] = values[tuple(local[:, held])]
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
        return values if self.turn is None else values @ self.turn


VoxelArray = NDArray[Any] | Distributed  # [z, y, x] or [z, y, x, component]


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
