"""Find the clusters of pores that can carry flow. Pores connect through faces only.

Each rank labels runs of pore voxels along x in its own box. The parts that this gives are joined into
clusters by passing labels between neighbours, so no rank ever sees more than its own faces.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Indices, Integers, Mask
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.compiled.union_find import unite
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.domain import Domain


@dataclass(frozen=True, eq=False)
class Clusters:
    """For each of this rank's parts: its cluster's number, the same on all ranks, and whether it flows."""

    number: Integers
    flows: Mask
    touches: Mask  # [part, axis, low or high]: the sides that its cluster reaches, of those that do not wrap
    turns: Integers  # round the flow axis, on the way from the first part of its cluster


@dataclass(frozen=True, eq=False)
class _Contact:
    """Where this rank's parts touch those of the neighbour that lies opposite to `step`."""

    axis: int
    step: int
    sent: Integers  # our parts on the other face, whose values the neighbour there needs
    arriving: int
    ours: Integers  # pairs of one of our parts and a row of what arrives
    theirs: Integers
    turn: int  # crossings of the periodic seam on the way from them to us


class ConnectedParts:
    """The connected parts of one rank's box."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._faces: dict[tuple[int, int], Indices] = {}
        pores = domain.pores.view(np.uint8)
        planes = domain.workers.split(len(pores))
        self._rows = np.zeros(pores.shape[0] * pores.shape[1] + 1, np.int64)
        domain.workers.over(planes, _count_runs, pores, self._rows)
        np.cumsum(self._rows, out=self._rows)
        self._edges = np.empty((self._rows[-1], 2), np.int32)
        domain.workers.over(planes, _find_runs, pores, self._rows, self._edges)
        self._labels = np.arange(len(self._edges), dtype=np.int32)
        self.count = int(_label_runs(pores.shape[1], self._rows, self._edges, self._labels))
        self.sizes = np.bincount(self._labels, self._edges[:, 1] - self._edges[:, 0], self.count).astype(
            np.int64
        )

    def paint(self, chosen: NDArray[np.bool_], padded: NDArray[np.uint8]) -> None:
        """Set the chosen parts' voxels to 1 in an array that has one more layer below on each axis."""
        workers, (nz, ny, _) = self.domain.workers, self.domain.pores.shape
        workers.over(workers.split(nz), _paint, ny, self._rows, self._edges, chosen[self._labels], padded)

    def of_voxels(self, chosen: NDArray[np.bool_]) -> Indices:
        """The part of each voxel of the chosen parts, in the order of the image."""
        runs = chosen[self._labels]
        return np.repeat(self._labels[runs], self._edges[runs, 1] - self._edges[runs, 0])

    def face(self, axis: int, end: int) -> Indices:
        """The part of each voxel on a face of the box; -1 in solid."""
        if (axis, end) not in self._faces:
            self._faces[axis, end] = self._cut_face(axis, end)
        return self._faces[axis, end]

    def _cut_face(self, axis: int, end: int) -> Indices:
        shape = self.domain.pores.shape
        low, size = [0, 0, 0], list(shape)
        if self.domain.pores.size:
            low[2 - axis], size[2 - axis] = end % shape[2 - axis], 1
        face = np.full(size, -1, np.int32)
        _cut_out(shape[1], self._rows, self._edges, self._labels, *low, face)
        return face.reshape(-1)

    def clusters(self, sides: Sides, axis: int) -> Clusters:
        """Join all ranks' parts into clusters, and find those that carry a flow along `axis`. Collective.

        A part is connected within one rank's box. Parts touch across the cuts between ranks and round the
        sides that wrap. Every part starts with a number of its own, and neighbours exchange numbers until
        each cluster has its lowest throughout. A second such exchange spreads what any part knows of its
        cluster, such as the sides that it touches. Each takes more rounds the more cuts a cluster winds
        through, but no rank ever holds the graph of all parts.

        Whether a cluster flows depends on the sides along `axis`:

        - If they are FIXED, it must touch both.
        - If they wrap, it must wind round the box. To touch both ends is not enough, since its two openings
          need not meet. So each number carries a count of its crossings of the periodic side, +1 one way and
          -1 the other. Two ways to one part with different counts close a loop round the box. If the image is
          one voxel long, every pore is such a loop.
        - If they are FREE, it must touch two FREE sides, and its openings must not all lie at one place along
          the axis, where they would have the same pressure.
        """
        team, decomposition = self.domain.team, self.domain.decomposition
        cut = [
            a
            for a, size in enumerate(decomposition.shape)
            if decomposition.owners.shape[a] > 1 or (sides[a] == Side.PERIODIC and size > 1)
        ]
        contacts = [self._contact(a, step, sides, axis) for a in cut for step in (1, -1)]
        first = sum(team.allgather(self.count)[: team.rank])
        # The lowest number spreads through each cluster, counting the turns on its way from where it began.
        state = np.stack([first + np.arange(self.count), np.zeros(self.count, np.int64)], axis=1)
        changed = True
        while team.any(changed):
            changed = False
            for contact in contacts:
                offered = self._across(contact, state, sides) + np.array([0, contact.turn])
                better = np.flatnonzero(offered[:, 0] < state[contact.ours, 0])
                better = better[np.argsort(offered[better, 0])]
                best = better[np.unique(contact.ours[better], return_index=True)[1]]
                state[contact.ours[best]] = offered[best]
                changed |= best.size > 0

        # Each cluster gets the largest of its parts' marks: six sides, a loop, and its reach along the axis.
        marks = np.zeros((self.count, 9), np.int32)
        for a, end in self.own_sides(sides):
            face = self.face(a, -end)
            marks[face[face >= 0], 2 * a + end] = 1
            if sides[a] == Side.FREE:
                parts, places = self.side_places(a, end, axis)
                np.maximum.at(marks[:, 7], parts, places)
                np.maximum.at(marks[:, 8], parts, 2 * decomposition.shape[axis] - places)
        for contact in contacts if sides[axis] == Side.PERIODIC else ():
            # Two ways to one part that differ in their turns close a loop round the box.
            turns = self._across(contact, state, sides)[:, 1] + contact.turn
            marks[contact.ours[turns != state[contact.ours, 1]], 6] = 1
        changed = True
        while team.any(changed):
            changed = False
            for contact in contacts:
                offered = self._across(contact, marks, sides)
                pairs, columns = np.nonzero(offered > marks[contact.ours])
                np.maximum.at(marks, (contact.ours[pairs], columns), offered[pairs, columns])
                changed |= pairs.size > 0

        touches = marks[:, :6].reshape(-1, 3, 2) > 0
        if sides[axis] == Side.FREE:
            # A cluster whose openings all lie at one pressure stands still.
            free = [a for a in range(3) if sides[a] == Side.FREE]
            flows = (touches[:, free].sum((1, 2)) >= 2) & (
                marks[:, 7] + marks[:, 8] > 2 * decomposition.shape[axis]
            )
        elif sides[axis] == Side.PERIODIC:
            flows = (marks[:, 6] > 0) | (decomposition.shape[axis] == 1)
        else:
            flows = touches[:, axis, 0] & touches[:, axis, 1]
        return Clusters(state[:, 0].copy(), flows, touches, state[:, 1].copy())

    def own_sides(self, sides: Sides) -> list[tuple[int, int]]:
        """The sides of the image that do not wrap and that this rank's box lies on: axis, and 0 or 1."""
        decomposition = self.domain.decomposition
        return [
            (axis, end)
            for axis, end in np.ndindex(3, 2)
            if sides[axis] != Side.PERIODIC
            and decomposition.box.voxels
            and decomposition.neighbour(axis, 2 * end - 1, False) is None
        ]

    def side_places(self, axis: int, end: int, along: int) -> tuple[Indices, Indices]:
        """For each pore face in a side of the image, its part and its place along an axis in half voxels."""
        box, face = self.domain.decomposition.box, self.face(axis, -end)
        (pores,) = np.nonzero(face >= 0)
        if along == axis:
            return face[pores], np.full(len(pores), 2 * (box.high if end else box.low)[axis], np.int32)
        fast = min({0, 1, 2} - {axis})
        index = pores % box.shape[fast] if along == fast else pores // box.shape[fast]
        return face[pores], (2 * (index + box.low[along]) + 1).astype(np.int32)

    def _contact(self, axis: int, step: int, sides: Sides, flow_axis: int) -> _Contact:
        decomposition, wraps = self.domain.decomposition, sides[axis] == Side.PERIODIC
        leaving, facing = (self.face(axis, end) for end in ((-1, 0) if step > 0 else (0, -1)))
        present = np.bincount(leaving + 1, minlength=self.count + 1)[1:] > 0
        rows = np.r_[np.cumsum(present) - 1, -1].astype(np.int32)[leaving]
        arrived = decomposition.shift(rows, axis, step, wraps)
        if arrived is None:
            arrived = np.full_like(facing, -1)
        arriving = int(arrived.max(initial=-1)) + 1
        touching = (facing >= 0) & (arrived >= 0)
        pairs = facing[touching].astype(np.int64) * arriving + arrived[touching]
        pairs = np.sort(pairs[np.diff(pairs, prepend=-1) != 0])
        ours, theirs = np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], max(arriving, 1))
        crosses = axis == flow_axis and decomposition.neighbour(axis, -step, False) is None
        return _Contact(axis, step, np.flatnonzero(present), arriving, ours, theirs, step * crosses)

    def _across(self, contact: _Contact, values: NDArray[Any], sides: Sides) -> NDArray[Any]:
        """The neighbour's value for each touching pair."""
        wraps = sides[contact.axis] == Side.PERIODIC
        arrived = self.domain.decomposition.shift(
            values[contact.sent], contact.axis, contact.step, wraps, contact.arriving
        )
        return values[:0] if arrived is None else arrived[contact.theirs]


