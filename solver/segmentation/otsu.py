"""Otsu's threshold (IEEE Trans. Systems, Man, and Cybernetics 9(1), 1979), and the classes that it misses.

It knows two classes. A little of a bright mineral draws it above the rock, which then shares the darker
class with the pores. So the darker class is split again for as long as the split falls into a real dip.
"""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.segmentation.values import Histogram

_DIP = 0.85  # the density at a split, over the usual one of the thinner class beside it
_SIGNIFICANCE = 5  # standard deviations of the counting noise
_BLUR = 0.08  # of the density, in standard deviations of the class
_KEPT = 1.0, 0.95, 0.8  # the shares of a class, from its dark end, in which a dip is sought
_TAIL = 0.9  # from a class's 80th percentile to its end, over from its 5th to its 80th
_CLIPPED = 0.02  # the share of a class in its darkest bin
_POINTS = 400


def otsu_thresholds(histogram: Histogram) -> list[float]:
    """The top of each class but the brightest, rising. The last is Otsu's own."""
    splits = [_best_split(histogram.counts)]
    while (split := _hidden_split(histogram.counts[: splits[0] + 1])) is not None:
        splits.insert(0, split)
    return [histogram.top(split) for split in splits]


def _hidden_split(counts: Integers) -> int | None:
    """A mineral's blurred rims are a long bright tail, which draws the split too; so the tail is cut off."""
    for last in _percentiles(counts, *_KEPT[: None if _has_rims(counts) else 1]):
        kept = counts[: last + 1]
        if np.count_nonzero(kept) > 1 and _in_a_dip(kept, split := _best_split(kept)):
            return split
    return None


def lower_threshold(histogram: Histogram, threshold: float) -> float | None:
    """The best within the darkest class, dip or not, without its bright tail."""
    counts = histogram.counts[: _bins_up_to(histogram, threshold)]
    kept = counts[: _percentiles(counts, _KEPT[-1])[0] + 1]
    return histogram.top(_best_split(kept)) if np.count_nonzero(kept) > 1 else None


def _has_rims(counts: Integers) -> bool:
    """Whether a class has a long bright tail. The dark fringes round fibres, clipped or not, are none."""
    low, high = _percentiles(counts, 0.05, 0.8)
    return bool(len(counts) - high > _TAIL * (high - low) and counts[0] < _CLIPPED * counts.sum())


def _percentiles(counts: Integers, *shares: float) -> list[int]:
    return [int(last) for last in np.searchsorted(np.cumsum(counts), np.multiply(shares, counts.sum()))]


def next_threshold(histogram: Histogram, first: float) -> float | None:
    """The threshold of what is brighter than the first class, if that class stands apart or this is a dip."""
    last = _bins_up_to(histogram, first)
    brighter = histogram.counts.copy()
    brighter[:last] = 0
    if np.count_nonzero(brighter) < 2:
        return None
    threshold = otsu_thresholds(replace(histogram, counts=brighter))[0]
    split = _bins_up_to(histogram, threshold) - 1
    apart = np.count_nonzero(histogram.counts[:last]) == 1
    return threshold if apart or _in_a_dip(brighter, split) else None


def _bins_up_to(histogram: Histogram, threshold: float) -> int:
    return bisect_right(range(len(histogram.counts)), threshold, key=histogram.top)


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
