"""Solid bodies in a periodic box: drawing them on voxels, and sizing them to give a porosity.

Lengths are in voxels, and voxel i spans i to i + 1. A voxel is solid if its centre is in a body.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import isqrt, prod
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.boxes import Box, Triple

Grid = Sequence[Floats]  # ascending coordinates along x, y and z
Distances = NDArray[np.float32]  # [z, y, x]: from the surface, in voxels, positive in the pores
MaskOrDistances = Mask | Distances

BAND = 4.0  # voxels; distances are cut off there
_PROBES = 1 << 18  # points at which a porosity is measured
_CHUNK = 1 << 16  # points evaluated at once, which keeps the temporaries in cache


class Bodies(Protocol):
    """Bodies that grow together. One of size s holds the points whose `level` is below s^2."""

    @property
    def centres(self) -> Floats: ...

    def reach(self, size: float) -> Floats:
        """Half the sides of each body's bounding box."""

    def level(self, index: int, x: Floats, y: Floats, z: Floats) -> Floats:
        """At these offsets from the centre of one body."""

    def steepness(self, index: int, x: Floats, y: Floats, z: Floats) -> Floats | float:
        """The size of the gradient of the level's square root."""


@dataclass(frozen=True)
class Ellipsoids:
    """One shape in several radii. The rows of `semi_axes` are those of the shape at radius 1."""

    centres: Floats
    radii: Floats
    semi_axes: Floats

    def reach(self, size: float) -> Floats:
        return size * np.outer(self.radii, np.linalg.norm(self.semi_axes, axis=0))

    def level(self, index: int, x: Floats, y: Floats, z: Floats) -> Floats:
        return _quadratic(self._form(index), x, y, z)

    def steepness(self, index: int, x: Floats, y: Floats, z: Floats) -> Floats | float:
        q, tiny = self._form(index), 1e-18  # which settles the centre
        return np.sqrt((_quadratic(q @ q, x, y, z) + tiny * q.max()) / (_quadratic(q, x, y, z) + tiny))

    def _form(self, index: int) -> Floats:
        rows = self.semi_axes / (self.semi_axes**2).sum(axis=1, keepdims=True)
        return rows.T @ rows / self.radii[index] ** 2


def _quadratic(q: Floats, x: Floats, y: Floats, z: Floats) -> Floats:
    return (q[0, 0] * x + 2 * (q[0, 1] * y + q[0, 2] * z)) * x + (
        (q[1, 1] * y + 2 * q[1, 2] * z) * y + q[2, 2] * z * z
    )


@dataclass(frozen=True)
class Rods:
    """Round-ended rods from `centres - halves` to `centres + halves`, of one radius."""

    centres: Floats
    halves: Floats
    radius: float

    def reach(self, size: float) -> Floats:
        return np.abs(self.halves) + size * self.radius

    def level(self, index: int, x: Floats, y: Floats, z: Floats) -> Floats:
        a, b, c = self.halves[index]
        square = a * a + b * b + c * c
        along = a * x + (b * y + c * z)
        nearest = np.clip(along / square, -1, 1)
        return (x * x + (y * y + z * z) + nearest * (nearest * square - 2 * along)) / self.radius**2

    def steepness(self, index: int, x: Floats, y: Floats, z: Floats) -> Floats | float:
        return 1 / self.radius


def voxel_centres(box: Box) -> Grid:
    return [
        np.arange(low + 0.5, low + count, dtype=np.float64)
        for low, count in zip(box.low, box.shape, strict=True)
    ]


def pore_space(bodies: Bodies, size: float, shape: Triple, box: Box, distance: bool) -> MaskOrDistances:
    return (distance_between if distance else _pores_between)(bodies, size, shape, box)


def _pores_between(bodies: Bodies, size: float, shape: Triple, box: Box) -> Mask:
    pores = np.ones(box.shape[::-1], bool)
    for place, near in _surroundings(bodies, bodies.reach(size), shape, voxel_centres(box)):
        pores[place] &= bodies.level(*near) >= size**2
    return pores


def distance_between(bodies: Bodies, size: float, shape: Triple, box: Box) -> Distances:
    """Exact outside spheres and rods, and right to first order near an ellipsoid."""
    distances = np.full(box.shape[::-1], BAND, np.float32)
    reach = bodies.reach(size) + BAND * np.greater(shape, 1)
    for place, near in _surroundings(bodies, reach, shape, voxel_centres(box)):
        level = bodies.level(*near)
        own = (level - size**2) / ((np.sqrt(np.maximum(level, 0)) + size + 1e-30) * bodies.steepness(*near))
        np.minimum(distances[place], own, out=distances[place])
    return np.maximum(distances, -BAND, out=distances)


def banded(distances: Floats) -> Distances:
    return np.clip(distances, -BAND, BAND).astype(np.float32)


def size_for(bodies: Bodies, porosity: float, shape: Triple) -> float:
    """The size at which the bodies leave this porosity in the whole image, measured on a coarser grid."""
    counts = list(shape)
    while prod(counts) > _PROBES:
        longest = int(np.argmax(counts))
        counts[longest] = _prime_below(counts[longest])  # out of step with any lattice
    grid = [np.floor((np.arange(m) + 0.5) * n / m) + 0.5 for m, n in zip(counts, shape, strict=True)]
    reach = 1.2
    while True:
        lowest = np.full(counts[::-1], np.inf)
        for place, near in _surroundings(bodies, bodies.reach(reach), shape, grid):
            np.minimum(lowest[place], bodies.level(*near), out=lowest[place])
        size = float(np.sqrt(max(np.quantile(lowest, 1 - porosity, method="nearest"), 0)))
        if size <= reach:
            return size
        reach *= 1.5


def _prime_below(limit: int) -> int:
    return next(n for n in range(limit - 1, 1, -1) if all(n % d for d in range(2, isqrt(n) + 1)))


def _surroundings(
    bodies: Bodies, reach: Floats, shape: Triple, grid: Grid
) -> Iterator[tuple[tuple[slice, ...], tuple[int, Floats, Floats, Floats]]]:
    """For every periodic copy of every body: a [z, y, x] index into the grid, the body, and the offsets."""
    if not all(len(points) for points in grid):
        return
    centres = bodies.centres
    first = np.ceil(([points[0] for points in grid] - centres - reach) / shape).astype(int)
    last = np.floor(([points[-1] for points in grid] - centres + reach) / shape).astype(int)
    for index in np.flatnonzero((first <= last).all(axis=1)).tolist():
        for copy in product(*map(range, first[index], last[index] + 1)):
            centre = centres[index] + np.multiply(copy, shape)
            (x0, x1), (y0, y1), (z0, z1) = (
                points.searchsorted((middle - half, middle + half))
                for points, middle, half in zip(grid, centre, reach[index], strict=True)
            )
            if x0 == x1 or y0 == y1:
                continue
            x, y = grid[0][x0:x1] - centre[0], grid[1][y0:y1, None] - centre[1]
            step = max(_CHUNK // (x.size * y.size), 1)
            for start in range(z0, z1, step):
                layers = slice(start, min(start + step, z1))
                z = grid[2][layers, None, None] - centre[2]
                yield (layers, slice(y0, y1), slice(x0, x1)), (index, x, y, z)


def turned(angle: float, about: int = 0) -> Floats:
    """The x, y and z directions, as rows, after a right-handed turn by `angle` degrees about an axis."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return np.roll([[1, 0, 0], [0, cos, sin], [0, -sin, cos]], about, axis=(0, 1))
