"""Notice a round plug that was not declared, or a declared cylinder that is wider than its plug.

Seen along its axis, a plug is a disc of mixed columns amid uniform ones. A holder or a gap adds uniform
rings, which are peeled off one by one.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Piece, Triple
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.census import UNIFORM, Census, across, edges_along, slices_of
from permaview.solver.segmentation.choices import Circle
from permaview.solver.segmentation.circles import fit_circle
from permaview.solver.segmentation.outline import largest_square, radii, with_value

_LEAST_SIDE = 12  # voxels
_MOST_RINGS = 4


@dataclass(frozen=True)
class Plug:
    axis: int
    circle: Circle
    surroundings: str  # "pore" or "solid", as they were taken
    value: float | None = None  # which they alone hold, if there is one


def find_plug(pores: Census, values: Piece, shape: Triple) -> Plug | None:
    """The round plug that stands in an image amid uniform surroundings, or None. Collective.

    `pores` is the segmented mask, `values` this rank's part of the image, and `shape` the whole image's. Each
    axis across which the image is wide enough is tried as the plug's, on the middle half of its length, since
    the ends may be reservoirs.

    1. At least two of the box's four edges along the axis must be nearly all pore, or nearly all solid. A
       plain block of rock fails here, so the search costs it next to nothing.
    2. If those edges hold a single value that hardly occurs inside, as in a masked scan, a circle is fitted
       to the columns of voxels that hold others.
    3. Otherwise it is fitted to the columns that differ from the surroundings in the mask. The image must
       then also look porous, or a drawn tube or a single sphere would pass for a plug.
    4. Uniform rings inside the circle, which are a holder or a gap, are taken off. It is then narrowed if its
       rim is much more open than its core, as that of a tilted plug is.

    If several axes give a plug, the one whose circle lies most fully inside the box is taken.
    """
    found = []
    for axis in _wide_axes(shape):
        core = _middle(shape, axis)
        edges = {edge: pores.share(edge) for edge in edges_along(core, axis)}
        for phase in (1, 0):
            uniform = [edge for edge, share in edges.items() if abs(share - phase) <= 1 - UNIFORM]
            if len(uniform) >= 2 and (plug := _plug_amid(pores, values, shape, axis, phase, uniform)):
                found.append(plug)
    # From the side, a short plug can pass for a circle of which the box cuts off most.
    return max(found, key=lambda plug: _share_in_box(plug, shape), default=None)


def surrounding_value(values: Piece, shape: Triple, team: Team) -> float | None:
    """Collective. The value that a masked scan holds all round its plug."""
    for axis in _wide_axes(shape):
        core = _middle(shape, axis)
        if marked := _marked_circle(values, team, core, axis, edges_along(core, axis)):
            return marked[1]
    return None


def round_outline(outside: Census, shape: Triple, axis: int) -> Circle | None:
    """Collective. The circle that fits a declared outline, if one does."""
    return fit_circle(1 - outside.shares(_middle(shape, axis), *across(axis)))


def narrower_circle(pores: Census, shape: Triple, axis: int, circle: Circle) -> Circle | None:
    """Collective. The plug's own circle, if a declared one takes in a gap or a holder."""
    found = _innermost(pores, shape, axis, circle)
    return found if found[2] < circle[2] - 0.75 and pores.looks_porous(_middle(shape, axis)) else None


def _plug_amid(
    pores: Census, values: Piece, shape: Triple, axis: int, phase: int, edges: list[Box]
) -> Plug | None:
    core, name = _middle(shape, axis), "pore" if phase else "solid"
    if marked := _marked_circle(values, pores.team, core, axis, edges):
        inner = _innermost(pores, shape, axis, marked[0])
        return Plug(axis, inner, name, marked[1] if inner == marked[0] else None)
    # A short or tight plug shows its rim in too few columns of its middle, so all of its length comes next.
    circle = fit_circle(np.abs(pores.shares(core, *across(axis)) - phase)) or fit_circle(
        np.abs(pores.shares(_slices_amid(pores, shape, edges[0], axis, phase), *across(axis)) - phase)
    )
    if circle is None or not pores.looks_porous(core):
        return None
    return Plug(axis, _innermost(pores, shape, axis, circle), name)


