"""What pictures call the tensor and the fields, and the units in which they give them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite

from permaview.solver.base.errors import InputError
from permaview.solver.findings import MILLIDARCY
from permaview.solver.result import AnyResult, Result
from permaview.viewer import style

PROPERTY, TENSOR, COMPONENT = "Permeability", "K", "k"
PRINCIPAL = [COMPONENT + index for index in style.SUBSCRIPTS]
PRINCIPAL_IN_PLANE = [f"{COMPONENT}ₘₐₓ", f"{COMPONENT}ₘᵢₙ"]


@dataclass(frozen=True)
class Field:
    word: str  # by which it is asked for
    name: str
    unit: str
    colour_map: str


@dataclass(frozen=True)
class Terms:
    """Those that depend on what was solved."""

    name: str
    flow: str
    driven: str  # comes before "along x"
    mean_flux: str
    fields: Mapping[str, Field]  # by their names in a Flow

    def field_named(self, word: str) -> str:
        """The key of `fields`, which is itself a word for it."""
        for key, field in self.fields.items():
            if word in (key, field.word):
                return key
        words = " or ".join(field.word for field in self.fields.values())
        raise InputError(f"The quantity must be {words}, not {word!r}.")


_PERMEABILITY = Terms(
    PROPERTY,
    "Flow",
    "Flow",
    "Darcy velocity",
    {
        "velocity": Field("velocity", "Speed", "m/s", style.SPEED_MAP),
        "pressure": Field("pressure", "Pressure", "Pa", style.PRESSURE_MAP),
    },
)
_CONDUCTIVITY = Terms(
    "Conductivity",
    "Flux",
    "Driven",
    "mean flux",
    {
        "velocity": Field("flux", "Flux", "", style.SPEED_MAP),
        "pressure": Field("potential", "Potential", "", style.PRESSURE_MAP),
    },
)


def terms(result: AnyResult) -> Terms:
    return _PERMEABILITY if isinstance(result, Result) else _CONDUCTIVITY


def unit_name(result: AnyResult) -> str:
    """A conductivity has that of its phases, which only the user knows."""
    return result.unit if isinstance(result, Result) else ""


def in_si(result: AnyResult) -> bool:
    """Whether its tensor and fields are known to be."""
    return unit_name(result) == "m^2"


@dataclass(frozen=True)
class Unit:
    size: float  # in the result's own unit
    name: str

    def text(self, value: float) -> str:
        amount = value / self.size
        return f"{style.number(amount, 4 if 1e3 <= abs(amount) < 1e4 else 3)} {self.name}".rstrip()


def customary_unit(values: Iterable[float], unit: str) -> Unit:
    """One unit for all these values: millidarcy, unless the largest is under 0.01 mD or from 10 D up."""
    if unit != "m^2":
        return Unit(1.0, style.area_unit(unit))
    largest = max((abs(value) for value in values if isfinite(value)), default=0) / MILLIDARCY or 1
    steps = ((1e4, 1e3, "D"), (1e-2, 1, "mD"), (1e-5, 1e-3, "µD"), (0, 1e-6, "nD"))
    return next(Unit(size * MILLIDARCY, name) for least, size, name in steps if largest >= least)


def at_gradient(result: AnyResult) -> str:
    """What follows a value of a field, such as " at 1 Pa/m"."""
    gradient = result.pressure_gradient if isinstance(result, Result) else None
    return "" if gradient is None else f" at {style.quantity(gradient, 'Pa/m', 3)}"


def drive(result: Result) -> str:
    """What the fields were scaled with."""
    if result.viscosity is None or result.pressure_gradient is None:
        return "The viscosity and the pressure gradient were not recorded."
    gradient, viscosity = (
        style.quantity(result.pressure_gradient, "Pa/m"),
        style.quantity(result.viscosity, "Pa\N{NO-BREAK SPACE}s"),
    )
    return f"Pressure gradient {gradient}, viscosity {viscosity}."
