"""Whether what carries the flow continues across the sides of the box.

A count of all the faces that differ across a seam is ruled by the finest texture, which differs between any
two slices. A fracture or a wire that ends at the seam hides in that count, though it may carry nearly all
the flow. So the best conductors and the widest pores are each looked at by themselves.
"""

from collections.abc import Iterable

import numpy as np

from permaview.solver.base.arrays import Flags, Integers, Mask
from permaview.solver.geometry.boundaries import Side
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.margins import with_margin
from permaview.solver.geometry.surface import count_walls

_SHIFTS = 1, 2  # one after the other, these leave what is 2 and then 4 voxels wide
# A seam is broken if it differs in more voxels than this many times the worst pair of slices, plus so many.
_TIMES, _PLUS = 1.5, 8


def carriers_continue(domain: Domain, grades: Flags, levels: Iterable[int]) -> bool:
    """Collective. `grades` rise with how well a voxel conducts, and `levels` are those above 0 that occur."""
    levels = sorted(levels)
    for level in levels:
        carriers = grades >= level
        if any(map(_is_broken, count_walls(domain, carriers))):
            return False
        if level in (levels[0], levels[-1]) and not _wide_parts_continue(domain, carriers):
            return False
    return True


def _wide_parts_continue(domain: Domain, carriers: Mask) -> bool:
    """Each slice is worn away within its own plane, so that the seam takes no part in that."""
    margin = sum(_SHIFTS)
    padded = with_margin(domain, carriers.view(np.uint8), margin, (Side.PERIODIC,) * 3)
    own = tuple(slice(size) for size in carriers.shape)
    for axis in range(3):
        wide = padded[margin:, margin:, margin:]
        for shift in _SHIFTS:
            for other in (other for other in range(3) if other != axis):
                before = (slice(None),) * (2 - other)
                wide = wide[(*before, slice(-shift))] & wide[(*before, slice(shift, None))]
            if _is_broken(count_walls(domain, np.ascontiguousarray(wide[own]))[axis]):
                return False
    return True


def _is_broken(counts: Integers) -> bool:
    """`counts` are those of `count_walls` for one axis."""
    return bool(counts[0] > _TIMES * counts[1:].max(initial=0) + _PLUS)
