"""How coarse an image is for its flow, and what that does to k. docs/trust.md has the measurements.

benchmarks/fitting/uncertainty.py and rounding.py fit the figures; docs/fitting.md compares them.
"""

from collections.abc import Sequence
from math import hypot, inf, sqrt
from typing import Any, NamedTuple

import numpy as np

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


class Rounding(NamedTuple):
    """The factors in `rounding_error`."""

    curved: float = 5.4
    flat: float = 2.9


ROUNDING = Rounding()


def solid_width(porosity: float, specific_surface: float, edges: Sequence[float]) -> float:
    """In voxels: that of round fibres with this volume and this area, of which a staircase has 1.5 times."""
    return 6 * (1 - porosity) / specific_surface / min(edges) if specific_surface and porosity < 1 else inf


def alikeness(flatness: float, porosity: float, regular: bool) -> float:
    """From 0 to 1: how far a mask may repeat the same few faces.

    A lattice does, and so do fibres along the grid. Grains that lie far apart may be copies of one.
    `flatness` is the smooth surface's area over the staircase's: under 0.66 for walls of any direction,
    0.71 to 0.79 for fibres along the grid, and 1 for plates along it.
    """
    aligned, dilute = np.interp(flatness, (0.66, 0.71), (0, 1)), np.interp(porosity, (0.9, 0.97), (0, 1))
    return float(max(regular, aligned, dilute))


def rounding_error(throat: Any, solid: Any, flatness: Any, alike: Any, factors: Rounding = ROUNDING) -> Any:
    """The share of k that a mask leaves open, since it rounds each solid to whole voxels. Of arrays too.

    A block of 2 x 2 voxels is the mask of every fibre from 1.4 to 3.2 voxels thick. Walls that move by d
    voxels change k by 6 d / t, for throats of t. In rock the d of the many faces cancel. Where faces are
    `alike`, the mean d falls only with the root of the number that differ, which goes with the solids'
    width. On a plate along the grid all are the same, and d is up to half a voxel.
    """
    curved = factors.curved / np.sqrt(solid) * alike * np.interp(solid, (14, 22), (1, 0))
    return np.maximum(curved, factors.flat * np.interp(flatness, (0.78, 0.92), (0, 1))) / throat


def smooth_uncertainty(
    throat: float, tortuosity: float, solid: float, flatness: float, alike: float, medium: Medium
) -> float:
    """How far the k with smooth walls may lie from that of the true surface, as a share of that k.

    `throat` and `solid` are the widths t and s of the throats and of the solids, in voxels. The share is

        0.035 + 0.05 (4.5 / t)^2 + 0.4 max(3.5 - t, 0) + 0.1 max(3.3 - s, 0):

    a floor, the method's error of second order, and two terms for what is too thin to be resolved. An
    independent error is added in quadrature. It is 0.65 / s if the walls follow grey values. If they
    follow a mask it is the `rounding_error`, and at least 1.6 / t^1.5 if the channels run straight along the
    grid.
    """
    # Widths are counted mostly in short edges, but the long ones make the error.
    edges = [edge for edge, side in zip(medium.edges, medium.shape, strict=True) if side > 1] or [1.0]
    throat, solid = (width * sqrt(min(edges) / max(edges)) for width in (throat, solid))
    share = 0.035 + 0.05 * (4.5 / throat) ** 2
    share += 0.4 * max(UNRESOLVED + 0.5 - throat, 0) + 0.1 * max(UNRESOLVED + 0.3 - solid, 0)
    if medium.level is not None:  # grey values are blurred, which wears thin solids away
        return hypot(share, 0.65 / solid)
    # Channels that run straight along the grid repeat the error in one slice's area.
    straight = 1.6 / throat**1.5 if tortuosity < _STRAIGHT else 0.0
    if medium.depth:  # the plates, which the widths and the flatness count too, lie where they were put
        return hypot(share, straight)
    return hypot(share, max(straight, rounding_error(throat, solid, flatness, alike)))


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
    solid = solid_width(statistics.porosity, statistics.specific_surface(solved.boundary), medium.edges)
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
