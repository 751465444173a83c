"""Smooth walls: the drag of a link that meets the surface t of the way to the next face.

A filter takes a level set, or else the mask less 1/2, to the two faces of the link, and t is where the line
through those two values is 0. Across a component's axis the factor is

    1 / t                                               at a slanted wall,
    6 h^2 / ((h - 1 + 2 t)^3 - h (h - 1) (h - 2))       at a wall square to the link: a slit is exact,

blended by the wall's slope. The filter never reaches along the link, so it leaves a flat wall where it is.
It evens out a mask's steps, and sharpens at longer range, which gives thin solids the drag that straight
links miss. docs/fitting.md tells what its weights are fitted to.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Floats, Integers, Mask
from permaview.solver.compiled.jit import inline
from permaview.solver.compiled.lanes import item, lane
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import ACTIVE
from permaview.solver.geometry.margins import with_margin
from permaview.solver.multigrid.level import Vector

_MARGIN = 3  # voxels; the filters reach that far
_LOWEST_BIT = np.array([max((n & -n).bit_length() - 1, 0) for n in range(1 << 11)], np.uint8)
_NEAREST, _FURTHEST = 0.1, 4.0  # t exceeds 1 where the inactive face is still in the fluid


class Fitted(NamedTuple):
    """The constants that benchmarks/fitting/wall_weights.py fits. They are arguments, so it can vary them."""

    # The weight of each voxel in a face's value: of its own two, those one and two further along the own
    # axis, one and two aside along the third, and one along both. Each set adds up to 1 over its 18 voxels.
    level_taps: tuple[float, ...] = 0.84, -0.34, 0.05, -0.04, 0.01, 0.005
    mask_taps: tuple[float, ...] = 0.625, -0.222, -0.195, 0.11, -0.045, 0.081
    level_along: float = 0.88  # over t, the factor along a component's own axis
    mask_along: float = 0.58  # that factor itself, since a mask tells little of t
    slant: float = 60.0  # the two factors across weigh the same where this times the slope squared is 1


FITTED = Fitted()


class Surface(NamedTuple):
    """What the kernel reads. The voxels are flat, with a margin."""

    mask: NDArray[np.uint8]
    level: NDArray[np.float32]  # empty if there is none
    strides: Integers  # along x, y and z
    walls: Flags  # by axis and a neighbour's flags: the components whose links to it `add_smooth_drag` takes
    weights: Floats  # by axis
    closed: Integers  # by axis: the layer of the box that follows a closed side's faces, or below 0
    fitted: Fitted


def surface_of(domain: Domain, sides: Sides, inside: Mask) -> Surface:
    """Collective. `inside` tells by axis and flags whether a neighbour lies inside the box."""
    level, low = domain.medium.level, domain.decomposition.box.low
    mask = with_margin(domain, domain.pores.view(np.uint8), _MARGIN, sides)
    _, ny, nx = mask.shape
    components = np.array([[7 * ACTIVE - (level is None) * (ACTIVE << axis)] for axis in range(3)])
    return Surface(
        mask.reshape(-1),
        np.empty(0, np.float32) if level is None else with_margin(domain, level, _MARGIN, sides).reshape(-1),
        np.array([1, nx, nx * ny]),
        (inside * (~np.arange(256) & components)).astype(np.uint8),
        1 / np.square(domain.spacing),
        np.array([1 - low[axis] if side.closed else -1 for axis, side in enumerate(sides)]),
        FITTED,
    )


def plain_along(domain: Domain) -> float:
    """The factor along a component's own axis that needs no look at the surface, and so is in the tables."""
    return FITTED.mask_along if domain.medium.level is None else 0.0


