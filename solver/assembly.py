"""Join the runs along the axes into one result."""

from collections.abc import Callable

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.coarseness import about_coarseness
from permaview.solver.method.outcome import AxisRun
from permaview.solver.plane import plane_runs
from permaview.solver.region import region_result
from permaview.solver.result import Result
from permaview.solver.runs import Runs
from permaview.solver.tensor import anisotropy, combine, principal, symmetry_class, without_noise
from permaview.solver.warnings import warnings_for


def assemble_result(runs: Runs) -> Result:
    """Collective."""
    medium, survey, options, ordered = runs.domain.medium, runs.survey, runs.options, runs.ordered
    solved = {run.axis: run for run in ordered}

    def by_axis(value: Callable[[AxisRun], float | None]) -> Floats:
        return np.array([value(solved[axis]) if axis in solved else None for axis in range(3)], float)

    tensor = combine(ordered, options.tolerance)
    values, axes = principal(tensor.values)
    values = without_noise(values, tensor.values, axes, options.tolerance)
    region, doubts = region_result(runs.domain, ordered, options.tolerance)
    warnings = warnings_for(medium, survey, runs.boundary, options, ordered)
    coarse, notes = about_coarseness(
        medium, survey, runs.boundary, options.smooth_walls, plane_runs(medium.shape, ordered)
    )
    origin = medium.origin
    origin["notes"] += notes
    return Result(
        unit=medium.unit,
        tensor=tensor.values,
        directional=by_axis(lambda run: run.flux[run.axis]),
        principal_values=values,
        principal_axes=axes,
        anisotropy=anisotropy(values),
        symmetry_class=symmetry_class(values),
        asymmetry=tensor.asymmetry,
        porosity=survey.porosity,
        connected_porosity=max(run.connected_porosity for run in ordered),
        specific_surface=survey.specific_surface(medium, runs.boundary),
        tortuosity=by_axis(lambda run: run.tortuosity),
        throat_width=by_axis(lambda run: run.throat_width),
        shape=medium.shape,
        voxel_size=medium.voxel_size,
        boundary=runs.boundary,
        walls=options.walls,
        method=options.method,
        tolerance=options.tolerance,
        converged=all(run.converged for run in ordered),
        iterations=tuple(solved[axis].iterations if axis in solved else None for axis in range(3)),
        estimated_error=by_axis(lambda run: run.estimated_error),
        history=tuple(solved[axis].history if axis in solved else None for axis in range(3)),
        warnings=(*medium.warnings, *warnings, *coarse, *doubts),
        **origin,
        sample_fraction=survey.sample_fraction,
        depth=medium.depth,
        region=region,
        viscosity=float(options.viscosity),
        pressure_gradient=float(options.pressure_gradient),
        pores=medium.mask if runs.wanted.fields else None,
        surroundings=medium.masks.get("outside") if runs.wanted.fields else None,
        fields=runs.flows,
    )
