"""Lengths as people type them and as file headers spell them."""

import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

from permaview.solver.base.arrays import Number, Numbers
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

Spacing = tuple[float, float, float]
VoxelSizeLike = Number | Numbers | str | Sequence[Number | str]

MILLIDARCY = 9.869233e-16  # m^2

# The power of ten that turns each unit into metres. Keys are in the form that `_plain` gives.
_EXPONENTS = {"m": 0, "cm": -2, "mm": -3, "um": -6, "micron": -6, "nm": -9, "angstrom": -10, "\u00e5": -10}
_PREFIXES = {"centi": "c", "milli": "m", "micro": "u", "nano": "n", "\u00b5": "u", "\u03bc": "u"}
_LENGTH = re.compile(r"(?<![\d.])([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:e([-+]?\d{1,3}))?\s*([^\W\dx]*)", re.ASCII)


def metres(length: float, unit: str) -> float | None:
    """The length in metres, or None if `unit` is not a metric unit of length."""
    exponent = _EXPONENTS.get(_plain(unit))
    return None if exponent is None else float(f"{length * 10.0**exponent:.15g}")


def _plain(unit: str) -> str:
    text = unit.strip().strip('"').lower().replace("\\u00b5", "u")  # ImageJ escapes the micro sign
    text = re.sub(r"met(?:er|re)s?$", "m", text)
    text = re.sub(r"(?<=micron)s$|(?<=angstrom)s$", "", text)
    return _PREFIXES[text[:-1]] + "m" if text[:-1] in _PREFIXES and text[-1] == "m" else text


def parse_voxel_size(size: Any) -> Spacing:
    """Metres along x, y and z, from one or three numbers or from text such as `5,345 um` or `10x10x20um`."""
    if isinstance(size, Real):
        lengths = [float(size)]
    elif isinstance(size, str):
        lengths = _parse_text(size)
    else:
        try:
            parts = list(size)
            typed = any(isinstance(part, str) for part in parts)
            lengths = _parse_text(" ".join(map(str, parts))) if typed else [float(part) for part in parts]
        except TypeError:
            lengths = []
    if len(lengths) not in (1, 3):
        raise InputError(f"The voxel size must be one length or three, such as 5.345um, not {size!r}.")
    if not all(0 < length < float("inf") for length in lengths):
        raise InputError(f"The voxel size must be positive, not {size}.")
    dx, dy, dz = lengths * 3 if len(lengths) == 1 else lengths
    return dx, dy, dz


def thousands_or_decimal(digits: str) -> bool:
    """Whether a number's comma could be either, as in 1,500 but not in 0,125 or 1,5."""
    return bool(re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", digits))


def about_comma(given: Any, what: str, below: float = float("inf")) -> tuple[Caveat, ...]:
    """A length's comma is a decimal mark. This warns if it may stand for thousands.

    That reading counts if it gives less than `below` metres, or if the number is as round as 1,500.
    """
    text = " ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    for digits in filter(thousands_or_decimal, re.findall(r"[0-9][0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?", text)):
        if digits.endswith("00") or 1000 * min(parse_voxel_size(given)) < below:
            sentence = (
                f"The comma in the {what} {digits} was taken as a decimal mark; if it marks thousands, "
                f"write {digits.replace(',', '')}."
            )
            return (Caveat("doubtful_comma", sentence),)
    return ()


def _parse_text(size: str) -> list[float]:
    text = size.lower().translate(str.maketrans("\u00b5\u03bc\u00d7\u2212;\u00a0\u202f", "uux-   "))
    if text.count(",") == 2 and len(re.findall(r"[\d.]+(?:e[-+]?\d+)?", text)) == 3:
        text = text.replace(",", " ")  # 10,10,20 is a list; any other comma in a number is a decimal mark
    text = re.sub(r"(?:^|(?<=\d)),(?=\d)", ".", text)
    if re.search(r"\.\d*\.", text) or _LENGTH.sub("", text).strip(" \t\nx,"):
        return []
    found = _LENGTH.findall(text)
    units = [unit for _, _, unit in found]
    if units and not any(units[:-1]):
        units = [units[-1]] * len(units)
    elif not all(units):
        raise InputError(f"The voxel size {size!r} has a unit on some lengths only; give each its unit.")
    lengths = []
    for (digits, exponent, _), unit in zip(found, units, strict=True):
        length = metres(float(f"{digits}e{exponent or 0}"), unit or "m")
        if length is None:
            raise InputError(f"The voxel size {size!r} has an unknown unit; use m, cm, mm, um or nm.")
        lengths.append(length)
    return lengths
