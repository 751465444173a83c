"""The permeability: Stokes flow through the pores."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import isfinite
from typing import TYPE_CHECKING, Any

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import MILLIDARCY, Spacing
from permaview.solver.base.text import Table
from permaview.solver.geometry.boundaries import Side
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.method.task import SINGLE_PRECISION_PERMEABILITY, Method, effort, needs_double
from permaview.solver.parallel.team import Team
from permaview.solver.permeability import porous_shares
from permaview.solver.permeability.coarseness import about_coarseness
from permaview.solver.permeability.options import PermeabilityOptions
from permaview.solver.permeability.result import Result
from permaview.solver.permeability.sides import about_sides
from permaview.solver.quantity.contract import AxisFigure, Footprint, Quantity, Scales, Unit, length_ratio

if TYPE_CHECKING:  # it has kernels, which need the compiler's libraries
    from permaview.solver.geometry.statistics import ImageStatistics

_PER_VOXEL, _PER_PORE, _NUMBERS_PER_PORE = 3, 30, 42  # bytes, bytes, and floats
_PER_POROUS_VOXEL, _PER_POROUS, _NUMBERS_PER_POROUS = 12, 27, 45  # the first two are added to the above
_TRANSIENT_PER_PORE = 36  # bytes, with a share of ghosts
_CORE_SECONDS = 1.0e-6  # for each pore voxel and axis, at the default tolerance
# From which value on a picture uses each unit, and the unit's size; both in millidarcy.
_CUSTOMARY = (1e4, 1e3, "D"), (1e-2, 1, "mD"), (1e-5, 1e-3, "uD"), (0, 1e-6, "nD")


class Permeability(Quantity[PermeabilityOptions, Result]):
    options, result = PermeabilityOptions, Result
    groups = ("image", "microporosity", "depth", "region", "solver", "fields")
    length_power, wall_friction, reference_method = 2, True, "pseudo-transient"
    customary_units = (Unit(MILLIDARCY, "mD"),)
    drive = (("pressure_gradient", "Pa/m"), ("viscosity", "Pa s"))
    flux, flux_unit, magnitude, mean_flux = "velocity", "m/s", "speed", "Darcy velocity"
    potential, potential_unit = "pressure", "Pa"
    plural, solved_for, across_a_plane = "permeabilities", "flow", "its pores are endless tubes"
    heading = moving = driven = "Flow"
    axis_figures = (
        AxisFigure("tortuosity", "tortuosity", ".3f"),
        AxisFigure("throat_width", "throat (voxels)", ".1f", in_series=False),
    )
    scalars = ("specific_surface", "smooth_specific_surface")

    def method(self, domain: Domain, options: PermeabilityOptions) -> Method:
        if options.method == "pseudo-transient":
            from permaview.solver.transient.method import PseudoTransientMethod

            return PseudoTransientMethod(domain)
        if domain.medium.porous is not None and domain.team.any(domain.medium.porous.any()):
            from permaview.solver.stokes.porous_method import PorousMethod

            return PorousMethod(domain)
        from permaview.solver.stokes.method import MultigridMethod

        return MultigridMethod(domain)

    def footprint(self, options: PermeabilityOptions) -> Footprint:
        size = 8 if needs_double(options.tolerance) else 4
        if options.method == "pseudo-transient":
            return Footprint(_PER_VOXEL, _TRANSIENT_PER_PORE, size)
        return Footprint(_PER_VOXEL, _PER_PORE + _NUMBERS_PER_PORE * size, size, dense_flows=False)

    def porous_equivalents(
        self, voxels: int, fluid_voxels: int, least: float, options: PermeabilityOptions
    ) -> int:
        size = 8 if needs_double(options.tolerance) else 4
        tight = least < 2 * SINGLE_PRECISION_PERMEABILITY
        each = _PER_PORE + _PER_POROUS + _NUMBERS_PER_POROUS * (8 if tight else size)
        return (fluid_voxels * each + voxels * _PER_POROUS_VOXEL) // (_PER_PORE + _NUMBERS_PER_PORE * size)

    def core_seconds(self, medium: Medium, pores: int, options: PermeabilityOptions) -> tuple[float, bool]:
        """That of multigrid. The other method takes longer, by a factor that depends on the pores."""
        seconds = _CORE_SECONDS * pores * len(options.flow_axes) * effort(options.tolerance)
        return seconds, options.method != "multigrid"

    def check(self, medium: Medium, statistics: "ImageStatistics", boundary: str, axes: list[int]) -> None:
        walled = all(Side.WALL in medium.sides(boundary, axis) for axis in axes)
        if statistics.porosity * statistics.sample_fraction == 1 and not walled:
            advice = "" if boundary.endswith("sealed") else ", or use 'sealed' for an empty duct"
            raise Team.shared(
                InputError(
                    f"The image has no solid, so with the boundary '{boundary}' its permeability is "
                    f"infinite; check the pore value{advice}."
                )
            )

    def scales(self, medium: Medium, options: PermeabilityOptions) -> Scales:
        length, gradient = min(medium.edges), options.pressure_gradient
        return Scales(length**2, length**2 * gradient / options.viscosity, length * gradient)

    def boundary_warnings(self, solved: SolvedAxes, principal_values: Floats) -> Iterable[Caveat]:
        return about_sides(solved, principal_values)

    def findings(self, solved: SolvedAxes) -> dict[str, Any]:
        medium, options = solved.medium, solved.options
        warnings, notes = about_coarseness(solved)
        found = {
            "warnings": warnings,
            "notes": notes,
            "unit": self.unit(medium.voxel_size),
            "specific_surface": solved.statistics.specific_surface(solved.boundary),
            "smooth_specific_surface": solved.statistics.smooth_specific_surface(solved.boundary),
            "tortuosity": np.array(solved.by_axis(lambda run: run.tortuosity), float),
            "throat_width": np.array(solved.by_axis(lambda run: run.throat_width), float),
            "walls": options.walls,
            "method": options.method,
            "viscosity": float(options.viscosity),
            "pressure_gradient": float(options.pressure_gradient),
        }
        if not any(solved.statistics.porous_fractions):
            return found
        if options.smooth_walls:
            found["notes"] += ("Walls are smooth towards solid only, and not towards porous voxels.",)
        return found | {
            "connected_porosity": max(run.open_porosity or 0.0 for run in solved.runs),
            "porous_fractions": solved.statistics.porous_fractions,
            "flow_shares": solved.by_axis(lambda run: run.flow_shares or None),
            "pores_connect": solved.by_axis(lambda run: bool(run.open_porosity)),
        }

    def unit_for(self, values: Iterable[float], voxel_size: Spacing | None) -> Unit:
        """Millidarcy, unless the largest is under 0.01 mD or from 10 D up."""
        if voxel_size is None:
            return super().unit_for(values, voxel_size)
        largest = max((abs(value) for value in values if isfinite(value)), default=0) / MILLIDARCY or 1
        return next(Unit(size * MILLIDARCY, name) for least, size, name in _CUSTOMARY if largest >= least)

    def resized(self, result: Result, voxel_size: Spacing | None) -> Result:
        ratio = length_ratio(voxel_size, result.voxel_size)
        return replace(
            super().resized(result, voxel_size),
            unit=self.unit(voxel_size),
            specific_surface=result.specific_surface / ratio,
            smooth_specific_surface=result.smooth_specific_surface / ratio,
        )

    def facts(self, result: Result) -> list[tuple[str, str]]:
        surfaces = {"voxel faces": result.specific_surface, "smooth surface": result.smooth_specific_surface}
        known = (
            f"{one:.4g} 1/{result.unit[:-2]} ({name})" for name, one in surfaces.items() if isfinite(one)
        )
        return [
            ("Walls", result.walls),
            ("Method", f"{result.method}, tolerance {result.tolerance:g}"),
            ("Specific surface", ", ".join(known)),
        ]

    def tables(self, result: Result) -> list[Table]:
        return porous_shares.share_tables(result)

    def notes(self, result: Result) -> list[str]:
        return [porous_shares.NOTE] if result.flow_shares else []

    def about_flows(self, result: Result) -> list[str]:
        return porous_shares.share_lines(result)

    def filter_columns(self, result: Result) -> dict[str, float | str]:
        words = {"walls": result.walls, "method": result.method, "unit": result.unit}
        porous = float(sum(result.porous_fractions or ()))
        return {**porous_shares.open_shares(result), "porous_fraction": porous, **words}

    def series_columns(self, result: Result | None, every: Sequence[Result]) -> dict[str, Any]:
        return porous_shares.share_columns(result, every)


QUANTITY = Permeability()
