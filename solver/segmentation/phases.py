"""Which voxels are pore: by a value, a range or Otsu's threshold. The ranks decide on the whole image."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Number
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import pore_text
from permaview.solver.parallel.team import Team

PoreRange = tuple[float, float]  # inclusive
PoreChoice = PoreRange | Literal["otsu"] | None
PoreLike = Number | Sequence[Number] | str

MOST_LABELS = 16  # an image with more different values counts as greyscale
_BINS = 1 << 16
_CHUNK = 1 << 18  # voxels; keeps temporary arrays in the cache


def parse_pore(pore: Any) -> PoreChoice:
    """From a number, a pair, or text: `0`, `0:89`, `128:`, `true`, `otsu`."""
    if pore is None:
        return None
    low: Any
    high: Any
    try:
        if isinstance(pore, str):
            text = pore.strip().lower()
            if text == "otsu":
                return "otsu"
            ends = {"true": "1", "false": "0"}.get(text, text).split(":")
            low, high = (ends[0] or "-inf", ends[1] or "inf") if len(ends) == 2 else ends * 2
        else:
            low, high = (pore, pore) if isinstance(pore, Real | np.bool_) else pore
        if float(low) <= float(high) and float(low) < np.inf and float(high) > -np.inf:
            return float(low), float(high)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"The pore value must be a number, a range LOW:HIGH from low to high, or otsu, not {pore!r}."
    )


@dataclass(frozen=True)
class Phases:
    pores: NDArray[np.bool_]  # this rank's part
    pore: PoreRange  # what was taken as pore
    warnings: tuple[str, ...]


def find_pores(name: str, values: NDArray[Any], choice: PoreChoice, team: Team) -> Phases:
    """Collective; raises InputError on all ranks alike."""
    boolean = values.dtype == bool
    extremes = team.allgather([values.min().item(), values.max().item()] if values.size else [])
    ends = [float(end) for pair in extremes for end in pair]
    if not np.isfinite(ends).all():
        what = "NaN" if np.isnan(ends).any() else "infinite values"
        raise team.shared(
            InputError(f"{name} holds {what}; replace them with the value of pore or of solid.")
        )
    darkest, brightest = min(ends), max(ends)
    warnings = []
    if choice == "otsu":
        if boolean or darkest == brightest:
            raise team.shared(InputError(f"{name} has no grey values for Otsu's method to divide."))
        low, high = darkest, otsu_threshold(values, darkest, brightest, team)
    elif choice is not None:
        low, high = (
            limit if np.isinf(end) else end for end, limit in zip(choice, (darkest, brightest), strict=True)
        )
    elif boolean:
        low = high = 1.0
    else:
        low = high = 0.0
        labels = _labels(values, darkest, brightest, team)
        if len(labels) > MOST_LABELS:
            threshold = otsu_threshold(values, darkest, brightest, team)
            raise team.shared(
                InputError(
                    f"{name} is greyscale, so it needs a pore range: Otsu's threshold suggests "
                    f"--pore {darkest:.9g}:{threshold:.9g}, which --pore otsu takes."
                )
            )
        if len(labels) > 2:
            warnings.append(f"{name} holds the labels {_listed(labels)}; only 0 was taken as pore.")
    with team.together():
        pores = between(values, low, high)
    if not team.any(pores.any()):
        labels = _labels(values, darkest, brightest, team)
        held = (
            f"values from {darkest:.9g} to {brightest:.9g}" if len(labels) > MOST_LABELS else _listed(labels)
        )
        raise team.shared(
            InputError(
                f"The pore value {pore_text((low, high))} does not occur in {name}, which holds {held}; "
                "choose one with --pore."
            )
        )
    return Phases(pores, (low, high), tuple(warnings))


def between(values: NDArray[Any], low: float, high: float) -> NDArray[np.bool_]:
    """Compared in the image's own type: 0.1 then means a float32 image's 0.1, under numpy 1 and 2 alike."""
    if values.dtype == bool:
        if low == high == 1:
            return np.ascontiguousarray(values)
        values = values.view(np.uint8)
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            first, last = np.array([low, high]).astype(values.dtype)
    else:
        limits = np.iinfo(values.dtype)
        first, last = ceil(min(max(low, limits.min), 1e30)), floor(max(min(high, limits.max), -1e30))
    pores = np.zeros(values.shape, bool)
    if first <= last:
        for plane, part in zip(pores, values, strict=True):
            np.logical_and(part >= first, part <= last, out=plane)
    return pores


def _chunks(values: NDArray[Any]) -> Any:
    return np.nditer(values, flags=["external_loop", "buffered", "zerosize_ok"], buffersize=_CHUNK)


def _labels(values: NDArray[Any], darkest: float, brightest: float, team: Team) -> list[float]:
    """The different values in order; only some of them if they are more than MOST_LABELS."""
    found = {darkest, brightest}
    for chunk in _chunks(values):
        new = np.ones(chunk.shape, bool)
        for label in found:
            new &= chunk != chunk.dtype.type(label) if abs(label) < 2**53 else True
        if new.any():
            found.update(map(float, np.unique(chunk[new])[: MOST_LABELS + 1]))
        if len(found) > MOST_LABELS:
            break
    return sorted(set().union(*team.allgather(found)))


def _listed(labels: list[float]) -> str:
    words = [f"{label:.9g}" for label in labels]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else f"only {words[0]}"


def otsu_threshold(values: NDArray[Any], darkest: float, brightest: float, team: Team) -> float:
    """The top of the darker class, for the split with the largest variance between the two classes.

    Otsu, IEEE Transactions on Systems, Man, and Cybernetics 9(1), 1979.
    """
    exact = values.dtype.kind != "f" and brightest - darkest < _BINS
    width = 1.0 if exact else brightest / _BINS - darkest / _BINS
    counts = np.zeros(_BINS, np.int64)
    for chunk in _chunks(values):
        bins = np.nan_to_num((chunk.astype(float) - darkest) / (width or 1)).clip(0, _BINS - 1)
        counts += np.bincount(bins.astype(np.intp), minlength=_BINS)
    counts = team.sum(counts)
    dark, moment = np.cumsum(counts, dtype=float), np.cumsum(counts * np.arange(_BINS, dtype=float))
    between = (moment[-1] * dark - moment * dark[-1]) ** 2 / np.maximum(dark * (dark[-1] - dark), 1)
    best = np.flatnonzero(between == between.max())  # empty bins between the classes tie; take their middle
    last = int(best[0] + best[-1]) // 2
    return darkest + last if exact else float(f"{darkest + (last + 1) * width:.9g}")
