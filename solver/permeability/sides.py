"""Warnings about a boundary that distorts a viscous flow."""

from collections.abc import Iterator

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.text import listed
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.reporting.slanted import is_throttled

# With a sideways gradient and an anisotropy beyond these, closed sides cost a fifth of K or more.
_SIDEWAYS, _ANISOTROPIC = 0.5, 5


def about_sides(solved: SolvedAxes, principal_values: Floats) -> Iterator[Caveat]:
    boundary = solved.boundary
    if is_throttled(solved, principal_values, _SIDEWAYS, _ANISOTROPIC):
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
