"""Sizes, values and tables as people read them."""

import re
from collections.abc import Iterable, Sequence
from math import isfinite

Table = list[list[str]]  # the first row holds the headings


def by(shape: Iterable[object]) -> str:
    return " x ".join(map(str, shape))


def voxel_size_text(voxel_size: Sequence[float] | None) -> str:
    if voxel_size is None:
        return "not given; results are in voxel^2"
    units = (("m", 1.0), ("mm", 1e-3), ("um", 1e-6))
    unit, size = next(((unit, size) for unit, size in units if min(voxel_size) >= size), ("nm", 1e-9))
    lengths = [f"{length / size:.6g}" for length in voxel_size]
    return f"{by(lengths[:1] if len(set(lengths)) == 1 else lengths)} {unit}"


def typeset_unit(unit: str) -> str:
    """For a picture, from the ASCII of a terminal: "m^2" and "uD" become "m²" and "µD"."""
    return re.sub("^u", "µ", unit).replace("^2", "²")


def pore_text(pore: Sequence[float] | None, labels: Sequence[float] | None = None) -> str:
    """The labels if there are any, and otherwise the range."""
    values = dict.fromkeys(f"{value:.10g}" for value in labels or pore or ())
    return (", " if labels else " to ").join(values) or "none"


def number_text(value: float | None, form: str) -> str:
    return "-" if value is None or not isfinite(value) else format(value + 0.0, form)


def aligned(table: Table) -> str:
    """The first column to the left, the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in table)


def percent_text(value: float, form: str) -> str:
    return f"{number_text(value, form)} %" if isfinite(value) else "-"


def listed(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)
