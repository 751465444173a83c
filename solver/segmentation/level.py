"""The level set of a greyscale image: how far each value lies inside the pore range."""

from math import ceil, floor, frexp

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Mask
from permaview.solver.segmentation.values import Values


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
