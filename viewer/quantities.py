"""What pictures call the tensor and the fields, and the units in which they give them."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite

from permaview.solver.findings import MILLIDARCY
from permaview.solver.result import Result
from permaview.viewer import style

PROPERTY, TENSOR, COMPONENT = "Permeability", "K", "k"
FLOW, MEAN_FLUX = "Flow", "Darcy velocity"
PRINCIPAL = [COMPONENT + index for index in style.SUBSCRIPTS]
PRINCIPAL_IN_PLANE = [f"{COMPONENT}ₘₐₓ", f"{COMPONENT}ₘᵢₙ"]


@dataclass(frozen=True)
class Field:
    name: str
    unit: str
    colour_map: str


FIELDS = {
    "velocity": Field("Speed", "m/s", style.SPEED_MAP),
    "pressure": Field("Pressure", "Pa", style.PRESSURE_MAP),
}


@dataclass(frozen=True)
class Unit:
    size: float  # in the result's own unit
    name: str

    def text(self, value: float) -> str:
        amount = value / self.size
        return f"{style.number(amount, 4 if 1e3 <= abs(amount) < 1e4 else 3)} {self.name}"


def customary_unit(values: Iterable[float], unit: str) -> Unit:
    """One unit for all these values: millidarcy, unless the largest is under 0.01 mD or from 10 D up."""
    if unit != "m^2":
        return Unit(1.0, style.area_unit(unit))
    largest = max((abs(value) for value in values if isfinite(value)), default=0) / MILLIDARCY or 1
    steps = ((1e4, 1e3, "D"), (1e-2, 1, "mD"), (1e-5, 1e-3, "µD"), (0, 1e-6, "nD"))
    return next(Unit(size * MILLIDARCY, name) for least, size, name in steps if largest >= least)


def at_gradient(result: Result) -> str:
    """What follows a value of a field, such as " at 1 Pa/m"."""
    gradient = result.pressure_gradient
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
