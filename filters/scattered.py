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
class Scattered:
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

    def layer(self, normal: int, index: int) -> NDArray[Any]:
        """On every rank."""
        return self._turned(redistribute(self.team, self.piece, layer_box(self.whole, normal, index)).values)

    def summed_along(self, normal: int) -> NDArray[Any]:
        """One layer, on every rank; for a mask, the count."""
        box, values = self.piece.box, self.piece.values
        plane = np.zeros(layer_box(self.whole, normal, 0).shape[::-1] + values.shape[3:], np.float32)
        if box.voxels:
            place = list(box.slices())
            place[2 - normal] = slice(None)
            plane[tuple(place)] = values.sum(axis=2 - normal, keepdims=True)
        return self._turned(self._summed(plane))

    def thinned(self, strides: Triple, within: Box | None = None) -> NDArray[Any]:
        """Every so many voxels of a box, on rank 0. The others get an empty array."""
        within = within or Box.whole(self.whole)
        own = self.piece.box & within

        def kept(corner: Triple) -> Triple:
            return triple(-(np.subtract(within.low, corner) // strides))

        box = Box(kept(own.low), kept(own.high)) if own.voxels else _NOTHING
        first = np.add(within.low, np.multiply(box.low, strides)) - self.piece.box.low
        steps = zip(first[::-1], box.shape[::-1], strides[::-1], strict=True)
        values = self.piece.values[tuple(slice(at, at + count * step, step) for at, count, step in steps)]
        wanted = _NOTHING if self.team.rank else Box.whole(kept(within.high))
        return self._turned(redistribute(self.team, Piece(box, values), wanted).values)

    def _summed(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.team.sum(values.view(np.uint8)) > 0 if values.dtype == bool else self.team.sum(values)

    def _turned(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.turn is None else values @ self.turn


def layer_box(shape: Triple, normal: int, index: int) -> Box:
    low, high = [0, 0, 0], list(shape)
    low[normal], high[normal] = index, index + 1
    return Box(triple(low), triple(high))
