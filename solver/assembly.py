"""Join the runs along the axes into one result."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.coarseness import about_coarseness
from permaview.solver.method.outcome import AxisRun
from permaview.solver.options import PermeabilityOptions
from permaview.solver.plane import plane_runs
from permaview.solver.region import region_result
from permaview.solver.result import ConductivityResult, Result
from permaview.solver.runs import Runs
from permaview.solver.tensor import anisotropy, combine, principal, symmetry_class, without_noise
from permaview.solver.warnings import warnings_for


def assemble_result(runs: Runs, options: PermeabilityOptions) -> Result:
    """Collective."""
    medium, statistics, ordered = runs.domain.medium, runs.statistics, runs.ordered
    region, doubts = region_result(runs.domain, ordered, options.tolerance)
    warnings = warnings_for(medium, statistics, runs.boundary, options, ordered)
    coarse, notes = about_coarseness(
        medium, statistics, runs.boundary, options.smooth_walls, plane_runs(medium.shape, ordered)
    )
    if options.smooth_walls and any(statistics.porous_fractions):
        notes += ("Walls are smooth towards solid only, and not towards porous voxels.",)
    return Result(
        **_shared(runs, (*warnings, *coarse, *doubts), notes) | _about_porous(runs),
        unit=medium.unit,
        specific_surface=statistics.specific_surface(medium, runs.boundary),
        tortuosity=_by_axis(runs, lambda run: run.tortuosity),
        throat_width=_by_axis(runs, lambda run: run.throat_width),
        walls=options.walls,
        method=options.method,
        depth=medium.depth,
        region=region,
        viscosity=float(options.viscosity),
        pressure_gradient=float(options.pressure_gradient),
    )


def _about_porous(runs: Runs) -> dict[str, Any]:
    if not any(runs.statistics.porous_fractions):
        return {}
    solved = {run.axis: run for run in runs.ordered}
    by_axis = [solved.get(axis) for axis in range(3)]
    return {
        "connected_porosity": max(run.open_porosity or 0.0 for run in runs.ordered),
        "porous_fractions": runs.statistics.porous_fractions,
        "flow_shares": tuple(run.flow_shares or None if run else None for run in by_axis),
        "pores_connect": tuple(bool(run.open_porosity) if run else None for run in by_axis),
        "porous_phase": runs.domain.medium.masks["porous"] if runs.requests.fields else None,
    }


def assemble_conductivity(runs: Runs) -> ConductivityResult:
    medium, statistics = runs.domain.medium, runs.statistics
    return ConductivityResult(
        **_shared(runs, warnings_for(medium, statistics, runs.boundary, runs.options, runs.ordered)),
        phases=medium.phases,
        phase_fractions=statistics.phase_fractions or None,
        phase=medium.masks.get("phase") if runs.requests.fields else None,
    )


def _by_axis(runs: Runs, value: Callable[[AxisRun], float | None]) -> Floats:
    solved = {run.axis: run for run in runs.ordered}
    return np.array([value(solved[axis]) if axis in solved else None for axis in range(3)], float)


def _shared(runs: Runs, warnings: Iterable[str], notes: tuple[str, ...] = ()) -> dict[str, Any]:
    """The values of TensorFindings."""
    medium, statistics, tolerance, ordered = (
        runs.domain.medium,
        runs.statistics,
        runs.options.tolerance,
        runs.ordered,
    )
    solved = {run.axis: run for run in ordered}
    tensor = combine(ordered, tolerance)
    values, axes = principal(tensor.values)
    values = without_noise(values, tensor.values, axes, tolerance)
    return medium.origin | {
        "tensor": tensor.values,
        "directional": _by_axis(runs, lambda run: run.flux[run.axis]),
        "principal_values": values,
        "principal_axes": axes,
        "anisotropy": anisotropy(values),
        "symmetry_class": symmetry_class(values),
        "asymmetry": tensor.asymmetry,
        "porosity": statistics.porosity,
        "connected_porosity": max(run.connected_porosity for run in ordered),
        "shape": medium.shape,
        "voxel_size": medium.voxel_size,
        "boundary": runs.boundary,
        "tolerance": tolerance,
        "converged": all(run.converged for run in ordered),
        "iterations": tuple(solved[axis].iterations if axis in solved else None for axis in range(3)),
        "estimated_error": _by_axis(runs, lambda run: run.estimated_error),
        "history": tuple(solved[axis].history if axis in solved else None for axis in range(3)),
        "warnings": (*medium.warnings, *warnings),
        "notes": medium.notes + notes,
        "sample_fraction": statistics.sample_fraction,
        "pores": medium.mask if runs.requests.fields else None,
        "surroundings": medium.masks.get("outside") if runs.requests.fields else None,
        "fields": runs.flows,
    }
