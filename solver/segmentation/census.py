"""Count the voxels of a mask that is spread over the ranks, by box, slice or column."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.parallel.team import Team

UNIFORM = 0.93  # the share of one phase; the rest may be noise
_CROSSED = 0.1  # the share of a plane's lines that must pass three walls


@dataclass(frozen=True, eq=False)
class Census:
    """Methods are collective, and give every rank the same. The ranks' boxes must not overlap."""

    mask: Mask
    own: Box
    team: Team

    def shares(self, box: Box, *kept: int) -> Floats:
        """The share of True in a box, for each place along the kept axes; indexed in x, y, z order."""
        counts, part = np.zeros([box.shape[axis] for axis in kept], np.int64), box & self.own
        if part.voxels:
            held, others = (
                self.mask[part.slices(self.own)],
                tuple(2 - axis for axis in range(3) if axis not in kept),
            )
            place = tuple(part.slices(box)[2 - axis] for axis in kept)
            counts[place] = held.sum(others, np.int64).T if kept else np.count_nonzero(held)
        return np.asarray(self.team.sum(counts) * (counts.size / box.voxels))

    def share(self, box: Box) -> float:
        return float(self.shares(box))

    def looks_porous(self, box: Box) -> bool:
        """Whether a box shows a porous medium, and not one convex body, which no line crosses twice."""
        for axis in range(3):
            for quarter in (1, 2, 3):
                place = box.low[axis] + box.shape[axis] * quarter // 4
                plane = self.shares(slices_of(box, axis, place, place + 1), *across(axis)) > 0.5
                if any(np.mean(np.diff(plane, axis=along).sum(along) >= 3) >= _CROSSED for along in (0, 1)):
                    return True
        return False


def across(axis: int) -> tuple[int, int]:
    first, second = (other for other in range(3) if other != axis)
    return first, second


def slices_of(box: Box, axis: int, start: int, stop: int) -> Box:
    """The box with another range along one axis."""
    return Box(_replaced(box.low, axis, start), _replaced(box.high, axis, stop))


def edges_along(box: Box, axis: int) -> list[Box]:
    """The four edges of a box that run along an axis."""
    edges = []
    for ends in product((0, 1), repeat=2):
        edge = box
        for other, end in zip(across(axis), ends, strict=True):
            width = max(2, box.shape[other] // 32)
            start = end * (box.shape[other] - width)
            edge = slices_of(edge, other, start, start + width)
        edges.append(edge)
    return edges


def _replaced(corner: Triple, axis: int, value: int) -> Triple:
    return triple(value if other == axis else corner[other] for other in range(3))
