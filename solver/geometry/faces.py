"""The staggered grid of one rank: which faces carry a velocity.

A node is a flowing voxel with its three low faces. Past a fixed-pressure outlet there is one more layer
of nodes, which hold the outlet's faces and nothing else.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Integers
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.connectivity import Parts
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
    open_axis: int  # the axis with fixed-pressure ends, or -1


def find_faces(parts: Parts, flowing: NDArray[np.bool_], sides: Sides) -> Faces:
    decomposition, workers = parts.domain.decomposition, parts.domain.workers
    wraps = tuple(side == Side.PERIODIC for side in sides)
    size = np.array(decomposition.box.shape)
    ends = np.zeros((3, 2), np.int64)
    if decomposition.place is not None:
        for axis, end in np.ndindex(3, 2):
            if decomposition.neighbour(axis, 2 * end - 1, wraps[axis]) is None:
                ends[axis, end] = sides[axis]
    open_axis = sides.index(Side.OPEN) if Side.OPEN in sides else -1
    inlet, outlet = ends[open_axis] == Side.OPEN

    pores = workers.zeros(tuple(size[::-1] + 2 + (ends[::-1, 1] == Side.OPEN)), np.uint8)
    parts.paint(flowing, pores)
    if inlet:
        layer(pores, open_axis, 0)[...] = layer(pores, open_axis, 1)
    if outlet:
        layer(pores, open_axis, -2)[...] = layer(pores, open_axis, -3)
    decomposition.fill_halo(pores, wraps)

    flags = workers.zeros(pores.shape, np.uint8)
    planes = np.zeros(len(pores) - 1, np.int64)
    workers.over(workers.split(len(pores) - 2), _flag, pores, flags, planes)
    if outlet:
        last = layer(flags, open_axis, -2)
        last[...] = np.where(last & NODE, last & ACTIVE << open_axis | OUTLET, last & BURIED << open_axis)
    for axis, end in np.argwhere(ends != Side.PERIODIC):
        layer(flags, axis, -end)[...] = OUTSIDE
    decomposition.fill_halo(flags, wraps)
    return Faces(flags, np.cumsum(planes), size, ends, open_axis)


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
