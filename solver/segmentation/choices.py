"""What users give as `pore`, `outside` and `cylinder`, and the voxels that those values pick."""

import re
from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass
from math import ceil, floor, isfinite, isinf, isnan
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Mask, Number
from permaview.solver.base.errors import InputError
from permaview.solver.base.typed import CommaError, number

PoreLike = Number | Collection[Number] | str
OutsideLike = Number | str
CylinderLike = bool | Sequence[Number] | str


@dataclass(frozen=True)
class Labels:
    values: tuple[float, ...]  # two or more, rising


PoreValues = tuple[float, float] | Labels  # a range is inclusive
PoreChoice = PoreValues | Literal["otsu"] | None
Circle = tuple[float, float, float]  # the centre on two axes, and the radius; in voxels from the corner


def parse_pore(pore: Any) -> PoreChoice:
    """From a number, a pair for a range, a set of labels, or text such as `0:89`, `128:`, `1,3`, `otsu`.

    A comma parts labels. It is a decimal mark in a range, or if semicolons part them.
    """
    if pore is None:
        return None
    given = pore
    try:
        if isinstance(pore, str):
            text = pore.strip().lower()
            if text == "otsu":
                return "otsu"
            ends = {"true": "1", "false": "0"}.get(text, text).split(":")
            pore = (
                [ends[0] or "-inf", ends[1] or "inf"]
                if len(ends) == 2
                else set(ends[0].strip("{}").split(";" if ";" in text else ","))
            )
            pore = pore if len(ends) <= 2 else ()
        values = [
            number(value, "pore value") for value in ([pore] if isinstance(pore, Real | np.bool_) else pore)
        ]
        if len(values) == 2 and not isinstance(pore, Set | range):
            if values[0] <= values[1] and values[0] < np.inf and values[1] > -np.inf:
                return values[0], values[1]
        elif values and all(map(isfinite, values)):
            labels = tuple(sorted(set(values)))
            return Labels(labels) if len(labels) > 1 else (labels[0], labels[0])
    except CommaError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        "The pore value must be a number, labels such as 1,3, a range LOW:HIGH from low to high, or otsu, "
        f"not {given!r}."
    )


def parse_outside(outside: Any) -> float | Literal["nan"] | None:
    """NaN is given as text, so that it equals itself and JSON can hold it."""
    try:
        if outside is None or not isinf(value := number(outside, "outside value")):
            return None if outside is None else "nan" if isnan(value) else value
    except CommaError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"The outside value must be one number, or nan, not {outside!r}.")


def parse_cylinder(cylinder: Any) -> Circle | Literal[True] | None:
    """True stands for the widest that fits."""
    given = cylinder
    if isinstance(cylinder, str):
        words = re.findall(r"[^\s,;()\[\]]+", cylinder.lower())
        if len(words) > 3:  # then commas between digits are decimal marks
            words = re.findall(r"(?:[^\s,;()\[\]]|(?<=\d),(?=\d))+", cylinder)
        given = True if words in (["true"], ["widest"]) else False if words == ["false"] else words
    if given is None or isinstance(given, bool | np.bool_):
        return True if given else None
    try:
        first, second, radius = (number(one, "cylinder's value") for one in given)
        if isfinite(first + second + radius) and radius > 0:
            return first, second, radius
    except CommaError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        "The cylinder must be 'widest', or its centre on two axes and a positive radius in voxels, not "
        f"{cylinder!r}."
    )


def among(values: NDArray[Any], wanted: PoreValues) -> Mask:
    if not isinstance(wanted, Labels):
        return _between(values, *wanted)
    found = np.zeros(values.shape, bool)
    for label in wanted.values:
        found |= _between(values, label, label)
    return found


def _between(values: NDArray[Any], low: float, high: float) -> NDArray[np.bool_]:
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
