"""This rank's part of the pore mask, and what can be read off the mask without solving."""

from dataclasses import dataclass
from math import prod

import numpy as np

from permaview.solver.base.arrays import Mask
from permaview.solver.base.boxes import Triple
from permaview.solver.parallel.decomposition import Decomposition
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers


@dataclass(frozen=True, eq=False)
class Domain:
    pores: Mask  # [z, y, x] over the decomposition's box, contiguous
    decomposition: Decomposition
    spacing: tuple[float, ...]  # in units of the shortest voxel edge
    workers: Workers

    @property
    def team(self) -> Team:
        return self.decomposition.team

    @property
    def voxels(self) -> int:
        return prod(self.decomposition.shape)

    def reordered(self, order: Triple) -> "Domain":
        """The domain whose axis i is this one's axis order[i]."""
        pores = np.ascontiguousarray(self.pores.transpose([2 - axis for axis in order[::-1]]))
        spacing = tuple(self.spacing[axis] for axis in order)
        return Domain(pores, self.decomposition.reordered(order), spacing, self.workers)
