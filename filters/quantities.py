"""The names and units of what a filter finds, for its arrays, its scene and its captions."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite

from permaview.solver.findings import MILLIDARCY
from permaview.solver.options import ConductivityOptions, Options, PermeabilityOptions

PORE, OUTSIDE, POROUS, PHASE = "pore", "outside", "porous", "phase"  # the masks


@dataclass(frozen=True)
class Quantity:
    """A tensor that takes the gradient of a `potential` to the mean of a `flux`."""

    name: str
    solving: type[Options]
    symbol: str
    units: tuple[tuple[str, float], ...]  # those that people read, smallest first, with their size in SI
    bare_unit: str  # without a voxel size
    potential: str
    flux: str
    magnitude: str  # of the flux
    flux_unit: str
    mean_flux: str
    scaled_by: str  # the properties that scale the fields

    def array(self, field: str, axis: str) -> str:
        return f"{field}_{axis}flow"

    def unit_for(self, values: Iterable[float], in_si: bool) -> tuple[str, float]:
        """One for all these values: the largest in which the highest is 10 or more."""
        if not in_si:
            return self.bare_unit, 1.0
        highest = max((abs(value) for value in values if isfinite(value)), default=0)
        fitting = [unit for unit in self.units if highest >= 10 * unit[1]]
        return fitting[-1] if fitting else self.units[0]


PERMEABILITY = Quantity(
    name="Permeability",
    solving=PermeabilityOptions,
    symbol="k",
    units=(("mD", MILLIDARCY), ("D", 1000 * MILLIDARCY)),
    bare_unit="voxel²",
    potential="pressure",
    flux="velocity",
    magnitude="speed",
    flux_unit="m/s",
    mean_flux="Darcy velocity",
    scaled_by="Voxel Size, Viscosity and Pressure Gradient",
)

CONDUCTIVITY = Quantity(  # in the unit of the phases' own, which only the user knows
    name="Conductivity",
    solving=ConductivityOptions,
    symbol="k",
    units=(("", 1.0),),
    bare_unit="",
    potential="potential",
    flux="flux",
    magnitude="flux",
    flux_unit="",
    mean_flux="mean flux",
    scaled_by="Voxel Size",
)
