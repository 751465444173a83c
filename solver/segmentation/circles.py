"""Fit a circle to the outline of a plug, as it is seen along its axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats
from permaview.solver.segmentation.choices import Circle
from permaview.solver.segmentation.outline import radii

_SECTORS = 48
_ROUND = 0.015, 0.3  # the outline's mean distance from its circle: a share of the radius, plus voxels
_DENTED = 0.25  # the share of sectors in which a grain or a pore at the rim may hide it
_LEAST_RADIUS = 4  # voxels
_BEYOND = 0.02, 0.95  # the share of the box that a circle may leave out


def _blurred(image: Floats) -> Floats:
    """The mean over 3 x 3 pixels."""
    wide, (rows, columns) = np.pad(image, 1, "edge"), image.shape
    return np.asarray(sum(wide[i : i + rows, j : j + columns] for i, j in np.ndindex(3, 3)) / 9)


def fit_circle(differing: Floats) -> Circle | None:
    """`differing` is each column's share that differs from the surroundings. None if it is not round."""
    (rows, columns), blurred = differing.shape, _blurred(differing)
    typical = np.sum(np.square(blurred)) / max(np.sum(blurred), 1e-300)
    # First the faintest columns, which reach furthest; then, for noisy surroundings, only clear ones.
    for own, around in ((1e-9, 0.0), (0.25, 0.35)):
        points = np.argwhere((differing > own * typical) & (blurred > around * typical)) + 0.5
        if len(points) >= _SECTORS and (circle := _round(points, differing.shape)):
            beyond = np.mean(radii(circle, (0, 0), (rows, columns)) >= circle[2])
            return circle if _BEYOND[0] < beyond < _BEYOND[1] else None
    return None


def _round(points: NDArray[np.floating[Any]], shape: tuple[int, ...]) -> Circle | None:
    """The circle through the furthest point of each sector, if they lie on one."""
    centre = (points.min(0) + points.max(0)) / 2
    for _ in range(2):
        offsets = points - centre
        sectors = (
            np.floor((np.arctan2(*offsets.T) / (2 * np.pi) + 0.5) * _SECTORS).astype(np.int64) % _SECTORS
        )
        order = np.lexsort((-np.hypot(*offsets.T), sectors))
        furthest = points[order[np.unique(sectors[order], return_index=True)[1]]]
        free = furthest[((furthest > 1) & (furthest < np.subtract(shape, 1))).all(1)]  # the box cuts the rest
        if len(furthest) < 0.9 * _SECTORS or len(free) < _SECTORS / 4:
            return None
        centre = _centre(free)
    for _ in range(int(_DENTED * len(free)) if len(free) >= _SECTORS / 2 else 0):
        distances = np.hypot(*(free - centre).T)
        if distances.min() > np.median(distances) - 1:
            break
        free = np.delete(free, distances.argmin(), 0)
        centre = _centre(free)
    distances = np.hypot(*(free - centre).T)
    radius = float(np.median(distances))
    slack = _ROUND[0] * radius + _ROUND[1]
    if np.abs(distances - radius).mean() > slack or radius < _LEAST_RADIUS:
        return None
    if np.mean(np.hypot(*(furthest - centre).T) > radius + 2 * slack) > 0.06:
        return None
    radius += 1 / (1 + 2 * np.pi * radius / _SECTORS)  # the furthest centre of a sector falls this much short
    return round(float(centre[0]), 1), round(float(centre[1]), 1), round(radius, 1)


def _centre(points: NDArray[np.floating[Any]]) -> Floats:
    """That of the circle x^2 + y^2 = 2 a x + 2 b y + c that fits best."""
    terms = np.c_[2 * points, np.ones(len(points))]
    return np.asarray(np.linalg.lstsq(terms, (points**2).sum(1), rcond=None)[0][:2], float)
