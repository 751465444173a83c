"""The walls: what a face adds to its diagonal for each neighbour that carries no velocity.

That is the weight 1 / spacing^2 of the axis towards the neighbour, times

    1                       along the component's own axis,
    c = 6 h / (3 h - 2)     across it at a flat wall, in a gap of h faces: this makes a slit's flux exact,
    (1 + c) / 2             across it at a step,
    c, 2 or 0               across it at a side of the box that is a wall, is FIXED, or slips or is FREE.

h is the length of the run of active faces across the gap. One pass up the nodes counts along every line,
and so knows h at each run's upper end; one pass down knows it at the lower end. A run that begins at a side
which reflects it is twice as long: its count is kept negative, and goes in steps of 2.

With smooth walls, only the sides of the box are as above; smooth_walls.py gives the rest. Among porous
voxels this is the drag between open pores and solid; porous_drag.py gives the rest.
"""

from typing import Any

import numpy as np

from permaview.solver.base.arrays import Flags, Integers, Mask
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import add, item, load, reciprocal, store, where_negative, zero
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import ACTIVE, BURIED, OUTLET, OUTSIDE, Faces
from permaview.solver.multigrid.level import BITS, FIELD, Positions, Vector
from permaview.solver.stokes.porous_drag import PorousArrays, add_porous_drag, porous_arrays
from permaview.solver.stokes.smooth_walls import Surface, add_smooth_drag, plain_along, surface_of

_REFLECTED = -1e-10  # the count of a run that has just begun at a reflecting side


def wall_drag(
    domain: Domain,
    faces: Faces,
    sides: Sides,
    planes: list[int],
    positions: Positions,
    dtype: Any,
    smooth: bool,
    open_faces: Faces | None = None,
) -> Vector:
    """What walls add to the diagonal of each face, as [node, lane]. The pressure lane is 0. Collective.

    A face gets factor / spacing^2 for each of its six neighbours that carries no velocity, with the factors
    of the table above. A flat wall lies half a voxel from the face, so a velocity that falls linearly to it
    would give c = 2. The profile in a slit is a parabola, though, and with c = 2 the flux through a slit of h
    voxels is too high by a share of 2 / h^2. Asking for the exact flux, h^3 / 12 at unit force, gives

        c = 6 h / (3 h - 2),

    which is 6 in a gap of one voxel and tends to 2. Only the diagonal depends on h, so the matrix stays
    symmetric.

    h is counted in two passes over the nodes, one up and one down. Each keeps a running count for every line
    along x, y and z, and adds the drag towards the next voxel in its direction. A line that comes from
    another thread's planes or another rank starts with the count that it has reached there, so the drag does
    not depend on how the image is cut.

    `planes` are the z planes between the threads' chunks, and `positions` the voxels of the nodes. With
    `smooth`, smooth_walls.py gives the factors inside the box. `open_faces` are those of the open pores
    alone, if there are porous voxels too. Gaps are then counted in the open pores, and porous_drag.py adds
    its terms.
    """
    counted = open_faces or faces
    drag = domain.workers.zeros((len(positions), 4), dtype)
    entering = [_entering_runs(domain, counted, sides[axis], axis, dtype) for axis in range(3)]
    factors, surface = _factors(sides, domain.spacing).astype(dtype), None
    porous = None if open_faces is None else porous_arrays(domain, sides, faces.flags, factors)
    if smooth:
        inside = ~np.array([_is_outside(np.arange(256), axis) for axis in range(3)])
        kept = plain_along(domain) * np.eye(3, 4, dtype=dtype)[:, None, None]
        factors = np.where(inside[..., None, None], kept * factors, factors)
        surface = surface_of(domain, sides, inside)
    # Faces in a fixed-pressure end have half a volume. By axis, and by a node's place along it:
    volumes = np.ones((3, max(faces.flags.shape), 4), dtype)
    for axis in range(3):
        volumes[axis, faces.end_layers(axis), axis] = 0.5
    tables = factors, _count_kept().astype(dtype), volumes

    def chunk(low: int, high: int) -> None:
        for end, step in enumerate((1, -1)):
            x, y, z = (runs[end] for runs in entering)
            # The runs that enter this chunk come through the planes of the chunks before it.
            outside = faces.size[2] - high if end else low
            if outside > 0:
                z = _continued(z, _runs(counted.flags, 2, high + 1 if end else low, -step, outside), outside)
            nodes = faces.planes[[low, high]][::step] - end
            _add_run_ends(
                *nodes, step, counted.flags, positions, *tables, x, y, z.copy(), surface, porous, drag
            )

    domain.workers.over(planes, chunk)
    return drag


def _is_outlet(flags: Integers, axis: int) -> Mask:
    return np.asarray(flags == OUTLET | ACTIVE << axis)


def _is_outside(flags: Integers, axis: int) -> Mask:
    return np.asarray((flags & OUTSIDE != 0) | _is_outlet(flags, axis))


def _count_kept() -> Vector:
    """What is left of a line's count after a voxel with these flags, by axis; last, the active faces."""
    flags, table = np.arange(256), np.zeros((4, 256, 4))
    table[:, :, :3] = flags[:, None] >> np.arange(3) & ACTIVE
    table[:3, OUTSIDE, :3] = 1
    for axis in range(3):
        table[axis, _is_outlet(flags, axis), :3] = -_REFLECTED  # the run begins only after the outlet
    return table


