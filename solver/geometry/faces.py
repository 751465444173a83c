"""The staggered grid of one rank: which faces carry a velocity.

A node is a flowing voxel with its three low faces. Past a fixed-pressure outlet there is one more layer
of nodes, which hold the outlet's faces and nothing else. Where two such layers meet, there are none.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Integers, Mask
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.parallel.decomposition import layer

PRESSURE = 3  # a node's lane after its three velocities

# A voxel's flags. Shifted by a component, ACTIVE says that its low face lies between two pores, and
# BURIED that it lies between two solids.
ACTIVE, BURIED, NODE = 1, 8, 64
OUTSIDE = 128  # the halo beyond a side that does not wrap
OUTLET = NODE | 7 * BURIED  # no voxel of the image has these together


@dataclass(frozen=True, eq=False)
class Faces:
    flags: Flags  # [z, y, x] with a halo of one voxel
    planes: Integers  # the first node of each z plane, and the number of nodes at the end
    size: Integers  # the box's voxels along x, y and z, without the outlet layer
    ends: Integers  # [axis, low or high]: the Side there; PERIODIC wherever the grid goes on

    def end_layers(self, axis: int) -> list[int]:
        """The layers of nodes across an axis whose faces lie in a fixed-pressure end."""
        places = zip((0, int(self.size[axis])), self.ends[axis], strict=True)
        return [place for place, side in places if Side(side).fixes_pressure]


def find_faces(
    parts: ConnectedParts, flowing: NDArray[np.bool_], sides: Sides, only: Mask | None = None
) -> Faces:
    """With `only`, the other voxels count as solid."""
    decomposition, workers = parts.domain.decomposition, parts.domain.workers
    wraps = tuple(side == Side.PERIODIC for side in sides)
    size = np.array(decomposition.box.shape)
    ends = np.zeros((3, 2), np.int64)
    if decomposition.place is not None:
        for axis, end in np.ndindex(3, 2):
            if decomposition.neighbour(axis, 2 * end - 1, wraps[axis]) is None:
                ends[axis, end] = sides[axis]
    fixed = np.isin(ends, (Side.FIXED, Side.FREE))
    inlets, outlets = (np.flatnonzero(column).tolist() for column in fixed.T)

    pores = workers.zeros(tuple(size[::-1] + 2 + fixed[::-1, 1]), np.uint8, brief=True)
    parts.paint(flowing, pores)
    if only is not None:
        pores[tuple(slice(1, 1 + count) for count in only.shape)] &= only
    for axis in inlets:
        layer(pores, axis, 0)[...] = layer(pores, axis, 1)
    for axis in outlets:
        layer(pores, axis, -2)[...] = layer(pores, axis, -3)
    _fill_edges(pores, outlets, 0)
    decomposition.fill_halo(pores, wraps)

    flags = workers.zeros(pores.shape, np.uint8, brief=True)
    planes = np.zeros(len(pores) - 1, np.int64)
    workers.over(workers.split(len(pores) - 2), _flag, pores, flags, planes)
    for axis in outlets:
        last = layer(flags, axis, -2)
        last[...] = np.where(last & NODE, last & ACTIVE << axis | OUTLET, last & BURIED << axis)
    _fill_edges(flags, outlets, OUTSIDE)
    for axis, end in np.argwhere(ends != Side.PERIODIC):
        layer(flags, axis, -end)[...] = OUTSIDE
    decomposition.fill_halo(flags, wraps)
    return Faces(flags, np.cumsum(planes), size, ends)


def _fill_edges(padded: Flags, outlets: list[int], value: int) -> None:
    """Where two outlet layers meet."""
    for pair in combinations(outlets, 2):
        padded[tuple(-2 if axis in pair else slice(None) for axis in (2, 1, 0))] = value


@kernel
def _flag(start: int, stop: int, pores: Flags, flags: Flags, counts: Integers) -> None:
    _, ny, nx = pores.shape
    for k in range(start + 1, stop + 1):
        count = 0
        for j in range(1, ny - 1):
            row = (k * ny + j) * nx
            for i in range(1, nx - 1):
                here = item(pores, row + i)
                below = (
                    item(pores, row + i - 1)
                    | item(pores, row + i - nx) << 1
                    | item(pores, row + i - nx * ny) << 2
                )
                flags[k, j, i] = NODE | below if here else (7 - below) * BURIED
                count += here
        counts[k] = count
