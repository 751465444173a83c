"""How coarse an image is for its flow, and what that does to k. docs/trust.md has the measurements.

benchmarks/fitting/uncertainty.py fits the figures to the calibration half of the smooth media.
"""

from collections.abc import Sequence
from math import hypot, inf, sqrt

from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.reporting.plane import plane_runs

UNRESOLVED = 3.0  # voxels across a throat or a solid, below which no kind of wall can be trusted
COARSE = 12.0  # voxels across a throat, below which a staircase is worth a line in the summary
_COARSELY = "The flow is coarsely resolved"
_STRAIGHT = 1.001  # a tortuosity
_STAIRCASE = 75  # per cent by which a staircase lowers k, times the throat's width


def solid_width(porosity: float, specific_surface: float, edges: Sequence[float]) -> float:
    """In voxels: that of round fibres with this volume and this area, of which a staircase has 1.5 times."""
    return 6 * (1 - porosity) / specific_surface / min(edges) if specific_surface and porosity < 1 else inf


def smooth_uncertainty(throat: float, tortuosity: float, solid: float, medium: Medium) -> float:
    """How far the k with smooth walls may lie from that of the true surface, as a share of that k.

    `throat` and `solid` are the widths t and s of the throats and of the solids, in voxels. The share is

        0.035 + 0.05 (4.5 / t)^2 + 0.4 max(3.5 - t, 0) + 0.1 max(3.3 - s, 0):

    a floor, the method's error of second order, and two terms for what is too thin to be resolved. An
    independent error is added in quadrature. It is 0.65 / s if the walls follow grey values, and
    1.6 / t^1.5 if they follow a mask whose channels run straight along the grid.
    """
    # Widths are counted mostly in short edges, but the long ones make the error.
    edges = [edge for edge, side in zip(medium.edges, medium.shape, strict=True) if side > 1] or [1.0]
    throat, solid = (width * sqrt(min(edges) / max(edges)) for width in (throat, solid))
    share = 0.035 + 0.05 * (4.5 / throat) ** 2
    share += 0.4 * max(UNRESOLVED + 0.5 - throat, 0) + 0.1 * max(UNRESOLVED + 0.3 - solid, 0)
    if medium.level is not None:  # grey values are blurred, which wears thin solids away
        return hypot(share, 0.65 / solid)
    # Channels that run straight along the grid repeat the error in one slice's area.
    return hypot(share, 1.6 / throat**1.5 if tortuosity < _STRAIGHT else 0.0)


def about_coarseness(solved: SolvedAxes) -> tuple[tuple[Caveat, ...], tuple[str, ...]]:
    """Warnings, and notes."""
    medium, statistics, smooth = solved.medium, solved.statistics, solved.options.smooth_walls
    runs = plane_runs(medium.shape, solved.runs)
    # The gap between two plates is solved exactly, so only what is narrower counts.
    gap = 0.8 * medium.depth / medium.edges[2] if medium.depth else inf
    widths = {
        AXES[run.axis]: round(run.throat_width, 1) for run in runs if run.converged and run.throat_width
    }
    widths = {name: width for name, width in widths.items() if width < gap}
    if not widths:
        return (), ()
    least = min(widths.values())
    low = f"about {round(_STAIRCASE / least / 5) * 5} %"
    if narrow := [name for name, width in widths.items() if width < UNRESOLVED]:
        effect = (
            "even smooth walls can miss K by a third"
            if smooth
            else f"if the real walls are curved or slanted, K is {low} too low"
        )
        sentence = (
            f"{_COARSELY} along {listed(narrow)}: throats as narrow as {least} voxels carry it, so "
            f"{effect}; `permaview resolution` gives a range, and only a finer scan narrows it."
        )
        return (Caveat("under_resolved", sentence),), ()
    solid = solid_width(
        statistics.porosity, statistics.specific_surface(medium, solved.boundary), medium.edges
    )
    if smooth and solid < UNRESOLVED and not medium.depth:
        sentence = (
            f"{_COARSELY}: the solids are about {solid:.1f} voxels thick, too thin for smooth walls "
            "to have all their drag, so K may be too high; `permaview resolution` gives a range."
        )
        return (Caveat("under_resolved", sentence),), ()
    if smooth or least >= COARSE or solid < UNRESOLVED:
        return (), ()
    note = (
        f"With throats of {least} voxels, a staircase gives {low} less than a smooth, curved surface; "
        "`permaview resolution` solves both."
    )
    return (), (note,)
