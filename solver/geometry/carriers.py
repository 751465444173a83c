"""Whether what carries the flow continues across the sides of the box.

A count of all the faces that differ across a seam is ruled by the finest texture, which differs between any
two slices. A fracture or a wire that ends at the seam hides in that count, though it may carry nearly all
the flow. So the best conductors and the widest pores are each looked at by themselves, and in a fine texture
so are those of their clusters that cross the box.
"""

from collections.abc import Iterable

import numpy as np

from permaview.solver.base.arrays import Flags, Integers, Mask
from permaview.solver.geometry.boundaries import Side, sides_for
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.margins import with_margin
from permaview.solver.geometry.surface import count_walls

_WIDEST = 4  # the parts that are so many voxels wide are the last to be looked at
# A seam is broken if it differs in more voxels than this many times the worst pair of slices, plus so many.
_TIMES, _PLUS = 1.5, 8
_FINE = 0.2  # neighbouring slices of a fine texture differ by more than this share of what unrelated ones do
# The share of the crossing clusters that ends at a seam may exceed that of the worst pair by so much. Among
# few slices a sound seam is more easily the worst by chance, and is allowed more.
_MORE_ENDING, _FEW_SLICES = 0.1, 40
_UNRELATED = 0.85  # of the share that would end at an unrelated slice; nor is a seam broken with less


def carriers_continue(domain: Domain, grades: Flags, levels: Iterable[int]) -> bool:
    """Collective. `grades` rise with how well a voxel conducts, and `levels` are those above 0 that occur."""
    levels = sorted(levels)
    for level in levels:
        carriers = grades >= level
        walls = count_walls(domain, carriers)
        if any(map(_is_broken, walls)):
            return False
        if level in (levels[0], levels[-1]) and not _wide_parts_continue(domain, carriers, walls):
            return False
    return True


def _wide_parts_continue(domain: Domain, carriers: Mask, walls: list[Integers]) -> bool:
    """Each slice is worn away within its own plane, so that the seam takes no part in that."""
    margin, count = _WIDEST - 1, int(domain.team.sum(np.int64(np.count_nonzero(carriers))))
    padded = with_margin(domain, carriers.view(np.uint8), margin, (Side.PERIODIC,) * 3)
    own, unrelated = tuple(slice(size) for size in carriers.shape), 2 * count * (1 - count / domain.voxels)
    for axis in (axis for axis in range(3) if walls[axis].any()):
        wide, fine = padded[margin:, margin:, margin:], walls[axis].sum() > _FINE * unrelated
        if fine and _crossing_ends_at_seam(domain, carriers, carriers, walls[axis], axis):
            return False
        for _ in range(margin):
            for other in (other for other in range(3) if other != axis):
                before = (slice(None),) * (2 - other)
                wide = wide[(*before, slice(-1))] & wide[(*before, slice(1, None))]
            parts = np.ascontiguousarray(wide[own]).view(bool)
            if _is_broken(count_walls(domain, parts)[axis]):
                return False
            if fine and _crossing_ends_at_seam(domain, parts, carriers, walls[axis], axis):
                return False
    return True


def _is_broken(counts: Integers) -> bool:
    """`counts` are those of `count_walls` for one axis."""
    return bool(counts[0] > _TIMES * counts[1:].max(initial=0) + _PLUS)


def _crossing_ends_at_seam(domain: Domain, wide: Mask, carriers: Mask, walls: Integers, axis: int) -> bool:
    """Collective. Whether the `wide` clusters that cross the box lead on far less at the seam than elsewhere.

    The voxels of such clusters in two neighbouring slices each face a carrier or do not. Across a broken seam
    they do so only by chance. `walls` are the carriers' along this axis.
    """
    if not walls[0] or len(walls) < 3:
        return False
    parts, box = ConnectedParts(domain.with_pores(wide)), domain.decomposition.box
    flows = parts.clusters(sides_for("mirror", axis), axis).flows
    if not domain.team.any(flows.any()):
        return False
    padded = np.zeros(np.add(carriers.shape, 1), np.uint8)
    parts.paint(flows, padded)
    crossing, sizes = padded[1:, 1:, 1:].astype(bool), np.zeros(len(walls), np.int64)
    sizes[box.slices()[2 - axis]] = crossing.sum(tuple(a for a in range(3) if a != 2 - axis))
    sizes = domain.team.sum(sizes)
    sizes += np.roll(sizes, 1)
    # Each face between two of three kinds of voxel bounds both of them.
    own, others = (count_walls(domain, mask)[axis] for mask in (crossing, carriers & ~crossing))
    ending = (own + walls - others) / 2 / sizes
    by_chance = 1 - int(domain.team.sum(np.int64(np.count_nonzero(carriers)))) / domain.voxels
    usual = ending[1:].max() + _MORE_ENDING * max(_FEW_SLICES / len(walls), 1)
    return bool(ending[0] > max(usual, _UNRELATED * by_chance))
