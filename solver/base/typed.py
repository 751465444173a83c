"""Numbers as people type them: with a decimal point or comma, and a unit with or without a space."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import MILLIDARCY, metres, thousands_or_decimal


class CommaError(InputError):
    """A comma that can be read in two ways. Its sentence says more than one about the whole option."""


@dataclass(frozen=True)
class Units:
    factors: Mapping[str, float] = field(default_factory=dict)  # to a bare number's unit, by `_key`
    examples: str = "0.5"


_PRESSURES = {"pa": 1, "hpa": 1e2, "kpa": 1e3, "Mpa": 1e6, "mbar": 1e2, "bar": 1e5}
_LENGTHS = {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
_DARCIES = {"": 1e3, "m": 1, "milli": 1, "u": 1e-3, "micro": 1e-3, "n": 1e-6, "nano": 1e-6}
_BYTES = {"k": 1, "m": 2, "g": 3, "t": 4}

PERMEABILITY = Units(
    {f"{name}2": float(f"{length**2:g}") for name, length in _LENGTHS.items()}
    | {
        prefix + name: factor * MILLIDARCY
        for prefix, factor in _DARCIES.items()
        for name in ("d", "darcy", "darcys", "darcies")
    },
    "1e-15, 0.001 um2 or 0.5 mD",
)
_SHARE = Units({"%": 0.01, "percent": 0.01}, "0.2 or 20 %")
_UNITS = {  # by the option's name; the others take no unit
    "tolerance": Units(_SHARE.factors, "1e-3 or 0.1 %"),
    **dict.fromkeys(("porosity", "strain", "radius", "position", "cut"), _SHARE),
    "spread": Units({"%": 1, "percent": 1}, "10 or 10 %"),
    "viscosity": Units({"pas": 1, "mpas": 1e-3, "upas": 1e-6, "cp": 1e-3}, "1e-3 Pa s, 1 mPa s or 1 cP"),
    "pressure_gradient": Units(
        {f"{over}/{under}": _PRESSURES[over] / _LENGTHS[under] for over in _PRESSURES for under in _LENGTHS},
        "100 Pa/m, 0.1 kPa/m or 1 bar/cm",
    ),
    "memory": Units(
        {letter + end: 1000.0 ** (power - 3) for letter, power in _BYTES.items() for end in ("b", "")}
        | {f"{letter}ib": 1024**power / 1e9 for letter, power in _BYTES.items()},
        "1.5 GB, 500 MB or 2 GiB",
    ),
    "angle": Units(dict.fromkeys(("\u00b0", "deg", "degree", "degrees"), 1), "30 or 30 deg"),
    "size": Units({"in": 1, "inch": 1, "inches": 1, "cm": 1 / 2.54, "mm": 1 / 25.4}, "3.5 in or 9 cm"),
    "dpi": Units({"dpi": 1}, "300"),
    "threshold": Units(examples="the grey values 90 or 0.35"),
    "permeability": PERMEABILITY,
}
_SIGNS = str.maketrans("\u00b5\u03bc\u00b2\u2212", "uu2-")
_QUANTITY = re.compile(r"([-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?)\s*(.*)")


def is_unit(text: str) -> bool:
    """Whether any option takes this unit."""
    return metres(1, text) is not None or any(_key(text) in units.factors for units in _UNITS.values())


def unit_of(value: Any) -> str:
    """What follows the number, if this is text."""
    found = _QUANTITY.fullmatch(value.translate(_SIGNS).strip()) if isinstance(value, str) else None
    return found[2] if found and is_unit(found[2]) else ""


def number(value: Any, name: str = "value") -> float:
    """From a number or from text. `name` is the option's, and decides which units it takes."""
    if not isinstance(value, str):
        return float(value)
    text, what, units = value.translate(_SIGNS).strip(), name.replace("_", " "), _UNITS.get(name, Units())
    with suppress(ValueError):
        return float(text)
    if found := _QUANTITY.fullmatch(text):
        digits, unit = found.groups()
        _check_commas(digits, what)
        with suppress(ValueError, KeyError):
            scaled = float(digits.replace(",", ".")) * (units.factors[_key(unit)] if unit else 1)
            # 35 % is the very number 0.35. Stored runs hold their permeabilities unrounded.
            return float(f"{scaled:.15g}") if unit and units is not PERMEABILITY else scaled
    without = "" if units.factors else " without a unit"
    raise InputError(f"The {what} must be a number{without}, such as {units.examples}, not {value!r}.")


def typed(value: Any, name: str) -> Any:
    """Text as a number. Anything else is left for the option's own check."""
    return number(value, name) if isinstance(value, str) else value


def typed_list(values: Any, name: str) -> Any:
    """Like `typed`, for several that spaces or semicolons part. A unit after the last alone is for all."""
    if isinstance(values, list | tuple) and any(isinstance(value, str) for value in values):
        values = " ".join(map(str, values))
    if not isinstance(values, str):
        return values
    words = re.split(r"\s*;\s*|,?\s+(?=[-+.,0-9]|nan|inf)", values.translate(_SIGNS).strip(" \t\n,;"))
    if unit_of(words[-1]) and not any(map(unit_of, words[:-1])):
        words[:-1] = [f"{word} {unit_of(words[-1])}" for word in words[:-1]]
    pair = re.fullmatch(r"([1-9][0-9]*),([1-9][0-9]*)", values.strip())
    if name == "threshold" and pair and float(pair[1]) < float(pair[2]):  # no count tells one from two
        raise CommaError(
            f"The comma in the threshold {pair[0]} can be read in two ways; write {pair[1]}.{pair[2]} for "
            f"one, or {pair[1]} {pair[2]} for two."
        )
    return [number(word, name) for word in words]


def read_typed(holder: object, *names: str) -> None:
    """Turn these fields of a frozen dataclass into numbers, where they are text."""
    for name in names:
        object.__setattr__(holder, name, typed(getattr(holder, name), name))


def _check_commas(digits: str, what: str) -> None:
    if thousands_or_decimal(digits):
        raise CommaError(
            f"The comma in the {what} {digits} can be read in two ways; write {digits.replace(',', '')} or "
            f"{digits.replace(',', '.')}."
        )
    if "," in digits and digits.count(",") + digits.count(".") > 1:
        raise CommaError(
            f"The {what} {digits} has more than one comma or point; leave out marks for thousands, and put "
            "spaces between numbers."
        )


def _key(unit: str) -> str:
    """Without spaces, signs of products and powers, or capitals; but mega stays apart from milli."""
    text = re.sub(r"[\s^*.\u00b7\u22c5-]", "", unit.translate(_SIGNS))
    return "M" + text[1:].lower() if text.startswith(("MPa", "MPA")) else text.lower()
