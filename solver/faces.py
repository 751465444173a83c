"""The staggered grid of one rank: which faces carry a velocity, and how wide the gaps are that they lie in.

A node is a flowing voxel with its three low faces. Past a fixed-pressure outlet there is one more layer
of nodes, which hold the outlet's faces and nothing else.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from permaview.solver.boundaries import Side, Sides
from permaview.solver.connectivity import Integers, Parts
from permaview.solver.decomposition import Decomposition, layer
from permaview.solver.jit import kernel, part
from permaview.solver.lanes import at

Flags = NDArray[np.uint8]

# A voxel's flags. Shifted by a component, ACTIVE says that its low face lies between two pores, and
# BURIED that it lies between two solids.
ACTIVE, BURIED, NODE = 1, 8, 64
MIRRORED = 1 << 40  # added to the length of a run that ends at a side which reflects it


@dataclass(frozen=True, eq=False)
class Faces:
    flags: Flags  # [z, y, x] with a halo of one voxel
    planes: Integers  # the first node of each z plane, and the number of nodes at the end
    size: Integers  # the box's voxels along x, y and z, without the outlet layer
    ends: Integers  # [axis, low or high]: the Side there; PERIODIC wherever the grid goes on
    beyond: Integers  # how far runs of active faces go on past the box; see `_line`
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

    flags = np.zeros(pores.shape, np.uint8)
    planes = np.zeros(len(pores) - 1, np.int64)
    workers.over(workers.split(len(pores) - 2), _flag, pores, flags, planes)
    if outlet:
        layer(flags, open_axis, -2)[...] &= NODE | (ACTIVE | BURIED) << open_axis
    decomposition.fill_halo(flags, wraps)
    return Faces(
        flags, np.cumsum(planes), size, ends, _runs_beyond(flags, size, decomposition, sides), open_axis
    )


@kernel
def _flag(start: int, stop: int, pores: Flags, flags: Flags, counts: Integers) -> None:
    _, ny, nx = pores.shape
    for k in range(start + 1, stop + 1):
        count = 0
        for j in range(1, ny - 1):
            row = (k * ny + j) * nx
            for i in range(1, nx - 1):
                here = at(pores, row + i)
                below = (
                    at(pores, row + i - 1) | at(pores, row + i - nx) << 1 | at(pores, row + i - nx * ny) << 2
                )
                flags[k, j, i] = NODE | below if here else (7 - below) * BURIED
                count += here
        counts[k] = count


def _runs_beyond(flags: Flags, size: Integers, decomposition: Decomposition, sides: Sides) -> Integers:
    """A gap's width must not depend on the cuts, so runs are handed along each line of ranks."""
    areas = [(flags.size // flags.shape[2 - axis]) for axis in range(3)]
    beyond = np.zeros(4 * sum(areas), np.int64)
    for axis, side in enumerate(sides):
        lines = beyond[4 * sum(areas[:axis]) :][: 4 * areas[axis]].reshape(2, -1)
        inside = np.empty_like(lines)
        _end_runs(flags, axis, size[axis], inside)
        lines[...] = MIRRORED if side in (Side.OPEN, Side.SLIP) else 0
        for end, step in ((0, 1), (1, -1)):
            for _ in range(decomposition.owners.shape[axis] - (side != Side.PERIODIC)):
                leaving = inside[1 - end] + (inside[1 - end] == size[axis]) * lines[end]
                arrived = decomposition.shift(leaving, axis, step, side == Side.PERIODIC)
                if arrived is not None:
                    lines[end] = arrived
    return beyond


@part
def _run(flags: Flags, voxel: int, stride: int, bit: int, most: int) -> int:
    length = 0
    while length < most and at(flags, voxel + length * stride) & bit:
        length += 1
    return length


@kernel
def _end_runs(flags: Flags, axis: int, size: int, lengths: Integers) -> None:
    """The runs that touch the box's two ends along an axis, as [end, line x component across the axis]."""
    nz, ny, nx = flags.shape
    along, slow, fast = (1, nx * ny, nx) if axis == 0 else (nx, nx * ny, 1) if axis == 1 else (nx * ny, nx, 1)
    rows, columns = (nz, ny) if axis == 0 else (nz, nx) if axis == 1 else (ny, nx)
    for row in range(rows):
        for column in range(columns):
            voxel = row * slow + column * fast
            for across in range(2):
                bit, line = ACTIVE << (axis + 1 + across) % 3, (row * columns + column) * 2 + across
                lengths[0, line] = _run(flags, voxel + along, along, bit, size)
                lengths[1, line] = _run(flags, voxel + along * size, -along, bit, size)


@part
def _line(flags: Flags, i: int, j: int, k: int, axis: int, across: int, end: int) -> int:
    """Where `beyond` holds a line through padded voxel i, j, k: by axis, end, line and component."""
    nz, ny, nx = flags.shape
    if axis == 0:
        return 2 * (end * nz * ny + k * ny + j) + across
    if axis == 1:
        return 4 * nz * ny + 2 * (end * nz * nx + k * nx + i) + across
    return 4 * nz * (ny + nx) + 2 * (end * ny * nx + j * nx + i) + across


@part
def gap_width(
    flags: Flags, beyond: Integers, i: int, j: int, k: int, axis: int, across: int, end: int, size: int
) -> int:
    """The length of the run of active faces along an axis whose low (0) or high (1) end is at i, j, k."""
    _, ny, nx = flags.shape
    stride, place = (1, i) if axis == 0 else (nx, j) if axis == 1 else (nx * ny, k)
    room = place if end else size + 1 - place
    bit = ACTIVE << (axis + 1 + across) % 3
    width = _run(flags, (k * ny + j) * nx + i, -stride if end else stride, bit, room)
    if width == room:
        width += at(beyond, _line(flags, i, j, k, axis, across, 1 - end))
    return 2 * (width - MIRRORED) if width >= MIRRORED else width
