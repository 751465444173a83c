"""Streamlines that cannot enter the solid.

A general tracer interpolates between voxel centres, which leaks through walls. Here a step crosses at
most one voxel face, and only into a pore, so every segment lies within two neighbouring pore voxels.
Positions are x, y, z in voxels, and voxel i spans i to i + 1.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.filters.distributed import VoxelArray, layer, values_at
from permaview.solver.base.arrays import Floats

MOST_LINES = 5000
_STEP = 0.45  # voxels
_STALL_STEPS = 16  # steps in which a line must move on by half a voxel
_LONGEST = 5  # in box lengths; ends the lines that circle in an eddy
_PAIR, _EACH_AXIS = np.array([0, 1])[:, None], np.eye(3, dtype=int)[:, :, None]


def usual_lines(flat: bool, porosity: float) -> int:
    return 28 if flat else 100 if porosity > 0.7 else 160


def flow_lines(
    pores: VoxelArray, velocity: VoxelArray, extent: Floats, axis: int, count: int, wraps: bool
) -> list[tuple[Floats, Floats]]:
    """The points, in the box from 0 to `extent`, and the speeds of lines that each carry the same flux."""
    spacing, starts = extent / pores.shape[::-1], _seeds(pores, velocity, axis, count)
    lines = trace(pores, velocity, spacing, starts, axis, wraps) if len(starts) else []
    return [(points * spacing, speeds) for points, speeds in lines]


def _seeds(pores: VoxelArray, velocity: VoxelArray, axis: int, count: int) -> Floats:
    """Points on the middle plane across the flow, each of which stands for the same flux."""
    index = pores.shape[2 - axis] // 2
    flux = np.clip(layer(velocity, axis, index)[..., axis].astype(float), 0, None) * layer(pores, axis, index)
    total = np.cumsum(flux)
    if not total[-1] > 0:
        return np.empty((0, 3))
    generator = np.random.default_rng(0)
    in_a_row = flux.size == max(flux.shape)
    shares = (np.arange(count) + (0.5 if in_a_row else generator.random(count))) / count * total[-1]
    picks = total.searchsorted(shares, side="right")
    within = np.full((count, 3), 0.5) if in_a_row else generator.uniform(0.05, 0.95, (count, 3))
    if in_a_row:
        within[:, 2 - np.argmax(flux.shape)] = 0.999 - 0.998 * (total[picks] - shares) / flux.flat[picks]
    points = np.column_stack(np.unravel_index(picks, flux.shape)[::-1]) + within
    points[:, axis] = index + 0.5
    return points


def trace(
    pores: VoxelArray, flux: VoxelArray, spacing: Floats, starts: Floats, axis: int, wraps: bool
) -> list[tuple[Floats, Floats]]:
    """The points and speeds of the lines through `starts`, in the direction of the flow.

    A line ends at the two faces that `axis` pierces. If the box `wraps`, one that leaves by a side
    goes on from the opposite side, as a new line.
    """
    grid = _Grid(pores, flux, spacing, axis, wraps)
    count = len(starts)
    points, signs = np.vstack([starts, starts]).T.copy(), np.repeat([-1, 1], count)
    alive, earlier = np.arange(2 * count), points
    history = []
    for step in range(1, int(_LONGEST * grid.shape.max() / _STEP) + 2):
        velocity = grid.velocity(points)
        history.append((alive, (step - 1) * signs, points.T, _lengths(velocity)))
        halfway = points + grid.stride(velocity, signs / 2)
        points, keep = grid.advance(points, grid.stride(grid.velocity(halfway), signs))
        if step % _STALL_STEPS == 0:
            keep &= np.abs(points - earlier).max(axis=0) > 0.5
            earlier = points
        if not keep.all():
            alive, points, signs, earlier = (
                one.compress(keep, axis=-1) for one in (alive, points, signs, earlier)
            )
        if not alive.size:
            break

    lines, times, points, speeds = (np.concatenate(column) for column in zip(*history, strict=True))
    order = np.lexsort((times[count:], lines[count:] % count)) + count  # the starts are there twice
    lines, points, speeds = lines[order] % count, points[order], speeds[order]
    breaks = 1 + np.flatnonzero((np.diff(lines) != 0) | (np.abs(np.diff(points, axis=0)).max(axis=1) > 0.5))
    pieces = zip(np.split(points, breaks), np.split(speeds, breaks), strict=True)
    return [piece for piece in pieces if np.ptp(piece[0], axis=0).max() > _STEP]


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt((vectors * vectors).sum(axis=0))


class _Grid:
    """Points and vectors have a row for each of x, y and z."""

    def __init__(self, pores: VoxelArray, flux: VoxelArray, spacing: Floats, axis: int, wraps: bool) -> None:
        self.pores, self.flux, self.axis, self.wraps = pores, flux, axis, wraps
        self.shape = np.array(pores.shape[::-1])[:, None]
        self.per_length = (self.shape > 1) / np.reshape(spacing, (3, 1))

    def _inside(self, cells: NDArray[Any]) -> NDArray[Any]:
        """Of cells[axis, any, point]."""
        shape = self.shape[:, None]
        return cells % shape if self.wraps else np.minimum(np.maximum(cells, 0), shape - 1)

    def velocity(self, points: Floats) -> Floats:
        low = np.floor(points - 0.5)
        x, y, z = self._inside(low.astype(int)[:, None] + _PAIR)
        corners = values_at(self.flux, z[:, None, None], y[:, None], x)
        values = np.ascontiguousarray(corners.swapaxes(-1, -2), float)
        for share in (points - 0.5 - low)[::-1]:
            values = values[0] + share * (values[1] - values[0])
        return values

    def stride(self, velocity: Floats, steps: NDArray[Any]) -> Floats:
        direction = velocity * self.per_length
        return direction / np.maximum(_lengths(direction), 1e-300) * (_STEP * steps)

    def advance(self, points: Floats, move: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The next points, and which of them are still in the box."""
        cells, onwards = points.astype(int), move > 0
        room = np.where(onwards, cells + 1 - points, points - cells)
        senses = 2 * onwards - 1
        x, y, z = self._inside(cells[:, None] + senses * _EACH_AXIS)
        closed = ~values_at(self.pores, z, y, x)
        if not self.wraps:
            beyond = (cells + senses < 0) | (cells + senses >= self.shape)
            beyond[self.axis] = False
            closed |= beyond
        # Towards a wall the move fades with the distance, as the normal velocity does.
        move = np.where(closed, move * np.minimum(np.maximum(2 * room - 0.02, 0), 1), move)
        first = np.argmax(np.abs(move) / np.maximum(room, 1e-9) * ~closed, axis=0)
        free, crossing = points + move, (first == np.arange(3)[:, None]) & ~closed
        moved = np.where(crossing, free, np.minimum(np.maximum(free, cells + 1e-4), cells + 1 - 1e-4))
        inside = (moved[self.axis] >= 0) & (moved[self.axis] < self.shape[self.axis])
        return moved % self.shape, inside
