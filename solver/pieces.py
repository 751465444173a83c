"""Boxes of voxels, the pieces of an image that ranks hold, and moving voxels between them."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.team import Team

Triple = tuple[int, int, int]


def triple(values: Any) -> Triple:
    x, y, z = values
    return int(x), int(y), int(z)


@dataclass(frozen=True)
class Box:
    """The voxels from `low` up to but not including `high`, both in x, y, z order."""

    low: Triple
    high: Triple

    @classmethod
    def whole(cls, shape: Triple) -> "Box":
        return cls((0, 0, 0), triple(shape))

    @property
    def shape(self) -> Triple:
        return triple(max(high - low, 0) for low, high in zip(self.low, self.high, strict=True))

    @property
    def voxels(self) -> int:
        return prod(self.shape)

    def __and__(self, other: "Box") -> "Box":
        return Box(triple(map(max, self.low, other.low)), triple(map(min, self.high, other.high)))

    def moved(self, by: Triple) -> "Box":
        return Box(triple(np.add(self.low, by)), triple(np.add(self.high, by)))

    def slices(self, within: "Box | None" = None) -> tuple[slice, ...]:
        """This box's [z, y, x] index into the whole image, or into an array that covers `within`."""
        start = np.subtract(self.low, within.low if within else 0).tolist()
        return tuple(slice(start[axis], start[axis] + self.shape[axis]) for axis in (2, 1, 0))


@dataclass(frozen=True)
class Piece:
    """One rank's part of an image: `values[z, y, x, ...]` covers `box`, which may be empty."""

    box: Box
    values: NDArray[Any]

    @classmethod
    def whole(cls, values: NDArray[Any]) -> "Piece":
        return cls(Box.whole(triple(values.shape[2::-1])), values)


def slab(shape: Triple, team: Team) -> Box:
    """An even share for reading: whole z slices, unless there are fewer of those than ranks."""
    axis = next((a for a in (2, 1, 0) if shape[a] >= team.size), int(np.argmax(shape)))
    low, high = [0, 0, 0], list(shape)
    low[axis], high[axis] = (shape[axis] * rank // team.size for rank in (team.rank, team.rank + 1))
    return Box(triple(low), triple(high))


def redistribute(team: Team, piece: Piece, wanted: Box) -> Piece:
    """Collect `wanted` from the ranks' pieces, which must share a dtype. Voxels that none holds are 0.

    Pieces and wanted boxes may overlap or be empty. Where nothing has to move, the piece is not copied.
    """
    boxes = team.allgather((piece.box, wanted))
    if all(held == asked for held, asked in boxes):
        return piece
    values = np.zeros(wanted.shape[::-1] + piece.values.shape[3:], piece.values.dtype)
    sends, receives, places = [], [], []
    for rank, (held, asked) in enumerate(boxes):
        outgoing, incoming = piece.box & asked, held & wanted
        if rank == team.rank:
            if incoming.voxels:
                values[incoming.slices(wanted)] = piece.values[incoming.slices(piece.box)]
            continue
        if outgoing.voxels:
            sends.append((rank, np.ascontiguousarray(piece.values[outgoing.slices(piece.box)])))
        if incoming.voxels:
            places.append(incoming.slices(wanted))
            receives.append((rank, np.empty(values[places[-1]].shape, values.dtype)))
    team.exchange(sends, receives)
    for place, (_, buffer) in zip(places, receives, strict=True):
        values[place] = buffer
    return Piece(wanted, values)
