"""Otsu's threshold (IEEE Trans. Systems, Man, and Cybernetics 9(1), 1979), and the classes that it misses.

It knows two classes. A little of a bright mineral draws it above the rock, which then shares the darker
class with the pores. So the darker class is split again for as long as the split falls into a real dip.
"""

import numpy as np

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.segmentation.values import Histogram

_DIP = 0.85  # the density at a split, over the usual one of the thinner class beside it
_SIGNIFICANCE = 5  # standard deviations of the counting noise
_BLUR = 0.08  # of the density, in standard deviations of the class
_POINTS = 400


def otsu_thresholds(histogram: Histogram) -> list[float]:
    """The top of each class but the brightest, rising. The last is Otsu's own."""
    splits = [_best_split(histogram.counts)]
    while np.count_nonzero(darker := histogram.counts[: splits[0] + 1]) > 1:
        if not _in_a_dip(darker, split := _best_split(darker)):
            break
        splits.insert(0, split)
    return [histogram.top(split) for split in splits]


def _best_split(counts: Integers) -> int:
    """The last bin of the darker class, for the largest variance between the two."""
    dark, moment = np.cumsum(counts, dtype=float), np.cumsum(counts * np.arange(len(counts), dtype=float))
    between = (moment[-1] * dark - moment * dark[-1]) ** 2 / np.maximum(dark * (dark[-1] - dark), 1)
    best = np.flatnonzero(between == between.max())  # empty bins between the classes tie; take their middle
    return int(best[0] + best[-1]) // 2


def _in_a_dip(counts: Integers, split: int) -> bool:
    levels = np.flatnonzero(counts)
    weights = counts[levels].astype(float)
    spread = np.sqrt(np.average((levels - np.average(levels, weights=weights)) ** 2, weights=weights))
    # A stretched histogram is a comb, whose gaps are no dips.
    blur = max(_BLUR * spread, float(np.quantile(np.diff(levels), 0.75)))
    coarse, edges = np.histogram(levels, _POINTS, weights=weights)
    middles = (edges[1:] + edges[:-1]) / 2
    places = np.r_[middles, split + 0.5]
    density = np.exp(-0.5 * ((places[:, None] - middles) / blur) ** 2) @ coarse
    sides = middles <= places[-1], middles > places[-1]
    usual, dip = min(_median(density[:-1][side], coarse[side]) for side in sides), density[-1]
    return bool(dip < _DIP * usual and usual - dip > _SIGNIFICANCE * np.sqrt(usual + dip))


def _median(density: Floats, voxels: Floats) -> float:
    """That at the middle voxel of a class. Unlike its peak, it ignores the spike of a clipped tail."""
    order = np.argsort(density)
    return (
        float(density[order][np.searchsorted(np.cumsum(voxels[order]), voxels.sum() / 2)])
        if voxels.any()
        else 0.0
    )