def _slices_amid(pores: Census, shape: Triple, edge: Box, axis: int, phase: int) -> Box:
    """The slices in which an edge of the box has this phase."""
    shares = pores.shares(slices_of(edge, axis, 0, shape[axis]), axis)
    places = np.flatnonzero(np.abs(shares - phase) < 0.5)
    return slices_of(Box.whole(shape), axis, int(places[0]), int(places[-1]) + 1)


def _innermost(pores: Census, shape: Triple, axis: int, circle: Circle) -> Circle:
    middle, whole = (pores.shares(box, *across(axis)) for box in (_middle(shape, axis), Box.whole(shape)))
    return _without_open_rim(whole, _without_rings(middle, circle))


def _wide_axes(shape: Triple) -> list[int]:
    return [axis for axis in (2, 1, 0) if min(shape[other] for other in across(axis)) >= _LEAST_SIDE]


def _share_in_box(plug: Plug, shape: Triple) -> float:
    first, second = across(plug.axis)
    inside = radii(plug.circle, (0, 0), (shape[first], shape[second])) < plug.circle[2]
    return float(inside.sum() / (np.pi * plug.circle[2] ** 2))


def _marked_circle(
    values: Piece, team: Team, core: Box, axis: int, edges: list[Box]
) -> tuple[Circle, float] | None:
    """The circle and the value of surroundings that have a value of their own, round more than one other."""
    if (value := _only_value(values, team, edges)) is None:
        return None
    others = 1 - Census(with_value(values.values, value), values.box, team).shares(core, *across(axis))
    if (circle := fit_circle(others)) is None:
        return None
    distance = radii(circle, (0, 0), others.shape)
    inside = distance < circle[2] - 1
    middle = largest_square(~inside, core, axis)
    if others[inside].mean() < 0.999 or middle is None or _only_value(values, team, [middle]) is not None:
        return None
    # Even a few columns of that value inside the circle would be a class of their own to Otsu's method.
    nearest = distance[(others == 0) & ~inside].min(initial=circle[2] + 1)
    return (circle[0], circle[1], min(circle[2], float(np.ceil(10 * nearest) - 1) / 10)), value


def _middle(shape: Triple, axis: int) -> Box:
    """Without the ends, which may be reservoirs."""
    return slices_of(Box.whole(shape), axis, shape[axis] // 4, shape[axis] - shape[axis] // 4)


def _only_value(values: Piece, team: Team, boxes: list[Box]) -> float | None:
    parts: list[NDArray[Any]] = [
        values.values[(box & values.box).slices(values.box)] for box in boxes if (box & values.box).voxels
    ]
    found = set().union(*team.allgather({float(end) for part in parts for end in (part.min(), part.max())}))
    return found.pop() if len(found) == 1 and np.isfinite(list(found)).all() else None


def _without_rings(columns: Floats, circle: Circle) -> Circle:
    """Without the uniform rings that lie inside a circle."""
    for _ in range(_MOST_RINGS):
        distance = radii(circle, (0, 0), columns.shape)
        inside = distance < circle[2] - 1
        rim = columns[inside & (distance >= circle[2] - 2)]
        if not rim.size or 1 - UNIFORM < rim.mean() < UNIFORM:
            break
        found = fit_circle(np.abs(columns - round(rim.mean())) * inside)
        if found is None or found[2] > circle[2] - 1.5:
            break
        circle = found
    return circle


def _without_open_rim(columns: Floats, circle: Circle) -> Circle:
    """Narrowed until its rim is no more open than its core: a tilted plug or a thin gap leaves a bypass."""
    distance, radius = radii(circle, (0, 0), columns.shape), circle[2]
    if not (core := columns[distance < 0.7 * radius]).size or core.mean() == 1:
        return circle

    def opening(outer: float) -> float:
        ring = columns[(distance < outer) & (distance >= outer - 1)]
        return float((ring.mean() - core.mean()) / (1 - core.mean())) if ring.size else 0.0

    if opening(radius) > 0.8 or min(opening(radius), opening(radius - 1) + opening(radius - 2)) > 0.3:
        while radius > 0.7 * circle[2] and opening(radius) > 0.1:
            radius -= 0.25
    return circle[0], circle[1], round(radius, 1)
