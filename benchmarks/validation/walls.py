"""Voxel and smooth walls on surfaces that are known: the smooth media, and the arrays of spheres."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

import permaview
from benchmarks.validation.packings import DRAG, published
from benchmarks.validation.page import DOTS, REFERENCE, Page, resolution_axis, solved
from benchmarks.validation.smooth_media import MEDIA
from benchmarks.validation.smooth_truths import truth
from permaview.samples.bodies import Distances
from permaview.samples.packings import sphere_radius
from permaview.solver.base.arrays import Floats

KINDS = ("`voxel`", "`smooth`, mask", "`smooth`, distance")
_GOALS = 4, 4, 2  # per cent
RESOLVED = 4.5  # voxels of throat
_SHIFT = 0.13, 0.29, 0.41  # voxels; it takes the spheres' centres off the grid's planes of symmetry


def errors(distance: Distances, k: float) -> list[float]:
    """The throat's width, and then the per cent by which each of KINDS misses k."""
    results = [
        solved(distance >= 0, boundary="periodic", axes="z"),
        solved(distance >= 0, boundary="periodic", axes="z", walls="smooth"),
        solved(distance, pore="0:", boundary="periodic", axes="z", walls="smooth"),
    ]
    return [results[0].throat_width[2], *(100 * (one.directional[2] / k - 1) for one in results)]


def _span(misses: Floats) -> str:
    return f"{misses.min():+.1f} to {misses.max():+.1f}"


def _finish(axes: Axes, ticks: Sequence[int], label: str, title: str) -> None:
    axes.axhline(0, **REFERENCE)
    resolution_axis(axes, ticks, label)
    axes.set(ylabel="Error in k (%)", title=title)
    axes.legend(loc="lower right")


def sphere_array(lattice: str, fraction: float, n: int, shifted: bool) -> Distances:
    if not shifted:
        return permaview.sample(lattice, n, porosity=1 - fraction, distance=True)
    points = np.indices((n, n, n)).T + 0.5 + _SHIFT
    sites = (0.0, n / 2)[: 1 + (lattice == "bcc")]
    nearest = np.min([np.linalg.norm((points + site) % n - n / 2, axis=-1) for site in sites], axis=0)
    return np.asarray(nearest - n * sphere_radius(lattice, 1 - fraction), np.float32)


def _spheres(page: Page, axes: Axes) -> None:
    sizes, arrays = (32,) if page.coarse else (16, 24, 32, 48), [(a, c) for a in DRAG for c in DRAG[a]]
    found = {
        (n, shifted): np.array(
            [errors(sphere_array(*one, n, shifted), published(*one) * n**2) for one in arrays]
        )
        for shifted in (True, False)
        for n in sizes
    }
    rows = (
        [n, "off the grid" if shifted else "on the grid", *map(_span, misses.T[1:])]
        for (n, shifted), misses in found.items()
    )
    page.table("walls-spheres", ["Voxels along a cell", "Centres", *KINDS], rows)
    for column, kind in enumerate(KINDS, 1):
        misses = np.array([found[n, True][:, column] for n in sizes])
        (line,) = axes.plot(sizes, np.median(misses, 1), label=kind.replace("`", ""), **DOTS)
        axes.fill_between(
            sizes, misses.min(1), misses.max(1), color=line.get_color(), alpha=0.15, linewidth=0
        )
    _finish(axes, sizes, "Voxels along a cell", "SC and BCC: median and range")


def _media(page: Page, axes: Axes) -> None:
    cases = [(one, one.size) for one in MEDIA if one.held_out or not page.coarse]
    cases += [(one, 2 * one.size) for one in MEDIA if one.held_out and not page.coarse]
    found = np.array([errors(one.distance(n), truth(one).k * n**2) for one, n in cases])
    held = np.array([one.held_out for one, _ in cases])
    scale, wide = np.array([n / one.size for one, n in cases]), found[:, 0] >= RESOLVED
    groups = {
        f"held out, throats of {RESOLVED} or more": held & wide & (scale == 1),
        "held out, narrower": held & ~wide & (scale == 1),
        f"calibration, throats of {RESOLVED} or more": ~held & wide & (scale == 1),
        "held out, all, with voxels half as long": held & (scale == 2),
    }
    rows = []
    for name, chosen in groups.items():
        for kind, goal, misses in (
            zip(KINDS, _GOALS, found[chosen].T[1:], strict=True) if chosen.any() else ()
        ):
            within = f"{np.count_nonzero(abs(misses) <= goal)} of {len(misses)} within {goal} %"
            rows.append(
                [name if kind == KINDS[0] else "″", kind, f"{np.median(misses):+.1f}", _span(misses), within]
            )
    page.table("walls-media", ["Media", "Walls", "Median error (%)", "Range (%)", "Count"], rows)
    for misses, kind in zip(found[held].T[1:], KINDS, strict=True):
        axes.plot(found[held, 0], misses, "o", markersize=2.2, markeredgewidth=0, label=kind.replace("`", ""))
    _finish(axes, (3, 4, 6, 8, 12, 16), "Throat (voxels)", "Held-out media")


def against_resolution(page: Page) -> None:
    with page.plot("walls", 2) as (left, right):
        _media(page, left)
        _spheres(page, right)
