"""Move a level that has become small onto fewer ranks.

A few neighbouring ranks hand their nodes to one of them. So what a rank gathers does not grow with the
number of ranks, and pieces that a cut had parted can merge on the levels below. Boxes join into columns
first, and those into slabs: the W-cycle visits deep levels most often, and a slab has only two neighbours.
"""

import pickle
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Indices
from permaview.solver.base.boxes import Triple, triple
from permaview.solver.multigrid.aggregation import Aggregates
from permaview.solver.multigrid.galerkin import coarse_level
from permaview.solver.multigrid.level import BITS, Level, Links, Seams, Vector, empty_slots, take
from permaview.solver.parallel.team import T, Team
from permaview.solver.parallel.threads import Workers

_FEWEST_PER_RANK = 10_000  # nodes; with fewer, messages cost more than sweeps
_THINNEST = 4  # blocks; a thinner box is mostly seams


@dataclass(frozen=True, eq=False)
class Layout:
    """The grid of ranks that hold a level, and the lengths of their boxes in that level's blocks."""

    owners: NDArray[np.int64]
    lengths: tuple[NDArray[np.int64], ...]

    def coarser(self, halved: Triple) -> "Layout":
        return Layout(
            self.owners, tuple((n + bit) >> bit for n, bit in zip(self.lengths, halved, strict=True))
        )

    def grouped(self, by: Triple) -> "Layout":
        lengths = (np.add.reduceat(n, np.arange(0, len(n), k)) for n, k in zip(self.lengths, by, strict=True))
        return Layout(self.owners[:: by[0], :: by[1], :: by[2]], tuple(lengths))


def group_shape(layout: Layout, nodes: int) -> Triple:
    """Ranks along each axis that are to become one; (1, 1, 1) while each still has enough to do."""
    fully_merged = max(n.max() for n in layout.lengths) <= 2  # nothing more could merge within a box
    by = [2 if fully_merged and len(n) > 1 else 1 for n in layout.lengths]
    while (
        left := layout.grouped(triple(by))
    ).owners.size > 1 and nodes < _FEWEST_PER_RANK * left.owners.size:
        _, count, axis = min(
            (n.mean() >= _THINNEST, len(n), a) for a, n in enumerate(left.lengths) if len(n) > 1
        )
        by[axis] *= 3 if count == 3 else 2
    return triple(by)


class Handover:
    """Carries vectors between the ranks of a group and its leader."""

    def __init__(
        self, team: Team, leader: int, own: int, sizes: dict[int, int], places: Indices, like: Vector
    ) -> None:
        self.team, self.leader, self.places = team, leader, places
        self.part = np.zeros((own, 4), like.dtype)  # this rank's, in either direction
        self._joined = np.zeros((len(places), 4), like.dtype)
        self._members = list(
            zip(sizes, np.split(self._joined, np.cumsum(list(sizes.values()))[:-1]), strict=False)
        )
        self._order = np.argsort(places).astype(np.int32)

    def gather(self, merged: Vector) -> None:
        self.team.exchange([(self.leader, self.part)], self._members)
        take(self._joined, self._order, merged)

    def scatter(self, merged: Vector) -> None:
        take(merged, self.places, self._joined)
        self.team.exchange(self._members, [(self.leader, self.part)])


def agglomerate(level: Level, layout: Layout, by: Triple, workers: Workers) -> tuple[Level, Handover | None]:
    """Move a level onto fewer ranks, without changing its operator. Collective among the ranks of `layout`.

    `layout` is the grid of ranks that hold the level now. It is cut into groups of `by` ranks along x, y and
    z, and the first rank of each group is its leader.

    1. Each member sends the leader its nodes and links, with positions counted from the group's corner.
    2. The leader numbers the nodes member by member. Links between two members become local ones, and links
       to another group now lead to that group's leader.
    3. The nodes are sorted by position, as a level requires. `coarse_level` does that, with a permutation as
       P, and so also fills the slots and cuts the chunks.

    Gives the merged level, which is empty except on a leader, and the `Handover` that carries vectors to it
    and back in each cycle. A rank that is not in `layout` gets its own level back, and None.
    """
    team, dtype = level.seams.team, level.drag.dtype
    leaders = {
        int(layout.owners[place]): int(
            layout.owners[tuple(i - i % k for i, k in zip(place, by, strict=True))]
        )
        for place in np.ndindex(layout.owners.shape)
    }
    if team.rank not in leaders:
        return level, None
    place = np.argwhere(layout.owners == team.rank)[0]
    corner = sum(int(layout.lengths[a][i - i % by[a] : i].sum()) << BITS * a for a, i in enumerate(place))
    members = [rank for rank, leader in leaders.items() if leader == team.rank]
    ours = level.positions + corner, level.drag, _all_local(level), level.seams.remote()
    parcels = _collect(team, ours, leaders[team.rank], members)

    sizes = {rank: len(parcel[0]) for rank, parcel in parcels.items()}
    first = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    local, outward = [], []
    for rank, (_, _, links, remote) in parcels.items():
        local.append(Links(links.first + first[rank], links.second + first[rank], links.weights))
        for other, links in remote.items():
            nodes = links.first + first[rank]
            if other not in parcels:
                # Both groups order their sections by the ranks that they lay between.
                key = (rank, other) if team.rank < leaders[other] else (other, rank)
                outward.append((key, leaders[other], Links(nodes, nodes[:0], links.weights)))
            elif other < rank:
                local.append(Links(nodes, parcels[other][3][rank].first + first[other], links.weights))
    outward.sort(key=lambda item: item[0])
    remote = {
        leader: Links.joined([links for _, to, links in outward if to == leader], dtype)
        for leader in sorted({to for _, to, _ in outward})
    }

    count = sum(sizes.values())
    positions = np.concatenate([level.positions[:0], *(parcel[0] for parcel in parcels.values())])
    drag = np.concatenate([level.drag[:0], *(parcel[1] for parcel in parcels.values())])
    seams = Seams(team, Links.joined(local, dtype), remote, [0, count])
    slots, lower = empty_slots(count, dtype, workers)
    unsorted = Level([0, count], slots, level.table, lower, drag, seams, positions)
    order = np.argsort(positions, kind="stable")
    places = np.argsort(order).astype(np.int32)
    sorting = Aggregates(places, [0, count], positions[order])
    merged = coarse_level(unsorted, sorting, np.ones(4, dtype), workers)
    return merged, Handover(team, leaders[team.rank], level.size, sizes, places, drag)


def _all_local(level: Level) -> Links:
    nodes, slots = np.nonzero(level.links.any(axis=2))
    lower = np.column_stack([np.arange(level.size) - 1, level.lower]).astype(np.int32)
    slotted = Links(nodes.astype(np.int32), lower[nodes, slots], level.links[nodes, slots])
    return Links.joined([slotted, level.seams.local()], level.drag.dtype)


def _collect(team: Team, item: T, leader: int, members: list[int]) -> dict[int, T]:
    """Send an object to the leader. The leader gets its members'."""
    data = np.frombuffer(pickle.dumps(item), np.uint8)
    lengths = [(rank, np.zeros(1, np.int64)) for rank in members]
    team.exchange([(leader, np.array([data.size]))], lengths)
    buffers = [(rank, np.empty(length[0], np.uint8)) for rank, length in lengths]
    team.exchange([(leader, data)], buffers)
    return {rank: pickle.loads(buffer.data) for rank, buffer in buffers}
