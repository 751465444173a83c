"""Streamlines that cannot enter the solid.

A general tracer interpolates between voxel centres, which leaks through walls. Here a step crosses at
most one voxel face, and only into a pore, so every segment lies within two neighbouring pore voxels.
Positions are x, y, z in voxels, and voxel i spans i to i + 1.
"""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.filters.distributed import VoxelArray, layer
from permaview.solver.base.arrays import Floats

MOST_LINES = 5000
_STEP = 0.45  # voxels
_STALL_STEPS = 16  # steps in which a line must move on by half a voxel
_LONGEST = 5  # in box lengths; ends the lines that circle in an eddy
_CORNERS = np.array(list(product((0, 1), repeat=3)))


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
    points, signs = np.vstack([starts, starts]), np.repeat([-1.0, 1.0], count)[:, None]
    alive, earlier = np.arange(2 * count), points
    history = []
    for step in range(1, int(_LONGEST * grid.shape.max() / _STEP) + 2):
        velocity = grid.velocity(points)
        history.append((alive, alive // count * 2 - 1, points, np.linalg.norm(velocity, axis=1)))
        halfway = points + signs * grid.stride(velocity) / 2
        points, keep = grid.advance(points, signs * grid.stride(grid.velocity(halfway)))
        if step % _STALL_STEPS == 0:
            keep &= np.abs(points - earlier).max(axis=1) > 0.5
            earlier = points
        alive, points, signs, earlier = alive[keep], points[keep], signs[keep], earlier[keep]
        if not alive.size:
            break

    times = np.concatenate([step * row[1] for step, row in enumerate(history)])
    lines, _, points, speeds = (np.concatenate(column) for column in zip(*history, strict=True))
    order = np.lexsort((times[count:], lines[count:] % count)) + count  # the starts are there twice
    lines, points, speeds = lines[order] % count, points[order], speeds[order]
    breaks = 1 + np.flatnonzero((np.diff(lines) != 0) | (np.abs(np.diff(points, axis=0)).max(axis=1) > 0.5))
    pieces = zip(np.split(points, breaks), np.split(speeds, breaks), strict=True)
    return [piece for piece in pieces if np.ptp(piece[0], axis=0).max() > _STEP]


class _Grid:
    def __init__(self, pores: VoxelArray, flux: VoxelArray, spacing: Floats, axis: int, wraps: bool) -> None:
        self.pores, self.flux, self.axis, self.wraps = pores, flux, axis, wraps
        self.shape = np.array(pores.shape[::-1])
        self.per_length = (self.shape > 1) / spacing

    def _place(self, cells: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        inside = cells % self.shape if self.wraps else np.clip(cells, 0, self.shape - 1)
        return inside[..., 2], inside[..., 1], inside[..., 0]

    def velocity(self, points: Floats) -> Floats:
        low = np.floor(points - 0.5)
        share = (points - 0.5 - low)[:, None]
        weights = np.where(_CORNERS, share, 1 - share).prod(axis=2)
        corners = self.flux[self._place(low.astype(int)[:, None] + _CORNERS)]
        return np.einsum("pc,pcv->pv", weights, corners)

    def stride(self, velocity: Floats) -> Floats:
        direction = velocity * self.per_length
        return _STEP * direction / np.maximum(np.linalg.norm(direction, axis=1, keepdims=True), 1e-300)

    def advance(self, points: Floats, move: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The next points, and which of them are still in the box."""
        cells, rows = points.astype(int), np.arange(len(points))
        room = np.where(move > 0, cells + 1 - points, points - cells)
        ahead = cells[:, None] + np.where(move > 0, 1, -1)[:, None] * np.eye(3, dtype=int)
        closed = ~self.pores[self._place(ahead)]
        if not self.wraps:
            closed |= ((ahead < 0) | (ahead >= self.shape)).any(axis=2) & (np.arange(3) != self.axis)
        # Towards a wall the move fades with the distance, as the normal velocity does.
        move = np.where(closed, move * np.clip(2 * room - 0.02, 0, 1), move)
        first = np.argmax(np.abs(move) / np.maximum(room, 1e-9) * ~closed, axis=1)
        moved = np.clip(points + move, cells + 1e-4, cells + 1 - 1e-4)
        crossing = ~closed[rows, first]
        moved[rows[crossing], first[crossing]] = (points + move)[rows[crossing], first[crossing]]
        inside = (moved[:, self.axis] >= 0) & (moved[:, self.axis] < self.shape[self.axis])
        return moved % self.shape, inside
