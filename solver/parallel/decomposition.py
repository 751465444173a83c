"""Cut the image into one box for each rank, and pass planes between neighbours."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.boxes import Box, Piece, Triple, triple
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.team import Team

_SOLID_COST = 0.02  # of a voxel that is only scanned during set-up, beside one that is solved


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A Cartesian grid of boxes. Ranks that the grid has no room for hold an empty box."""

    team: Team
    cuts: tuple[tuple[int, ...], ...]  # for each axis, from 0 to the image's size
    owners: NDArray[np.int64]  # the rank of box [i, j, k] along x, y and z

    @property
    def shape(self) -> Triple:
        return triple(cuts[-1] for cuts in self.cuts)

    @cached_property
    def place(self) -> Triple | None:
        found = np.argwhere(self.owners == self.team.rank)
        return triple(found[0]) if len(found) else None

    @cached_property
    def box(self) -> Box:
        if self.place is None:
            return Box.whole((0, 0, 0))
        low, high = (
            triple(cuts[i + end] for cuts, i in zip(self.cuts, self.place, strict=True)) for end in (0, 1)
        )
        return Box(low, high)

    def neighbour(self, axis: int, step: int, wraps: bool) -> int | None:
        """The rank one box up (+1) or down (-1) an axis. Across a wrap it may be this one."""
        if self.place is None:
            return None
        place = list(self.place)
        place[axis] += step
        if not wraps and not 0 <= place[axis] < self.owners.shape[axis]:
            return None
        place[axis] %= self.owners.shape[axis]
        return int(self.owners[tuple(place)])

    def shift(self, array: NDArray[Any], axis: int, step: int, wraps: bool, rows: int | None = None) -> Any:
        """Send an array one box along, and return the one from the other side, or None at the image's end.

        What arrives has the same shape as what is sent, or else that many rows.
        """
        target, source = self.neighbour(axis, step, wraps), self.neighbour(axis, -step, wraps)
        arrived = np.empty(array.shape if rows is None else (rows, *array.shape[1:]), array.dtype)
        self.team.exchange(
            [] if target is None else [(target, np.ascontiguousarray(array))],
            [] if source is None else [(source, arrived)],
        )
        return None if source is None else arrived

    def fill_halo(self, padded: NDArray[Any], wraps: tuple[bool, ...]) -> None:
        """Fill the outer layer of a [z, y, x] array, edges too. At the image's ends it is left as it is."""
        for axis, (step, sent, filled) in product(range(3), ((1, -2, 0), (-1, 1, -1))):
            arrived = self.shift(layer(padded, axis, sent), axis, step, wraps[axis])
            if arrived is not None:
                layer(padded, axis, filled)[...] = arrived

    def reordered(self, order: Triple) -> "Decomposition":
        """The same boxes, for the image with its axes in another order."""
        return Decomposition(
            self.team, tuple(self.cuts[axis] for axis in order), self.owners.transpose(order)
        )


def layer(array: NDArray[Any], axis: int, index: int) -> NDArray[Any]:
    """A view of one plane of a [z, y, x] array, across the x, y or z axis."""
    return array[(slice(None),) * (2 - axis) + (index,)]


def rank_grid(shape: Triple, ranks: int, wanted: Triple | None = None) -> Triple:
    """Ranks along each axis, with the least area between them. So a thin cell is not cut through."""
    fixed = wanted or (0, 0, 0)
    for used in [ranks] if any(fixed) else range(ranks, 0, -1):
        divisors = [n for n in range(1, used + 1) if used % n == 0]
        grids = [(x, y, used // (x * y)) for x in divisors for y in divisors if used % (x * y) == 0]
        grids = [
            grid
            for grid in grids
            if all(n <= size and given in (0, n) for n, size, given in zip(grid, shape, fixed, strict=True))
        ]
        if grids:
            return min(grids, key=lambda grid: sum((grid[a] - 1) * prod(shape) // shape[a] for a in range(3)))
    raise InputError(
        f"The decomposition {' x '.join(map(str, fixed))} does not fit {ranks} ranks and an image of "
        f"{' x '.join(map(str, shape))} voxels; its product must be the number of ranks."
    )


def decompose(team: Team, pores: Piece, shape: Triple, wanted: Triple | None = None) -> Decomposition:
    """Place the cuts along each axis so that the slabs between them hold as many pore voxels each."""
    try:
        grid = rank_grid(shape, team.size, wanted)
    except InputError as error:
        raise team.shared(error) from None
    cuts = []
    for axis, (count, size) in enumerate(zip(grid, shape, strict=True)):
        work = np.zeros(size)
        if count > 1:
            if pores.box.voxels:
                others = tuple(other for other in range(3) if other != 2 - axis)
                work[pores.box.slices()[2 - axis]] = pores.values.sum(others, np.int64)
            work = team.sum(work)
        cuts.append(_balanced(work + _SOLID_COST * prod(shape) / size, count))
    return Decomposition(team, tuple(cuts), np.arange(prod(grid)).reshape(grid[::-1]).T)


def _balanced(work: NDArray[np.float64], count: int) -> tuple[int, ...]:
    before = np.r_[0, np.cumsum(work)]
    cuts = [0]
    for part in range(1, count):
        nearest = int(np.abs(before - before[-1] * part / count).argmin())
        cuts.append(min(max(nearest, cuts[-1] + 1), len(work) - (count - part)))
    return (*cuts, len(work))
