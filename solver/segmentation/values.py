"""The values of the voxels that are sample, over all ranks: their extremes, labels and histogram."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Integers, Mask
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.choices import PoreValues, among

MOST_LABELS = 16  # an image with more different values counts as greyscale
_BINS = 1 << 16
_CHUNK = 1 << 18  # voxels; keeps temporary arrays in the cache


@dataclass(frozen=True, eq=False)
class Histogram:
    counts: Integers
    darkest: float
    width: float  # of a bin
    exact: bool  # each bin is one whole number

    def top(self, last: int) -> float:
        """The highest value of the bins up to this one."""
        return self.darkest + last if self.exact else float(f"{self.darkest + (last + 1) * self.width:.9g}")


@dataclass(frozen=True, eq=False)
class Values:
    """The properties are collective on their first use."""

    array: NDArray[Any]  # this rank's part
    ignored: Mask | None
    team: Team

    def _chunks(self) -> Iterator[NDArray[Any]]:
        operands: list[Any] = [self.array, False if self.ignored is None else self.ignored]
        chunks: Any = np.nditer(operands, ["external_loop", "buffered", "zerosize_ok"], buffersize=_CHUNK)
        for chunk, ignored in chunks:
            if (kept := chunk if self.ignored is None else chunk[~ignored]).size:
                yield kept

    def where(self, wanted: PoreValues) -> Mask:
        """This rank's voxels that have one of these values and are not ignored."""
        found = among(self.array, wanted)
        return found if self.ignored is None else found & ~self.ignored

    def labels_outside(self, spans: Sequence[tuple[float, float]]) -> list[float]:
        """Collective. The labels that lie in none of these ranges, compared in the image's own type."""
        stored = np.array([[self.labels]]).astype(self.array.dtype)
        named = np.any([among(stored, span).ravel() for span in spans], axis=0)
        return list(np.array(self.labels)[~named].tolist())

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """NaN if any value is, or if there are none."""
        parts = [self.array] if self.ignored is None and self.array.size else self._chunks()
        own = [float(end) for part in parts for end in (part.min(), part.max())]
        ends = np.concatenate(self.team.allgather([np.min(own), np.max(own)] if own else []))
        return (float(ends.min()), float(ends.max())) if ends.size else (np.nan, np.nan)

    @cached_property
    def labels(self) -> list[float] | None:
        """The different values in order, or None for a greyscale image."""
        found = set(self.extremes)
        for chunk in self._chunks() if self.array.dtype != bool else ():
            new = np.ones(chunk.shape, bool)
            for label in found:
                new &= chunk != chunk.dtype.type(label) if abs(label) < 2**53 else True
            if new.any():
                found.update(map(float, np.unique(chunk[new])[: MOST_LABELS + 1]))
            if len(found) > MOST_LABELS:
                break
        labels = sorted(set().union(*self.team.allgather(found)))
        return labels if len(labels) <= MOST_LABELS else None

    @property
    def graded(self) -> bool:
        """Whether they are grey values, or the few that the distance from a flat wall takes."""
        labels = self.labels
        if labels is None:
            return True
        signed = self.array.dtype.kind == "f" and labels[0] < 0 < labels[-1]
        return signed and len(labels) > 2

    @cached_property
    def histogram(self) -> Histogram:
        darkest, brightest = self.extremes
        exact = self.array.dtype.kind != "f" and brightest - darkest < _BINS
        width = 1.0 if exact else brightest / _BINS - darkest / _BINS
        counts = np.zeros(_BINS, np.int64)
        for chunk in self._chunks():
            bins = np.nan_to_num((chunk.astype(float) - darkest) / (width or 1)).clip(0, _BINS - 1)
            counts += np.bincount(bins.astype(np.intp), minlength=_BINS)
        return Histogram(self.team.sum(counts), darkest, width, exact)
