"""How pictures set what a quantity says of itself: its symbols, its fields and its units."""

from collections.abc import Iterable
from typing import Any

from permaview.filters.captions import picture_unit
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import typeset_unit
from permaview.solver.quantity.contract import Unit
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import style

TENSOR, COMPONENT = "K", "k"
PRINCIPAL = [COMPONENT + index for index in style.SUBSCRIPTS]
PRINCIPAL_IN_PLANE = [f"{COMPONENT}ₘₐₓ", f"{COMPONENT}ₘᵢₙ"]


def field_words(result: TensorResult) -> dict[str, str]:
    """The words by which its fields are asked for, by their names in a Flow."""
    return {"velocity": quantity_of(result).flux, "pressure": quantity_of(result).potential}


def field_named(result: TensorResult, word: str) -> str:
    """The key of `field_words`, which is itself a word for it."""
    words = field_words(result)
    for key, own in words.items():
        if word in (key, own):
            return key
    raise InputError(f"The quantity must be {' or '.join(words.values())}, not {word!r}.")


def field_title(result: TensorResult, key: str) -> str:
    quantity = quantity_of(result)
    return (quantity.magnitude if key == "velocity" else quantity.potential).capitalize()


def unit_name(result: TensorResult) -> str:
    """A conductivity has that of its phases, which only the user knows."""
    return typeset_unit(quantity_of(result).unit(result.voxel_size))


def in_si(result: TensorResult) -> bool:
    """Whether its tensor and fields are known to be."""
    return result.voxel_size is not None and quantity_of(result).length_power > 0


def amount(value: float, unit: Unit) -> str:
    """Such as "12.3 mD", for a value in the result's own unit."""
    value /= unit.size
    return f"{style.number(value, 4 if 1e3 <= abs(value) < 1e4 else 3)} {unit.name}".rstrip()


def customary_unit(found: Any, values: Iterable[float]) -> Unit:
    """One unit for all these values of a result or a study."""
    return picture_unit(quantity_of(found), values, found.voxel_size)


def at_gradient(result: TensorResult) -> str:
    """What follows a value of a field, such as " at 1 Pa/m"."""
    for name, unit in quantity_of(result).drive[:1]:
        if (gradient := getattr(result, name)) is not None:
            return f" at {style.quantity(gradient, unit, 3)}"
    return ""


def drive(result: TensorResult) -> str:
    """A sentence on what the fields were scaled with."""
    values = {
        name.replace("_", " "): (getattr(result, name), unit) for name, unit in quantity_of(result).drive
    }
    if any(value is None for value, _ in values.values()):
        return f"The {' and the '.join(reversed(values))} were not recorded."
    text = ", ".join(
        f"{name} " + style.quantity(value, unit.replace(" ", "\N{NO-BREAK SPACE}"))
        for name, (value, unit) in values.items()
    )
    return f"{text[0].upper()}{text[1:]}."