def _factors(sides: Sides, spacing: tuple[float, ...]) -> Vector:
    """Drag is a + b c. This is a and b by axis and by the flags of the neighbour along it."""
    flags, table = np.arange(256), np.zeros((3, 256, 2, 4))
    for axis, component in np.ndindex(3, 3):
        outside = _is_outside(flags, axis)
        entry = table[axis, :, :, component]
        if axis == component:
            entry[~outside | (not sides[axis].fixes_pressure)] = 1, 0
        else:
            entry[:] = 0.5, 0.5
            entry[flags & BURIED << component != 0] = 0, 1
            entry[outside] = {Side.WALL: (0, 1), Side.FIXED: (2, 0)}.get(sides[axis], (0, 0))
        entry[flags & ACTIVE << component != 0] = 0
    return table / np.square(spacing)[:, None, None, None]


def _entering_runs(domain: Domain, faces: Faces, side: Side, axis: int, dtype: Any) -> list[Vector]:
    """The counts with which lines enter the box at its low and high end, handed along the line of ranks."""
    decomposition, length, wraps = (
        domain.decomposition,
        int(faces.size[axis]),
        side == Side.PERIODIC,
    )
    lines = (*np.delete(faces.flags.shape, 2 - axis), 4)
    counts = [np.full(lines, 0 if wraps or side == Side.WALL else _REFLECTED, dtype) for _ in range(2)]
    hops = decomposition.owners.shape[axis] - (not wraps)
    for end, step in enumerate((1, -1) if hops else ()):
        leaving = _runs(faces.flags, axis, 1 if end else length, -step, length)
        for _ in range(hops):
            arrived = decomposition.shift(_continued(counts[end], leaving, length), axis, step, wraps)
            counts[end] = counts[end] if arrived is None else arrived
    return counts


def _continued(counts: Vector, runs: Integers, length: int) -> Vector:
    """The counts after a stretch of this length, whose last `runs` faces are active."""
    return np.where(runs < length, runs, counts + np.where(counts < 0, -2, 1) * length).astype(counts.dtype)


def _runs(flags: Flags, axis: int, start: int, step: int, most: int) -> Integers:
    """For each line along an axis and each component, the unbroken active faces from padded plane `start`."""
    strides = list(flags.strides)
    along = strides.pop(2 - axis)
    lengths = np.zeros((*np.delete(flags.shape, 2 - axis), 4), np.int32)
    _walk(flags, start * along, step * along, *strides, most, 7 & ~(ACTIVE << axis), lengths)
    return lengths


@kernel
def _walk(
    flags: Flags, first: int, stride: int, slow: int, fast: int, most: int, wanted: int, lengths: Integers
) -> None:
    for row in range(lengths.shape[0]):
        for column in range(lengths.shape[1]):
            going = wanted
            for count in range(most):
                going &= item(flags, first + row * slow + column * fast + count * stride)
                if not going:
                    break
                for component in range(3):
                    lengths[row, column, component] += going >> component & 1


@inline
def _count_and_drag(
    flags: Flags,
    voxel: int,
    stride: int,
    theirs: int,
    axis: int,
    factors: Vector,
    count_kept: Vector,
    counts: Vector,
    line: int,
) -> Vector:
    """Count a node on its line, and give its drag towards the next voxel, were all its faces active."""
    one = 1.0 + zero(counts)
    before = load(counts, line) * load(count_kept, 256 * axis + item(flags, voxel - stride))
    count = before + where_negative(before, -2.0 * one, one)
    store(counts, line, count)
    wall = 2.0 + 4.0 * reciprocal(3.0 * where_negative(count, -1.0 * count, count) - 2.0 * one)
    row = 2 * (256 * axis + theirs)
    return load(factors, row) + wall * load(factors, row + 1)


@kernel
def _add_run_ends(
    start: int,
    stop: int,
    step: int,
    flags: Flags,
    positions: Positions,
    factors: Vector,
    count_kept: Vector,
    volumes: Vector,
    x_counts: Vector,
    y_counts: Vector,
    z_counts: Vector,
    surface: Surface | None,
    porous: PorousArrays | None,
    drag: Vector,
) -> None:
    (_, ny, nx), places = flags.shape, volumes.shape[1]
    for node in range(start, stop, step):
        position = item(positions, node)
        i, j, k = (position & FIELD) + 1, (position >> BITS & FIELD) + 1, (position >> 2 * BITS) + 1
        voxel = (k * ny + j) * nx + i
        a, b, c = (
            item(flags, voxel + step),
            item(flags, voxel + step * nx),
            item(flags, voxel + step * nx * ny),
        )
        open_flags = a, b, c
        if porous is not None:  # settled when the kernel is compiled, as is `surface`
            a |= item(porous.flags, voxel + step) & 7 * ACTIVE
            b |= item(porous.flags, voxel + step * nx) & 7 * ACTIVE
            c |= item(porous.flags, voxel + step * nx * ny) & 7 * ACTIVE
        x = _count_and_drag(flags, voxel, step, a, 0, factors, count_kept, x_counts, k * ny + j)
        y = _count_and_drag(flags, voxel, step * nx, b, 1, factors, count_kept, y_counts, k * nx + i)
        z = _count_and_drag(flags, voxel, step * nx * ny, c, 2, factors, count_kept, z_counts, j * nx + i)
        # A link along an axis has the whole area of a face that lies in that axis's own end.
        vx, vy, vz = load(volumes, i - 1), load(volumes, places + j - 1), load(volumes, 2 * places + k - 1)
        summed = vy * vz * x + vx * (vz * y + vy * z)
        add(drag, node, load(count_kept, 256 * 3 + item(flags, voxel)) * summed)
        counts = load(x_counts, k * ny + j), load(y_counts, k * nx + i), load(z_counts, j * nx + i)
        place, ours = (i - 1, j - 1, k - 1), item(flags, voxel)
        if surface is not None:
            add_smooth_drag(surface, place, step, ours, (a, b, c), counts, vx * vy * vz, drag, node)
        if porous is not None:
            add_porous_drag(porous, place, step, ours, open_flags, counts, vx * vy * vz, drag, node)
