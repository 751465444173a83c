"""The counts that tell how much more memory a medium takes than a rock with as many pores."""

from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permaview.solver.geometry.medium import Medium

_SLAB = 1 << 20  # voxels that are looked at together
_JUMP = 3  # octaves


class LinkCounts(NamedTuple):
    """Of one rank's box. Porous voxels count as pores."""

    pores: int
    links: int  # faces between two pores
    jumps: int  # those of them at which the conductivity or permeability jumps
    sides: tuple[int, ...]  # the pores in the box's first or last layer across x, y and z, if that has more

    @classmethod
    def of(cls, medium: Medium) -> "LinkCounts":
        if not medium.box.voxels:
            return cls(0, 0, 0, (0, 0, 0))
        fluid, links, jumps = medium.fluid, 0, 0
        planes = max(_SLAB // prod(fluid.shape[1:]), 1)
        for start in range(0, len(fluid), planes):
            slab = slice(start, start + planes + 1)  # with the next one's first plane
            pores, octaves = fluid[slab], _octaves(medium, slab)
            own = slice(planes)
            for low, high in (
                (np.s_[:-1], np.s_[1:]),
                (np.s_[own, :-1], np.s_[own, 1:]),
                (np.s_[own, :, :-1], np.s_[own, :, 1:]),
            ):
                linked = pores[low] & pores[high]
                links += int(np.count_nonzero(linked))
                if octaves is not None:
                    jumps += int(np.count_nonzero(linked & (np.abs(octaves[low] - octaves[high]) >= _JUMP)))
        sides = (max(int(np.count_nonzero(fluid.take(end, 2 - a))) for end in (0, -1)) for a in range(3))
        return cls(int(np.count_nonzero(fluid)), links, jumps, tuple(sides))

    @property
    def runs(self) -> int:
        """Of pores along x, y and z together. For each pore, a rock has a third and a thin tube two."""
        return 3 * self.pores - self.links


def _octaves(medium: Medium, slab: slice) -> NDArray[np.int16] | None:
    """The exponent of each voxel's conductivity or permeability, unless all pores are alike."""

    def exponents(values: NDArray[np.float32]) -> NDArray[np.int16]:
        return (values.view(np.int32) >> 23).astype(np.int16)

    if medium.phase is not None:
        return exponents(np.array(medium.conductivities, np.float32))[medium.phase[slab]]
    return None if medium.porous is None else exponents(medium.porous[slab])
