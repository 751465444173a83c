"""Boxes of voxels, and the piece of an image that covers one."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

AXES = "xyz"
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