@inline
def add_smooth_drag(
    surface: Surface,
    place: tuple[int, int, int],
    step: int,
    ours: int,
    theirs: tuple[int, int, int],
    counts: tuple[Vector, Vector, Vector],
    volumes: Vector,
    drag: Vector,
    node: int,
) -> None:
    """A node's drag towards the next voxel along each axis, given their flags and its lines' counts."""
    strides, graded, walls = surface.strides, len(surface.level) > 0, 0
    level_taps, mask_taps, level_along, mask_along, slant = surface.fitted
    for one in range(3):
        met = ours & item(surface.walls, 256 * one + theirs[one])
        if step < 0 and place[one] == item(surface.closed, one):  # that side stays where it is
            met &= ~(ACTIVE << one)
            drag[node, one] += (ours >> one & 1) * (1 if graded else 1 - mask_along) * surface.weights[one]
        walls |= met << 4 * one
    at = place[0] + _MARGIN + (place[1] + _MARGIN) * strides[1] + (place[2] + _MARGIN) * strides[2]
    while walls:  # one loop over all of them is the easiest to predict
        bit = np.uint64(item(_LOWEST_BIT, walls))
        walls &= walls - 1
        axis, component = bit >> np.uint64(2), bit & np.uint64(3)
        link, own = step * item(strides, axis), item(strides, component)
        # A factor is NaN where the level has no value, as beside a plug's sleeve.
        if axis == component:
            factor = level_along / _reach_along(surface.level, at, link, own)
            factor = mask_along if np.isnan(factor) else factor
        else:
            third = item(strides, np.uint64(3) - axis - component)
            gap = abs(
                float(lane(counts[0] if axis == 0 else counts[1] if axis == 1 else counts[2], component))
            )
            factor = np.nan
            if graded:
                factor = _across(surface.level, 0.0, level_taps, slant, at, link, own, third, gap)
            if np.isnan(factor):
                factor = _across(surface.mask, 0.5, mask_taps, slant, at, link, own, third, gap)
            factor *= lane(volumes, component)
        drag[np.uint64(node), component] += factor * surface.weights[axis]


@inline
def _value(values: NDArray[Any], at: int) -> Any:
    """In 64 bits, so that the order of a sum does not matter."""
    return values[np.uint64(at)] + np.int64(0)


@inline
def _pair(values: NDArray[Any], at: int, own: int, out: int) -> Any:
    """The sum of the two voxels that lie `out` beyond those of the low face of voxel `at`."""
    return _value(values, at + out * own) + _value(values, at - (out + 1) * own)


@inline
def _reach(here: float, plain: float, there: float) -> float:
    """t, or NaN if a value is. An active face keeps at least half its plain mean."""
    if np.isnan(here + there):
        return np.nan
    here = max(here, 0.5 * plain)
    return min(max(here / max(here - there, 1e-300), _NEAREST), _FURTHEST)


@inline
def _reach_along(level: NDArray[Any], at: int, link: int, own: int) -> float:
    """t along the own axis, by cubic interpolation."""
    here, there = _pair(level, at, own, 0), _pair(level, at + link, own, 0)
    further, beyond = _pair(level, at, own, 1), _pair(level, at + link, own, 1)
    return _reach(here + (here - further) / 8, here, there + (there - beyond) / 8)


@inline
def _face(values: NDArray[Any], taps: tuple[float, ...], at: int, own: int, third: int) -> tuple[Any, ...]:
    """A face's filtered value, the sum of its voxels, and four times the slope along two axes."""
    plain, before, after = (
        _pair(values, at, own, 0),
        _pair(values, at - third, own, 0),
        _pair(values, at + third, own, 0),
    )
    wider = _pair(values, at - 2 * third, own, 0) + _pair(values, at + 2 * third, own, 0)
    corners = _pair(values, at - third, own, 1) + _pair(values, at + third, own, 1)
    value = taps[0] * plain + taps[1] * _pair(values, at, own, 1) + taps[2] * _pair(values, at, own, 2)
    value += taps[3] * (before + after) + taps[4] * wider + taps[5] * corners
    return value, plain, 4 * (_value(values, at) - _value(values, at - own)), after - before


@inline
def _across(
    values: NDArray[Any],
    threshold: float,
    taps: tuple[float, ...],
    slant: float,
    at: int,
    link: int,
    own: int,
    third: int,
    gap: float,
) -> float:
    here, there = _face(values, taps, at, own, third), _face(values, taps, at + link, own, third)
    t = _reach(here[0] - threshold, 0.5 * here[1] - threshold, there[0] - threshold)
    square = (here[1] - there[1]) ** 2 + 1e-200
    slanted = slant / 16 * ((here[2] + there[2]) ** 2 + (here[3] + there[3]) ** 2)
    above, below = 6 * gap * gap, (gap - 1 + 2 * t) ** 3 - gap * (gap - 1) * (gap - 2)
    # A harmonic mean, or a corner would all but seal its voxel, whose pressure would then converge late.
    return float((square + slanted) * above / (square * below + slanted * above * t))
