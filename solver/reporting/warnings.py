"""The sentences that tell a user why a number of any quantity should not be taken at face value."""

from collections.abc import Iterator

import numpy as np

from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.text import listed
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.method.outcome import AxisRun, SolvedAxes
from permaview.solver.quantity.table import AnyQuantity, quantity_of
from permaview.solver.quantity.values import TensorValues
from permaview.solver.reporting.plane import in_plane, plane_runs
from permaview.solver.reporting.sample import about_sample
from permaview.solver.reporting.tensor import LARGE_ASYMMETRY
from permaview.solver.reporting.uncertainty import estimate

_NO_TENSOR = {"dependent_flows", "negative_principal_value", "asymmetric"}


def warnings_for(solved: SolvedAxes) -> Iterator[Caveat]:
    """Collective."""
    medium, quantity, tolerance = solved.medium, quantity_of(solved.options), solved.options.tolerance
    if solved.statistics.fluid == 0 and medium.warnings:  # whoever read the image has said why nothing flows
        return
    yield from (_about_convergence(solved, run) for run in solved.runs if not run.converged)
    if blocked := [AXES[run.axis] for run in solved.runs if not run.connected_porosity]:
        yield _about_blocked(solved, listed(blocked))
    known = estimate(plane_runs(medium.shape, solved.runs), tolerance, solved.shut)
    tensor, values = known.tensor, known.values
    if solved.boundary == "periodic" and not solved.statistics.periodic:
        cut = "cuts paths" if medium.phases else "blocks pores"
        yield Caveat(
            "not_periodic",
            f"The image does not look periodic: its opposite faces do not match, which {cut} and "
            f"lowers the {quantity.name}; the boundary 'mirror' avoids that.",
        )
    yield from quantity.boundary_warnings(solved, values)
    advice = "so the sample is too small or too uneven to have a tensor; use the directional values."
    if not tensor.determined:
        yield Caveat(
            "dependent_flows", f"The flows along the axes are not independent of each other, {advice}"
        )
    elif np.any(values < 0):
        yield Caveat("negative_principal_value", f"A principal value is negative, {advice}")
    elif tensor.asymmetry > LARGE_ASYMMETRY:
        apart = f"K_ij and K_ji differed by {tensor.asymmetry:.0%} of the largest component"
        yield Caveat("asymmetric", f"{apart}, {advice}")
    yield from about_sample(solved)
    if medium.voxel_size is None:
        yield from about_missing_size(quantity)


def about_missing_size(quantity: AnyQuantity) -> Iterator[Caveat]:
    if unit := quantity.unit(None):
        yield Caveat("no_voxel_size", f"No voxel size is known, so {quantity.plural} are in {unit}.")


def lacks_a_tensor(result: TensorValues) -> bool:
    """Whether only its directional values should be used. Without codes, its numbers have to tell."""
    if result.warning_codes or not result.warnings:
        return not _NO_TENSOR.isdisjoint(result.warning_codes)
    return result.asymmetry > LARGE_ASYMMETRY or bool(np.any(in_plane(result).principal_values < 0))


def _about_convergence(solved: SolvedAxes, run: AxisRun) -> Caveat:
    quantity = quantity_of(solved.options)
    reason = (
        f"after {run.iterations} iterations the estimated error is {run.estimated_error:.2g}, "
        f"against a tolerance of {solved.options.tolerance:g}, so the result is not final"
    )
    if run.broke_down:
        reason = f"the solver broke down after {run.iterations} iterations, so its values mean nothing"
        if quantity.reference_method and not any(solved.statistics.porous_fractions):
            reason += f"; try the method '{quantity.reference_method}'"
    return Caveat(
        "not_converged", f"The {quantity.solved_for} along {AXES[run.axis]} has not converged: {reason}."
    )


def _about_blocked(solved: SolvedAxes, axes: str) -> Caveat:
    kind, along = "conducting" if solved.medium.phases else "pore", BOUNDARIES[solved.boundary][0]
    if any(solved.statistics.porous_fractions):
        kind += " or porous"
    path, advice = "joins inlet and outlet", ""
    if along == Side.FREE:
        path = "leads from one side to another"
    elif along == Side.PERIODIC:
        path = "joins up with itself across the periodic boundary"
        if not solved.statistics.periodic:
            advice = "; the image does not look periodic, so try the boundary 'mirror'"
    name = solved.options.quantity
    return Caveat("no_path", f"No {kind} path {path}, so the {name} along {axes} is exactly 0{advice}.")
