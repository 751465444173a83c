"""One level of the multigrid: four graph Laplacians on the same nodes, one in each lane.

    (A x)_i = drag_i x_i + sum over the links (i, j) of weight_ij (x_i - x_j)

Nodes are sorted by z, y and x, and cut into one chunk for each thread. A link inside a chunk is stored
once, in one of the three slots of its later node. Slot 0 always leads to the node just before; `lower`
names the nodes of the other two, or the node itself if a slot is empty. All other links are seams: those
between chunks, between ranks, and the few that found no free slot.
"""

import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Indices
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import item, link_weight, load, store
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers

Vector = NDArray[np.floating[Any]]  # [node, lane]
Positions = NDArray[np.int64]

BITS = 21  # of each coordinate in a position: z, y, x from the top
FIELD = (1 << BITS) - 1
_LEAST_CHUNK = 12_000  # nodes; waking a thread costs about as much as sweeping fewer
LEAST_COARSE_CHUNK = 2500  # there the threads are awake


@dataclass(frozen=True, eq=False)
class Links:
    """A plain list of links from our nodes `first` to `second`. To another rank, `second` is not known."""

    first: Indices
    second: Indices
    weights: Vector

    @classmethod
    def joined(cls, lists: list["Links"], dtype: Any) -> "Links":
        none = np.empty(0, np.int32)
        lists = [cls(none, none, np.empty((0, 4), dtype)), *lists]
        return cls(
            *(
                np.concatenate([getattr(links, name) for links in lists])
                for name in ("first", "second", "weights")
            )
        )


class Seams:
    """Links outside the slots, once from each end, sorted by node.

    `remote` has the links to each other rank in an order that both ranks share, so the n-th value that
    arrives belongs to the n-th link. Such a link's source is the complement of its row in `ghosts`.
    """

    def __init__(self, team: Team, local: Links, remote: dict[int, Links], cuts: list[int]) -> None:
        outgoing = Links.joined(list(remote.values()), local.weights.dtype)
        self.team, self.outgoing = team, outgoing.first
        bounds = np.cumsum([0] + [len(links.first) for links in remote.values()]).tolist()
        self.sections = {rank: slice(*bounds[n : n + 2]) for n, rank in enumerate(remote)}
        nodes = np.concatenate([local.first, local.second, outgoing.first])
        self.order = np.argsort(nodes, kind="stable").astype(np.int32)
        self.nodes = nodes[self.order]
        self.sources = np.concatenate([local.second, local.first, ~np.arange(bounds[-1], dtype=np.int32)])[
            self.order
        ]
        self.weights = np.concatenate([local.weights, local.weights, outgoing.weights]).take(self.order, 0)
        self.cuts: list[int] = np.searchsorted(self.nodes, np.array(cuts, np.int32)).tolist()
        self.terms = np.zeros_like(self.weights)
        self.ghosts, self._sent = np.zeros_like(outgoing.weights), np.zeros_like(outgoing.weights)
        self._messages = self._split(self._sent), self._split(self.ghosts)

    def _split(self, array: NDArray[Any]) -> list[tuple[int, NDArray[Any]]]:
        return [(rank, array[section]) for rank, section in self.sections.items()]

    def fetch(self, vector: Vector, rows: Indices | None = None) -> None:
        """Fill `ghosts` with the far ends' values. `rows` replaces `outgoing` for another level's vector."""
        if self.sections:
            take(vector, self.outgoing if rows is None else rows, self._sent)
            self.team.exchange(*self._messages)

    def far_ends(self, labels: Indices) -> Indices:
        """The label of the node at the far end of each remote link."""
        arrived = np.empty(len(self.outgoing), labels.dtype)
        self.team.exchange(self._split(labels[self.outgoing]), self._split(arrived))
        return arrived

    def local(self) -> Links:
        once = np.flatnonzero((self.sources >= 0) & (self.sources < self.nodes))
        return Links(self.nodes[once], self.sources[once], self.weights.take(once, 0))

    def remote(self) -> dict[int, Links]:
        weights = np.empty_like(self.ghosts)
        weights[~self.sources[self.sources < 0]] = self.weights[self.sources < 0]
        return {
            rank: Links(self.outgoing[section], self.outgoing[:0], weights[section])
            for rank, section in self.sections.items()
        }


@kernel
def take(vector: Vector, rows: Indices, out: Vector) -> None:
    for n in range(len(rows)):
        store(out, n, load(vector, item(rows, n)))


@dataclass(eq=False)
class Level:
    cuts: list[int]  # the chunks' first nodes, and the number of nodes
    links: NDArray[Any]  # [node, slot]: weights, packed or not; on the finest level rows of `table`
    table: Vector
    lower: Indices  # [node, slot - 1]
    drag: Vector
    seams: Seams
    positions: Positions  # emptied after the set-up, unless fields are wanted
    inverse: Vector = field(init=False)  # of the smoother's diagonal; 0 in a lane without an unknown

    @property
    def size(self) -> int:
        return self.cuts[-1]


@inline
def slot_nodes(lower: Indices, node: int, start: int) -> tuple[int, int, int]:
    """Where the slots of a node lead, in the chunk that begins at `start`."""
    return max(node - 1, start), item(lower, 2 * node), item(lower, 2 * node + 1)


@inline
def slot_weights(links: NDArray[Any], table: Vector, node: int) -> tuple[Vector, Vector, Vector]:
    first = 3 * node
    return (
        link_weight(links, table, first),
        link_weight(links, table, first + 1),
        link_weight(links, table, first + 2),
    )


def round_links(level: Level, workers: Workers) -> None:
    """To 8 bits, in single precision: a cycle is as good with these, as long as the diagonal fits them."""
    if level.links.dtype == np.float32:
        workers.over([12 * cut for cut in level.cuts], _round, level.links.reshape(-1).view(np.uint32))


@kernel
def _round(start: int, stop: int, bits: NDArray[np.uint32]) -> None:
    for n in range(np.uint64(start), np.uint64(stop)):
        bits[n] = bits[n] + 0x8000 & 0xFFFF0000


def pack_links(level: Level, workers: Workers) -> None:
    """Keep only the halves that rounding has left. Sweeps can read these, but coarsening cannot."""
    if level.links.dtype == np.float32:
        halves = level.links.view(np.uint16)[..., int(sys.byteorder == "little") :: 2]
        level.links = packed = workers.buffers.empty(halves.shape, np.uint16)
        workers.over(level.cuts, lambda start, stop: np.copyto(packed[start:stop], halves[start:stop]))


def empty_slots(count: int, dtype: Any, workers: Workers) -> tuple[Vector, Indices]:
    lower = workers.buffers.empty((count, 2), np.int32)
    lower[:, 0] = lower[:, 1] = np.arange(count, dtype=np.int32)
    return workers.zeros((count, 3, 4), dtype, brief=dtype == np.float32), lower


def chunk_cuts(planes: NDArray[np.int64], threads: int, least: int = _LEAST_CHUNK) -> list[int]:
    """The planes at which to cut, given each one's first node: even ones, so that blocks stay whole."""
    depth, nodes = len(planes) - 1, int(planes[-1])
    count = max(1, min(threads, nodes // least, depth // 4))
    even = planes[:-1:2]
    inner = {2 * int(np.abs(even - nodes * chunk / count).argmin()) for chunk in range(1, count)}
    return [0, *sorted(inner - {0}), depth]
