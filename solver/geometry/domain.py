"""A medium once it is shared out: one box for each rank, and that rank's threads."""

from dataclasses import dataclass, replace

import numpy as np

from permaview.solver.base.arrays import Mask
from permaview.solver.base.boxes import Piece, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.decomposition import Decomposition, decompose
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers

LONGEST_SIDE = (1 << 21) - 2  # voxels; a node's three coordinates share 64 bits


@dataclass(frozen=True, eq=False)
class Domain:
    medium: Medium  # over the decomposition's box, with contiguous arrays
    decomposition: Decomposition
    workers: Workers

    @property
    def team(self) -> Team:
        return self.decomposition.team

    @property
    def pores(self) -> Mask:
        return self.medium.pores

    @property
    def voxels(self) -> int:
        return self.medium.voxels

    @property
    def spacing(self) -> tuple[float, ...]:
        """In units of the shortest voxel edge."""
        return tuple(float(edge / min(self.medium.edges)) for edge in self.medium.edges)

    def with_pores(self, pores: Mask) -> "Domain":
        return replace(self, medium=replace(self.medium, pores=pores))

    def reordered(self, order: Triple) -> "Domain":
        """The domain whose axis i is this one's axis order[i]."""
        return Domain(self.medium.reordered(order), self.decomposition.reordered(order), self.workers)


def distribute(medium: Medium, team: Team, workers: Workers, grid: Triple | None = None) -> Domain:
    """Collective. `grid` is the number of ranks along each axis; a 0 is chosen."""
    if not all(0 < size <= LONGEST_SIDE for size in medium.shape):
        raise team.shared(
            InputError(
                f"An image must have 1 to {LONGEST_SIDE:,} voxels along each axis, not {medium.shape}."
            )
        )
    decomposition = decompose(team, Piece(medium.box, medium.fluid), medium.shape, grid)
    own = medium.redistributed(team, decomposition.box).mapped(np.ascontiguousarray)
    return Domain(own, decomposition, workers)
