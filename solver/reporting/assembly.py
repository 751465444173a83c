"""Join the runs along the axes into one result."""

from dataclasses import fields

import numpy as np

from permaview.solver.geometry.domain import Domain
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.plane import plane_runs
from permaview.solver.reporting.region import region_result
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.tensor import anisotropy, symmetry_class
from permaview.solver.reporting.uncertainty import about_uncertainty, estimate
from permaview.solver.reporting.warnings import warnings_for


def assemble_result(domain: Domain, solved: SolvedAxes) -> TensorResult:
    """Collective. It has no fields yet."""
    medium, statistics, runs = solved.medium, solved.statistics, solved.runs
    quantity, tolerance = quantity_of(solved.options), solved.options.tolerance
    known, own = estimate(runs, tolerance, solved.shut), quantity.findings(solved)
    tensor, values, axes = known.tensor, known.values, known.axes
    region, about_region = region_result(domain, solved)
    in_plane = estimate(plane_runs(medium.shape, runs), tolerance, solved.shut)
    about_tensor = (*warnings_for(solved), *about_uncertainty(in_plane, solved, "the"))
    extras = {
        "depth": medium.depth,
        "phases": medium.phases,
        "phase_fractions": statistics.phase_fractions or None,
    }
    found = {
        **medium.origin,
        **{one.name: extras[one.name] for one in fields(quantity.result) if one.name in extras},
        "tensor": tensor.values,
        "directional": np.array(solved.by_axis(lambda run: run.flux[run.axis]), float),
        "principal_values": values,
        "principal_axes": axes,
        "anisotropy": anisotropy(values),
        "symmetry_class": symmetry_class(values) if known.has_class else None,
        "asymmetry": tensor.asymmetry,
        "porosity": statistics.porosity,
        "connected_porosity": max(run.connected_porosity for run in runs),
        "shape": medium.shape,
        "voxel_size": medium.voxel_size,
        "boundary": solved.boundary,
        "tolerance": tolerance,
        "converged": all(run.converged for run in runs),
        "iterations": solved.by_axis(lambda run: run.iterations),
        "estimated_error": np.array(solved.by_axis(lambda run: run.estimated_error), float),
        "history": solved.by_axis(lambda run: run.history),
        "sample_fraction": statistics.sample_fraction,
        "region": region,
        **own,
        "warnings": (*medium.warnings, *about_tensor, *own.get("warnings", ()), *about_region),
        "notes": (*medium.notes, *own.get("notes", ())),
    }
    result: TensorResult = quantity.result(**found)
    return result
