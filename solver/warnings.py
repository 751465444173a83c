"""The sentences that tell a user why a number should not be taken at face value."""

from collections.abc import Iterator, Sequence

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import listed
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.statistics import ImageStatistics
from permaview.solver.method.outcome import AxisRun
from permaview.solver.options import Options, PermeabilityOptions
from permaview.solver.plane import plane_runs
from permaview.solver.tensor import combine, principal, without_noise

LARGE_ASYMMETRY = 0.1
_STRANDED = 0.25  # of the pore space that would flow through open sides
# With a sideways gradient and an anisotropy beyond these, closed sides cost a fifth of K or more.
_SIDEWAYS, _ANISOTROPIC = 0.5, 5


def warnings_for(
    medium: Medium, statistics: ImageStatistics, boundary: str, options: Options, runs: Sequence[AxisRun]
) -> Iterator[str]:
    if statistics.fluid == 0 and medium.warnings:  # whoever read the image has said why nothing flows
        return
    flows, path = isinstance(options, PermeabilityOptions), "conducting" if medium.phases else "pore"
    porous = any(statistics.porous_fractions)
    path += " or porous" * porous
    yield from (
        _about_convergence(run, options.tolerance, flows, porous) for run in runs if not run.converged
    )
    if blocked := [AXES[run.axis] for run in runs if not run.connected_porosity]:
        yield _about_blocked(
            listed(blocked), BOUNDARIES[boundary][0], statistics.periodic, path, options.quantity
        )
    runs = plane_runs(medium.shape, runs)
    tensor = combine(runs, options.tolerance)
    values, axes = principal(tensor.values)
    values = without_noise(values, tensor.values, axes, options.tolerance)
    if boundary == "periodic" and not statistics.periodic:
        cut = "cuts paths" if medium.phases else "blocks pores"
        yield (
            f"The image does not look periodic: its opposite faces do not match, which {cut} and "
            f"lowers the {options.quantity}; the boundary 'mirror' avoids that."
        )
    if flows and boundary in ("mirror", "sealed") and not medium.sleeved and _throttled(medium, runs, values):
        yield (
            f"The closed sides of the boundary '{boundary}' shut off slanted flow, as in inclined fractures, "
            "so K may be far too low; the boundary 'open' lets it through."
        )
    if boundary == "open" and porous and statistics.porosity:
        yield (
            "With the boundary 'open', flow enters and leaves each pore that a side cuts, however tight the "
            "porous voxels are, so K may be far too high; 'mirror' avoids that."
        )
    advice = "so the sample is too small or too uneven to have a tensor; use the directional values."
    if not tensor.determined:
        yield f"The flows along the axes are not independent of each other, {advice}"
    elif np.any(values < 0):
        yield f"A principal value is negative, {advice}"
    elif tensor.asymmetry > LARGE_ASYMMETRY:
        yield f"K_ij and K_ji differed by {tensor.asymmetry:.0%} of the largest component, {advice}"
    if flows and medium.voxel_size is None:
        yield "No voxel size is known, so permeabilities are in voxel^2."


def _about_convergence(run: AxisRun, tolerance: float, flows: bool, porous: bool) -> str:
    start = f"The {'flow' if flows else 'potential'} along {AXES[run.axis]} has not converged"
    if run.broke_down:
        return (
            f"{start}: the solver broke down after {run.iterations} iterations, so its values mean nothing"
            + ("; try the method 'pseudo-transient'." if flows and not porous else ".")
        )
    return (
        f"{start}: after {run.iterations} iterations the estimated error is {run.estimated_error:.2g}, "
        f"against a tolerance of {tolerance:g}, so the result is not final."
    )


def _about_blocked(axes: str, along: Side, periodic: bool, kind: str, quantity: str) -> str:
    paths = {
        Side.PERIODIC: "joins up with itself across the periodic boundary",
        Side.FREE: "leads from one side to another",
    }
    path = paths.get(along, "joins inlet and outlet")
    advice = "; the image does not look periodic, so try the boundary 'mirror'" * (
        along == Side.PERIODIC and not periodic
    )
    return f"No {kind} path {path}, so the {quantity} along {axes} is exactly 0{advice}."


def _throttled(medium: Medium, runs: Sequence[AxisRun], values: Floats) -> bool:
    """Whether slanted clusters end at closed sides, or the flow in one piles up against them."""
    if any(
        run.stranded_porosity > _STRANDED * (run.stranded_porosity + run.connected_porosity) for run in runs
    ):
        return True
    # A barrier gives a principal value of 0 and a pressure across itself, whatever the sides are.
    blocked = [run.axis for run in runs if not run.connected_porosity]
    sideways = [
        abs(run.drive[a])
        for run in runs
        if run.converged
        for a in range(3)
        if a not in (run.axis, *medium.thin_axes, *blocked)
    ]
    flowing = np.sort(values[np.isfinite(values)])[len(blocked) :]
    anisotropic = flowing.size > 1 and flowing[-1] > _ANISOTROPIC * flowing[0]
    return max(sideways, default=0) > _SIDEWAYS and bool(anisotropic)
