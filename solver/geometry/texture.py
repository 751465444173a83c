"""How many independent pieces of its structure an image holds, and how its parts differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from permaview.solver.base.arrays import Flags, Floats, Integers
from permaview.solver.base.boxes import Box, triple
from permaview.solver.geometry.boundaries import Side
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.margins import with_margin

_MOST_OF_ONE_BODY = 2  # walls that a line meets in a single grain or channel
_IN_A_FRAME = 0.1  # the most pores that it has, as a share of the sample's porosity


@dataclass(frozen=True, eq=False)
class Texture:
    """Its kinds of voxel are solid and pore, or else the insulator and each of the medium's `phases`."""

    domain: Domain
    shares: Floats  # of the sample, by kind
    walls: list[Integers]  # between the kinds, as `count_walls` gives them
    sample_fraction: float

    @property
    def extents(self) -> list[float]:
        """The sample's voxels along each axis. A plug counts as a box with the same cross-section."""
        medium = self.domain.medium
        filled = self.sample_fraction ** (1 / max(len(medium.sleeved), 1))
        return [side * filled if axis in medium.sleeved else side for axis, side in enumerate(medium.shape)]

    @property
    def varying(self) -> list[int]:
        """The axes along which the image changes at all."""
        return [axis for axis, counts in enumerate(self.walls) if counts[1:].any()]

    @property
    def pieces(self) -> float:
        """The number of independent voxels whose shares would scatter as much as the sample's.

        Two unrelated voxels differ with the chance u = 1 - sum(share^2), and two neighbours with the chance w
        of a wall. So u / w is the correlation length along that axis, and a piece is twice as long.
        """
        unlike, voxels = 1 - self.shares @ self.shares, self.sample_fraction * self.domain.voxels
        chances = {axis: self.walls[axis][1:].sum() / voxels for axis in self.varying}
        return float(prod(max(self.extents[axis] * w / (2 * unlike), 1) for axis, w in chances.items()))

    def counts(self, axis: int, starts: Sequence[int], depth: int) -> Integers:
        """Collective. The sample's voxels in slabs of so many slices across an axis, by slab and kind."""
        medium, counts = self.domain.medium, np.zeros((len(starts), len(self.shares)), np.int64)
        for own, start in zip(counts, starts, strict=True):
            low = triple(start if a == axis else 0 for a in range(3))
            high = triple(start + depth if a == axis else medium.shape[a] for a in range(3))
            if not (part := Box(low, high) & medium.box).voxels:
                continue
            within = part.slices(medium.box)
            if medium.phase is None:
                own[1] = np.count_nonzero(medium.pores[within])
            else:
                own[1:] = [np.count_nonzero(medium.phase[within] == n) for n in range(1, len(own))]
            outside = 0 if medium.outside is None else np.count_nonzero(medium.outside[within])
            own[0] = part.voxels - outside - own.sum()
        return self.domain.team.sum(counts)

    def is_framed(self, axis: int) -> bool:
        """Collective. Whether both ends are as good as solid, like the sides of a duct or of one fracture."""
        medium = self.domain.medium
        ends = self.counts(axis, (0, medium.shape[axis] - 1), 1)
        most = _IN_A_FRAME * (1 - self.shares[0]) * ends.sum(axis=1)
        return axis not in medium.sleeved and bool(np.all(ends[:, 1:].sum(axis=1) <= most))

    def has_several_bodies(self) -> bool:
        """Collective. Whether some line of voxels meets more walls than one grain or channel has."""
        medium = self.domain.medium
        for axis in self.varying:
            if self.walls[axis][1:].sum() > _MOST_OF_ONE_BODY * medium.voxels / medium.shape[axis]:
                return True
        kinds = medium.pores.view(np.uint8) if medium.phase is None else medium.phase
        padded = with_margin(self.domain, kinds, 1, (Side.SLIP,) * 3)
        return any(self._most_walls(padded, axis) > _MOST_OF_ONE_BODY for axis in self.varying)

    def is_regular(self) -> bool:
        """Collective. Whether it is one body, or its walls repeat or mirror themselves along every axis."""
        return all(_repeats(self.walls[axis]) for axis in self.varying) or not self.has_several_bodies()

    def _most_walls(self, padded: Flags, axis: int) -> int:
        medium, across = self.domain.medium, [a for a in (2, 1, 0) if a != axis]
        counts = np.zeros([medium.shape[a] for a in across], np.int32)
        below = tuple(slice(-2) if a == axis else slice(1, -1) for a in (2, 1, 0))
        changes = (padded[1:-1, 1:-1, 1:-1] != padded[below]).view(np.uint8)
        counts[tuple(medium.box.slices()[2 - a] for a in across)] = changes.sum(2 - axis, np.uint16)
        return int(self.domain.team.sum(counts).max())


def _repeats(counts: Integers) -> bool:
    """Whether a ring of numbers is the same when it is turned, or read backwards."""
    once, twice = counts.tobytes(), 2 * counts.tobytes()
    return twice.find(once, 1) < len(once) or counts[::-1].tobytes() in twice
