"""Notice open space beside a sample of any outline: an oval, a chip, or a plug that the box cuts."""

import numpy as np

from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.boxes import Box
from permaview.solver.segmentation.census import UNIFORM, Census, across, edges_along, slices_of

_LEAST_SIDE = 24  # voxels
_AROUND_FOUR_EDGES, _AROUND_FEWER_EDGES = 0.005, 0.1  # the least share of the section that is open
# A felt or a small crop has open columns too. A cut sample is dense, with none inside and a sharp rim.
_WITHIN = 0.01  # the share of open columns in the sample
_DENSE = 0.3  # the least share of solid in it
_SHARP = 0.85  # that of its second layer of columns, over the whole's


def find_bypass(pores: Census, box: Box) -> tuple[int, Box] | None:
    """Collective. Its axis, and a box that avoids it. Costs next to nothing unless two edges are open."""
    found = []
    for axis in (2, 1, 0) if min(box.shape) >= _LEAST_SIDE else ():
        if (edges := sum(pores.share(edge) >= UNIFORM for edge in edges_along(box, axis))) < 2:
            continue
        solid = 1 - pores.shares(box, *across(axis))
        around = _seen_from_outside(solid <= 1 - UNIFORM)
        least = _AROUND_FOUR_EDGES if edges == 4 else _AROUND_FEWER_EDGES
        if around.mean() >= least and _is_cut(solid, around):
            inner = _avoiding(around, box, axis)
            if min(inner.shape) >= _LEAST_SIDE / 2 and pores.looks_porous(inner):
                found.append((float(around.mean()), axis, inner))
    return max(found, key=lambda one: one[0])[1:] if found else None


def _is_cut(solid: Floats, around: Mask) -> bool:
    near = _grown(around)
    rim, inside = solid[_grown(near) & ~near], solid[~around]
    if not rim.size or np.mean(inside <= 1 - UNIFORM) > _WITHIN:
        return False
    return bool(inside.mean() >= _DENSE and rim.mean() >= _SHARP * inside.mean())


def _grown(mask: Mask) -> Mask:
    wide = np.pad(mask, 1)
    return np.asarray(mask | wide[:-2, 1:-1] | wide[2:, 1:-1] | wide[1:-1, :-2] | wide[1:-1, 2:])


def _seen_from_outside(columns: Mask) -> Mask:
    seen = np.zeros_like(columns)
    for along in (0, 1):
        seen |= np.logical_and.accumulate(columns, along)
        seen |= np.flip(np.logical_and.accumulate(np.flip(columns, along), along), along)
    return seen


def _avoiding(barred: Mask, box: Box, axis: int) -> Box:
    """Takes away the side that is most barred, until none is."""
    while barred.size and barred.any():
        sides = barred[0], barred[-1], barred[:, 0], barred[:, -1]
        along, end = divmod(int(np.argmax([side.mean() for side in sides])), 2)
        kept, other = slice(1 - end, barred.shape[along] - end), across(axis)[along]
        barred = barred[:, kept] if along else barred[kept]
        box = slices_of(box, other, box.low[other] + 1 - end, box.high[other] - end)
    return box
