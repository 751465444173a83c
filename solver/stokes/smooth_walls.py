"""Smooth walls: the drag of a link that meets the surface t of the way to the next face.

A filter takes a level set, or else the mask less 1/2, to the two faces of the link, and t is where the line
through those two values is 0. Across a component's axis the factor is

    1 / t                                               at a slanted wall,
    6 h^2 / ((h - 1 + 2 t)^3 - h (h - 1) (h - 2))       at a wall square to the link: a slit is exact,

blended by the wall's slope. The filter never reaches along the link, so it leaves a flat wall where it is.
It evens out a mask's steps, and sharpens at longer range, which gives thin solids the drag that straight
links miss. docs/method.md tells what its weights are fitted to.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Floats, Integers
from permaview.solver.compiled.jit import inline
from permaview.solver.compiled.lanes import item, with_lane, zero
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.margins import with_margin
from permaview.solver.multigrid.level import Vector

_MARGIN = 3  # voxels; the filters reach that far

# A face takes the mean of its two voxels, plus these shares of five second differences: along the own axis
# over one and two voxels, along the third axis over one and two, and along both.
_LEVEL_FILTER = -0.53, 0.07, 0.0, 0.0, 0.06
_MASK_FILTER = 0.09, -0.405, 0.53, -0.22, 0.29
# The factor along a component's own axis: the first over t; a mask tells little of t, and gets the second.
_LEVEL_ALONG, _MASK_ALONG = 0.89, 0.6
_SLANT = 55.0  # the two factors weigh the same where this times the slope squared is 1
_NEAREST, _FURTHEST = 0.1, 4.0  # t exceeds 1 where the inactive face is still in the fluid


class Surface(NamedTuple):
    """What the kernel reads. The voxels are flat, with a margin."""

    mask: NDArray[np.uint8]
    level: NDArray[np.float32]  # empty if there is none
    strides: Integers  # along x, y and z
    walls: Flags  # by axis and a neighbour's flags: the components for which it is a wall inside the box
    weights: Floats  # by axis
    closed: Integers  # by axis: 1 if the box begins at a closed side, and otherwise -1


def surface_of(domain: Domain, sides: Sides, walls: Flags) -> Surface:
    """Collective."""
    level, low = domain.medium.level, domain.decomposition.box.low
    mask = with_margin(domain, domain.pores.view(np.uint8), _MARGIN, sides)
    _, ny, nx = mask.shape
    return Surface(
        mask.reshape(-1),
        np.empty(0, np.float32) if level is None else with_margin(domain, level, _MARGIN, sides).reshape(-1),
        np.array([1, nx, nx * ny]),
        walls,
        1 / np.square(domain.spacing),
        np.array([1 if side.closed and low[axis] == 0 else -1 for axis, side in enumerate(sides)]),
    )


@inline
def smooth_drag(
    surface: Surface,
    place: tuple[int, int, int],
    axis: int,
    step: int,
    ours: int,
    theirs: int,
    counts: Vector,
    line: int,
) -> Vector:
    """A node's drag towards the next voxel along an axis, given the flags of both and the line's counts."""
    drag, strides = zero(counts), surface.strides
    walls = ours & item(surface.walls, 256 * axis + theirs)
    if not walls:
        return drag
    at = place[0] + _MARGIN + (place[1] + _MARGIN) * strides[1] + (place[2] + _MARGIN) * strides[2]
    link = step * strides[axis]
    for component in range(3):
        if not walls >> component & 1:
            continue
        factor = np.nan  # it stays so where the level has no value, as beside a plug's sleeve
        if component != axis:
            offsets = link, item(strides, component), item(strides, 3 - axis - component)
            gap = abs(float(counts.flat[4 * line + component]))
            if len(surface.level):
                factor = _across(surface.level, 0.0, _LEVEL_FILTER, at, *offsets, gap)
            if np.isnan(factor):
                factor = _across(surface.mask, 0.5, _MASK_FILTER, at, *offsets, gap)
        elif step < 0 and place[axis] == surface.closed[axis]:
            factor = 1.0
        else:
            if len(surface.level):
                factor = _along(surface.level, at, link, abs(link))
            if np.isnan(factor):
                factor = _MASK_ALONG
        drag = with_lane(drag, component, factor * surface.weights[axis])
    return drag


@inline
def _value(values: NDArray[Any], at: int) -> float:
    return float(np.float64(values[np.uint64(at)]))


@inline
def _pair(values: NDArray[Any], at: int, own: int, out: int) -> float:
    """The mean of the two voxels that lie `out` beyond those of the low face of voxel `at`."""
    return 0.5 * (_value(values, at + out * own) + _value(values, at - (out + 1) * own))


@inline
def _reach(here: float, plain: float, there: float) -> float:
    """t, or NaN if a value is not finite. An active face keeps at least half its plain mean."""
    if not np.isfinite(here + there):
        return np.nan
    here = max(here, 0.5 * plain)
    return min(max(here / max(here - there, 1e-300), _NEAREST), _FURTHEST)


@inline
def _along(level: NDArray[Any], at: int, link: int, own: int) -> float:
    """By cubic interpolation."""
    here, there = _pair(level, at, own, 0), _pair(level, at + link, own, 0)
    further, beyond = _pair(level, at, own, 1), _pair(level, at + link, own, 1)
    return _LEVEL_ALONG / _reach(here + (here - further) / 8, here, there + (there - beyond) / 8)


@inline
def _face(
    values: NDArray[Any], shares: tuple[float, ...], at: int, own: int, third: int
) -> tuple[float, float, float, float]:
    """The filtered value at a face, its plain mean, and the rises along the own and the third axis."""
    plain, further = _pair(values, at, own, 0), _pair(values, at, own, 1)
    before, after = _pair(values, at - third, own, 0), _pair(values, at + third, own, 0)
    bend = before + after - 2 * plain
    wider = _pair(values, at - 2 * third, own, 0) + _pair(values, at + 2 * third, own, 0) - 2 * plain
    beside = _pair(values, at - third, own, 1) + _pair(values, at + third, own, 1) - 2 * further
    value = plain + shares[0] * (further - plain) + shares[1] * (_pair(values, at, own, 2) - plain)
    value += shares[2] * bend + shares[3] * wider + shares[4] * (beside - bend)
    return value, plain, _value(values, at) - _value(values, at - own), 0.5 * (after - before)


@inline
def _across(
    values: NDArray[Any],
    threshold: float,
    shares: tuple[float, ...],
    at: int,
    link: int,
    own: int,
    third: int,
    gap: float,
) -> float:
    here, there = _face(values, shares, at, own, third), _face(values, shares, at + link, own, third)
    t = _reach(here[0] - threshold, here[1] - threshold, there[0] - threshold)
    fall, rise = (here[1] - there[1]) ** 2 + 1e-300, (here[2] + there[2]) ** 2 + (here[3] + there[3]) ** 2
    square = fall / (fall + 0.25 * _SLANT * rise)
    slit = 6 * gap * gap / ((gap - 1 + 2 * t) ** 3 - gap * (gap - 1) * (gap - 2))
    return square * slit + (1 - square) / t
