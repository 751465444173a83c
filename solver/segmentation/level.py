"""The level set of a greyscale image: how far each value lies inside the pore range."""

from collections.abc import Iterator
from math import ceil, floor, frexp

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Mask
from permaview.solver.base.boxes import Box, Piece, Triple
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.segmentation.census import slices_of
from permaview.solver.segmentation.values import Values

_OFF_CENTRE = 0.15  # voxels; scans of rock stay within 0.08 at any threshold between their peaks
_PARTS = 1024  # of a link; whole numbers add up alike however the image is cut


def thresholds(values: Values, low: float, high: float) -> dict[int, float]:
    """Those ends of a pore range that have solid beyond them, by the sign of the way into the pores.

    Between whole numbers a threshold lies halfway: that of 0:89 is 89.5.
    """
    darkest, brightest = values.extremes
    whole = values.array.dtype.kind != "f"
    ends = {1: ceil(low) - 0.5 if whole else low} if darkest < low else {}
    return ends | ({-1: floor(high) + 0.5 if whole else high} if high < brightest else {})


def level_set(values: Values, pores: Mask, ends: dict[int, float]) -> NDArray[np.float32]:
    """Positive in the pores, and NaN in ignored voxels. Only its ratios matter, so it is scaled to fit."""
    level = np.empty(pores.shape, np.float32)
    scale = 2.0 ** -max(frexp(max(map(abs, values.extremes)))[1], -1000)
    for z, plane in enumerate(values.array):
        with np.errstate(over="ignore", invalid="ignore"):  # ignored voxels may hold anything
            scaled = plane * np.array([scale])
            first, *second = (sign * (scaled - threshold * scale) for sign, threshold in ends.items())
            inside = np.abs(np.minimum(first, *second) if second else first)
            level[z] = np.where(pores[z], inside, -inside)
        if values.ignored is not None:
            level[z][values.ignored[z]] = np.nan
    return level


def is_lopsided(level: Piece, shape: Triple, values: Values, ends: dict[int, float]) -> bool:
    """Collective. Whether the level would shift all walls one way, and so tells nothing of where they lie.

    A surface passes between two voxels anywhere, and on average halfway. The level of numbered pores, or of
    sharp edges with a threshold near one phase, does not. A signed distance is taken at its word.
    """
    darkest, brightest = values.extremes
    if list(ends.values()) == [0] and darkest < 0 < brightest:
        return False
    sums = np.zeros(2, np.int64)
    for first, second in _neighbours(level, shape, values):
        crossed = np.flatnonzero(np.signbit(first) != np.signbit(second))
        one, other = first.take(crossed), second.take(crossed)
        span = np.abs(one - other)
        reach = np.maximum(one, other)[span > 0] / span[span > 0]
        sums += np.rint(_PARTS * reach).sum(dtype=np.int64), _PARTS * len(reach)
    total, most = values.team.sum(sums)
    return bool(abs(total - most / 2) > _OFF_CENTRE * most)


def _neighbours(
    level: Piece, shape: Triple, values: Values
) -> Iterator[tuple[NDArray[np.float32], NDArray[np.float32]]]:
    """Collective. Planes of this rank's voxels, each with the next voxels along an axis."""
    for axis, end in enumerate(level.box.high):
        beyond = slices_of(level.box, axis, end, end + bool(level.box.voxels)) & Box.whole(shape)
        following = redistribute(values.team, level, beyond).values
        if beyond.voxels:
            yield level.values[slices_of(level.box, axis, end - 1, end).slices(level.box)], following
    yield from zip(level.values[:-1], level.values[1:], strict=True)
    for plane in level.values:
        yield plane[:-1], plane[1:]
        yield plane[:, :-1], plane[:, 1:]
