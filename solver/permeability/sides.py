"""Warnings about a boundary that distorts a viscous flow."""

from collections.abc import Iterator, Sequence

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.outcome import AxisRun, SolvedAxes
from permaview.solver.reporting.plane import plane_runs

_STRANDED = 0.25  # of the pore space that would flow through open sides
# With a sideways gradient and an anisotropy beyond these, closed sides cost a fifth of K or more.
_SIDEWAYS, _ANISOTROPIC = 0.5, 5


def about_sides(solved: SolvedAxes, principal_values: Floats) -> Iterator[Caveat]:
    medium, boundary = solved.medium, solved.boundary
    closed = boundary in ("mirror", "sealed") and not medium.sleeved
    if closed and _throttled(medium, plane_runs(medium.shape, solved.runs), principal_values):
        yield Caveat(
            "slanted_flow",
            f"The closed sides of the boundary '{boundary}' shut off slanted flow, as in inclined fractures, "
            "so K may be far too low; the boundary 'open' lets it through.",
        )
    if cut := [AXES[run.axis] for run in solved.runs if run.short_cuts]:
        yield Caveat(
            "short_cuts",
            f"No pore path crosses the sample along {listed(cut)}. With the boundary 'open' the flow only "
            "cuts from one side to another, so K there is far too high; 'mirror' avoids that.",
        )
    if boundary == "open" and any(solved.statistics.porous_fractions) and solved.statistics.porosity:
        yield Caveat(
            "open_among_porous",
            "With the boundary 'open', flow enters and leaves each pore that a side cuts, however tight the "
            "porous voxels are, so K may be far too high; 'mirror' avoids that.",
        )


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
