"""Fewer points for surfaces and lines, taken away where that shows least."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_LEVELS = 4  # of cubes, whose sides are 2, 4, 8 and 16 voxels
_SKY, _DARK = 4095, 4  # the light outside, and the least inside, where flat parts are still to go first


def daylight(empty: NDArray[np.bool_], voxels: NDArray[Any]) -> NDArray[Any]:
    """How well some voxels, given as rows of x, y and z, can be seen from outside: from near 0 to 1.

    Light enters by each face, and spreads in a cone through the empty voxels. The first solid ones catch it.
    """
    light = np.full(voxels.shape[1], _DARK, np.uint16)
    for order in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
        clear = np.ascontiguousarray(empty.transpose(order))
        caught = np.zeros(clear.shape, np.uint16)
        for layers in (range(len(clear)), range(len(clear) - 1, -1, -1)):
            beam = np.full(np.add(clear.shape[1:], 2), _SKY, np.uint16)
            for index in layers:
                rows = beam[:-2] + 2 * beam[1:-1] + beam[2:]
                spread = (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) // 16
                np.maximum(caught[index], spread, out=caught[index])
                beam[1:-1, 1:-1] = spread * clear[index]
        light = np.maximum(light, caught[tuple(voxels[2 - axis] for axis in order)])
    return light / np.float32(_SKY)


def clusters(
    voxels: NDArray[Any], normals: NDArray[Any], kinds: NDArray[Any], weights: NDArray[Any], most: int
) -> NDArray[Any]:
    """For each point of a surface, the number of the cluster that replaces it; about `most` in all.

    `voxels` and `normals` have a row for each axis. A cluster is the points of one cube that are of one kind
    and face one of six ways, so edges and thin walls survive. Its cost is how far its
    weighted normals cancel. That never falls from a cube to the one around it, so taking all the cubes
    below one cost gives an octree, in which flat parts and those of little weight are the coarsest.
    """
    sizes = np.abs(normals)
    axis = np.where(sizes[0] >= np.maximum(sizes[1], sizes[2]), 0, np.where(sizes[1] >= sizes[2], 1, 2))
    groups = 6 * kinds + 2 * axis + (np.choose(axis, normals) > 0)
    cubes, sums = np.array([*voxels, groups], np.int32), np.array([weights, *(weights * normals)])
    parents, costs, savings = [], [], []
    for level in range(_LEVELS):
        cubes[:3] >>= 1
        names = np.ravel_multi_index(tuple(cubes[::-1]), cubes[::-1].max(axis=1) + 1)
        _, first, parent = np.unique(names, return_index=True, return_inverse=True)
        cubes, sums = cubes[:, first], np.array([np.bincount(parent, row) for row in sums])
        parents.append(parent)
        costs.append((sums[0] - np.linalg.norm(sums[1:], axis=0) + 1e-4 * sums[0]) * 2**level)
        savings.append(np.bincount(parent) - 1)

    every = np.concatenate(costs)
    order = np.argsort(every)
    enough = np.cumsum(np.concatenate(savings)[order]).searchsorted(len(weights) - most)
    limit = every[order[min(int(enough), len(order) - 1)]]
    numbers, count = np.full(len(costs[-1]), -1), 0
    for cost, parent in zip(costs[::-1], parents[::-1], strict=True):
        new = np.flatnonzero((numbers < 0) & (cost <= limit))
        numbers[new], count = count + np.arange(len(new)), count + len(new)
        numbers = numbers[parent]
    alone = np.flatnonzero(numbers < 0)
    numbers[alone] = count + np.arange(len(alone))
    return numbers.astype(np.int32)


def bends(points: NDArray[Any], ends: NDArray[Any], tolerance: float, most: int) -> NDArray[np.bool_]:
    """Which points of some lines to keep, by Douglas and Peucker's method on all lines at once.

    `points` has a row for each coordinate, and `ends` are the places of each line's first and last point.
    No point is left farther than `tolerance` from its segment; it is tightened if `most` points allow that.
    """
    places = np.arange(points.shape[1])
    kept, finest = np.isin(places, ends), tolerance / 8
    while True:
        stops = np.flatnonzero(kept)
        straight = (row - np.interp(places, stops, row[stops]) for row in points)
        squares = np.sum([miss * miss for miss in straight], axis=0)
        worst = np.maximum.reduceat(squares, stops)
        if not worst.max() > tolerance**2:
            if tolerance <= finest or 1.5 * len(stops) > most:
                return kept
            tolerance /= 2
        kept |= (squares > tolerance**2) & (squares == np.repeat(worst, np.diff(stops, append=len(places))))