@kernel
def _count_runs(start: int, stop: int, pores: NDArray[np.uint8], rows: Integers) -> None:
    _, ny, nx = pores.shape
    for row in range(start * ny, stop * ny):
        count = int(item(pores, row * nx) != 0)
        for i in range(row * nx + 1, (row + 1) * nx):
            count += (item(pores, i) != 0) & (item(pores, i - 1) == 0)
        rows[row + 1] = count


@kernel
def _find_runs(start: int, stop: int, pores: NDArray[np.uint8], rows: Integers, edges: Indices) -> None:
    _, ny, nx = pores.shape
    for row in range(start * ny, stop * ny):
        i = 0
        for run in range(rows[row], rows[row + 1]):
            while item(pores, row * nx + i) == 0:
                i += 1
            edges[run, 0] = i
            while i < nx and item(pores, row * nx + i) != 0:
                i += 1
            edges[run, 1] = i


@kernel
def _label_runs(ny: int, rows: Integers, edges: Indices, labels: Indices) -> int:
    """Unite runs that overlap with one in the row or plane before, and number the sets from 0."""
    for row in range(len(rows) - 1):
        for back in (1, ny):
            if row < back or (back == 1 and ny > 1 and row % ny == 0):
                continue
            a, b = rows[row], rows[row - back]
            while a < rows[row + 1] and b < rows[row - back + 1]:
                if max(edges[a, 0], edges[b, 0]) < min(edges[a, 1], edges[b, 1]):
                    unite(labels, a, b)
                ends_first = edges[a, 1] < edges[b, 1]
                a, b = a + ends_first, b + 1 - ends_first
    count = 0
    for run in range(len(labels)):
        if labels[run] == run:
            labels[run] = count
            count += 1
        else:
            labels[run] = labels[labels[run]]
    return count


@kernel
def _paint(
    start: int,
    stop: int,
    ny: int,
    rows: Integers,
    edges: Indices,
    chosen: NDArray[np.bool_],
    padded: NDArray[np.uint8],
) -> None:
    for k in range(start, stop):
        for j in range(ny):
            for run in range(rows[k * ny + j], rows[k * ny + j + 1]):
                if chosen[run]:
                    for i in range(max(edges[run, 0], 0), edges[run, 1]):
                        padded[k + 1, j + 1, i + 1] = 1


@kernel
def _cut_out(
    ny: int, rows: Integers, edges: Indices, labels: Indices, z: int, y: int, x: int, out: Indices
) -> None:
    """Write the labels of the sub-box that starts at x, y, z."""
    for k in range(out.shape[0]):
        for j in range(out.shape[1]):
            row = (z + k) * ny + y + j
            for run in range(rows[row], rows[row + 1]):
                for i in range(max(edges[run, 0] - x, 0), min(edges[run, 1] - x, out.shape[2])):
                    out[k, j, i] = labels[run]
