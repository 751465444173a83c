"""Choose the nodes of the next level: the connected pieces of blocks of 2 x 2 x 2.

So pores on two sides of a thin wall are never merged. Blocks cut slivers off the pore space, whose number
falls only by half from level to level. A node that is alone in its piece therefore joins the neighbouring
piece that it is linked to most strongly.

Two pores that meet in a narrow throat can have quite different values, and merging them leaves an error
that no level sees. So links that are weak in the last lane join nothing, and neither does a small node
that lies in the throat and is well linked to both.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permaview.solver.base.arrays import Indices, Mask
from permaview.solver.base.boxes import Triple
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import item, lane, load, total
from permaview.solver.compiled.union_find import find, unite
from permaview.solver.multigrid.level import BITS, FIELD, Level, Positions, Vector, slot_nodes, slot_weights
from permaview.solver.parallel.threads import Workers

GUIDE = 3  # the lane whose weights tell strong links from weak ones
_HELD = 0.5  # the share of the diagonal from which on a node's drag holds it


@dataclass(frozen=True, eq=False)
class Aggregates:
    parent: Indices  # of each fine node
    cuts: list[int]  # the coarse nodes of each fine chunk
    positions: Positions  # of the coarse nodes, sorted


class _Graph(NamedTuple):
    """One chunk's ranges of nodes and of seams, with the arrays of the `Level` and of its `Seams`."""

    start: int
    stop: int
    first_seam: int
    last_seam: int
    links: Vector
    table: Vector
    lower: Indices
    nodes: Indices
    sources: Indices
    weights: Vector


def aggregate(
    level: Level,
    halved: Triple,
    workers: Workers,
    adopt: bool,
    weak: float,
    pool: bool = False,
    join_held: bool = False,
) -> Aggregates:
    """Group a level's nodes into aggregates, each of which becomes one node of the next level.

    The grid is cut into blocks that are two nodes long on each axis where `halved` is 1, and one node long
    where it is 0. An aggregate is a piece of a block: a set of its nodes that links inside the block connect.
    Gives each node's aggregate, which defines the interpolation P: a node takes its aggregate's value
    unchanged.

    If `weak` is above 0, a link of weight w unites two pieces only if

        w / d1 + w / d2 >= weak,

    where d1 and d2 are the largest diagonals in the two pieces so far, all in the lane GUIDE. Inside a
    uniform grid the sum is 1/3. The largest diagonal is used, and not that of the link's own nodes, since a
    small node in a throat would otherwise count as strongly linked to both wide pores, and unite them. A link
    with no weight in that lane is never weak.

    With `adopt`, a node that is alone in its piece then joins the piece of several nodes to which it has its
    strongest link, in whichever block. That link must weigh more than `weak` times the node's diagonal.

    Two kinds of node would stay apart level after level. With `pool`, those without any link become one
    aggregate: a sweep solves them exactly, so they have no use for a coarse node each. With `join_held`,
    those whose drag in the lane GUIDE makes all their links weak, as at a fixed end, join within a block.

    Each thread groups its own chunk, so no aggregate spans two chunks or two ranks, and no message is sent.
    `level.inverse` must be filled if `weak` or `adopt` is set.
    """
    seams, parent = level.seams, workers.buffers.empty((level.size,), np.int32)
    ignored = sum(bit << BITS * axis for axis, bit in enumerate(halved))
    arrays = level.links, level.table, level.lower, seams.nodes, seams.sources, seams.weights

    def pieces(chunk: int) -> tuple[Positions, Indices]:
        start, stop = level.cuts[chunk : chunk + 2]
        graph = _Graph(start, stop, seams.cuts[chunk], seams.cuts[chunk + 1], *arrays)
        if weak:
            least_inverse = level.inverse[start:stop, GUIDE].copy()
            _join_strong(graph, level.positions, ~ignored, least_inverse, weak, parent)
        else:
            _join(graph, level.positions, ~ignored, parent)
        if join_held and weak:
            held = level.drag[start:stop, GUIDE] * level.inverse[start:stop, GUIDE] >= _HELD
            _join_held(graph, level.positions, ~ignored, held, parent)
        if adopt:
            sizes = np.bincount(parent[start:stop] - start, minlength=stop - start)
            least = weak / np.maximum(level.inverse[start:stop, GUIDE].astype(float), 1e-30)
            _adopt(graph, sizes, least, parent)
        if pool:
            _pool(graph, np.zeros(stop - start, bool), parent)
        roots = np.empty(stop - start, np.int32)
        blocks = np.empty(stop - start, np.int64)
        count = _find_roots(start, stop, parent, level.positions, halved, roots, blocks)
        roots, blocks = roots[:count], blocks[:count]
        order = np.argsort(blocks, kind="stable")
        return np.take(blocks, order), roots[order]

    found = workers.run(pieces, len(level.cuts) - 1)
    cuts = np.cumsum([0] + [len(roots) for _, roots in found]).tolist()
    workers.run(
        lambda chunk: _renumber(*level.cuts[chunk : chunk + 2], found[chunk][1], cuts[chunk], parent),
        len(found),
    )
    return Aggregates(parent, cuts, np.concatenate([blocks for blocks, _ in found]))


@inline
def _partner(positions: Positions, block: int, node: int, other: int, weight: Vector) -> int:
    """The other node if the two are linked inside one block, else the node itself."""
    inside = ((item(positions, node) ^ item(positions, other)) & block == 0) & (total(weight) > 0)
    return other if inside else node


@kernel
def _join(graph: _Graph, positions: Positions, block: int, parent: Indices) -> None:
    """Give each node the first node of its piece as parent."""
    start, stop, first_seam, last_seam, links, table, lower, nodes, sources, weights = graph
    for i in range(start, stop):
        (h, j, k), (before, to_j, to_k) = slot_nodes(lower, i, start), slot_weights(links, table, i)
        parent[i] = i
        a = item(parent, _partner(positions, block, i, h, before))
        b = item(parent, _partner(positions, block, i, j, to_j))
        c = item(parent, _partner(positions, block, i, k, to_k))
        parent[i] = lowest = min(a, b, c)
        # Nearly always the linked nodes are in one set already, so this is the only branch.
        if ((a != lowest) & (a != i)) | ((b != lowest) & (b != i)) | ((c != lowest) & (c != i)):
            for other in (a, b, c):
                unite(parent, lowest, other)
    for n in range(first_seam, last_seam):
        i, j = item(nodes, n), item(sources, n)
        if start <= j < i:
            unite(parent, i, _partner(positions, block, i, j, load(weights, n)))
    for i in range(start, stop):
        parent[i] = item(parent, item(parent, i))


@inline
def _unite_strong(
    start: int, node: int, other: int, weight: float, least_inverse: Vector, weak: float, parent: Indices
) -> None:
    ours, theirs = find(parent, node), find(parent, other)
    if ours != theirs:
        a, b = least_inverse[np.uint64(ours - start)], least_inverse[np.uint64(theirs - start)]
        if weight * (a + b) >= weak or weight == 0:  # without that lane there is nothing to keep apart
            root = min(ours, theirs)
            parent[max(ours, theirs)] = root
            least_inverse[np.uint64(root - start)] = min(a, b) if min(a, b) > 0 else a + b


@kernel
def _join_strong(
    graph: _Graph, positions: Positions, block: int, least_inverse: Vector, weak: float, parent: Indices
) -> None:
    """As `_join`, without weak links. `least_inverse` is 1 over the largest diagonal in each piece."""
    start, stop, first_seam, last_seam, links, table, lower, nodes, sources, weights = graph
    for i in range(start, stop):
        others, strengths = slot_nodes(lower, i, start), slot_weights(links, table, i)
        parent[i] = i
        for slot in range(3):
            other = _partner(positions, block, i, others[slot], strengths[slot])
            _unite_strong(start, i, other, lane(strengths[slot], GUIDE), least_inverse, weak, parent)
    for n in range(first_seam, last_seam):
        node, source, weight = item(nodes, n), item(sources, n), load(weights, n)
        if start <= source < node:
            other = _partner(positions, block, node, source, weight)
            _unite_strong(start, node, other, lane(weight, GUIDE), least_inverse, weak, parent)
    for i in range(start, stop):
        parent[i] = item(parent, item(parent, i))


@kernel
def _join_held(graph: _Graph, positions: Positions, block: int, held: Mask, parent: Indices) -> None:
    """Unite the pieces of two linked nodes of one block, if both are `held`."""
    start, stop, first_seam, last_seam, links, table, lower, nodes, sources, weights = graph
    for i in range(start, stop):
        others, strengths = slot_nodes(lower, i, start), slot_weights(links, table, i)
        for slot in range(3):
            if held[i - start] and held[others[slot] - start]:
                unite(parent, i, _partner(positions, block, i, others[slot], strengths[slot]))
    for n in range(first_seam, last_seam):
        node, source = item(nodes, n), item(sources, n)
        if start <= source < node and held[node - start] and held[source - start]:
            unite(parent, node, _partner(positions, block, node, source, load(weights, n)))
    for i in range(start, stop):
        parent[i] = item(parent, item(parent, i))


@inline
def _offer_piece(
    start: int, node: int, other: int, weight: float, sizes: Positions, best: Vector, parent: Indices
) -> None:
    if sizes[node - start] == 1 and sizes[other - start] != 1 and weight > best[node - start]:
        best[node - start] = weight
        parent[node] = parent[other]


@kernel
def _adopt(graph: _Graph, sizes: Positions, best: Vector, parent: Indices) -> None:
    """`sizes` counts each piece at its first node, so 1 marks a lone node; `best` is the weight to beat."""
    start, stop, first_seam, last_seam, links, table, lower, nodes, sources, weights = graph
    for i in range(start, stop):
        others, strengths = slot_nodes(lower, i, start), slot_weights(links, table, i)
        for slot in range(3):
            _offer_piece(start, i, others[slot], lane(strengths[slot], GUIDE), sizes, best, parent)
            _offer_piece(start, others[slot], i, lane(strengths[slot], GUIDE), sizes, best, parent)
    for n in range(first_seam, last_seam):
        node, source = item(nodes, n), item(sources, n)
        if start <= source < stop:
            _offer_piece(start, node, source, lane(load(weights, n), GUIDE), sizes, best, parent)


@kernel
def _pool(graph: _Graph, linked: Mask, parent: Indices) -> None:
    """Give the nodes without a link the first of them as parent. `linked` starts as all False."""
    start, stop, first_seam, last_seam, links, table, lower, nodes, _, _ = graph
    for i in range(start, stop):
        others, strengths = slot_nodes(lower, i, start), slot_weights(links, table, i)
        for slot in range(3):
            if total(strengths[slot]) > 0:
                linked[i - start] = linked[others[slot] - start] = True
    for n in range(first_seam, last_seam):
        linked[item(nodes, n) - start] = True
    first = stop
    for i in range(start, stop):
        if not linked[i - start]:
            parent[i] = first = min(first, i)


@kernel
def _find_roots(
    start: int,
    stop: int,
    parent: Indices,
    positions: Positions,
    halved: Triple,
    roots: Indices,
    blocks: Positions,
) -> int:
    """List the first node of each piece, and the position of its block."""
    count = 0
    for i in range(start, stop):
        roots[count] = i
        count += item(parent, i) == i
    for n in range(count):
        position, block = item(positions, item(roots, n)), 0
        for axis in range(3):
            block |= (position >> BITS * axis & FIELD) >> halved[axis] << BITS * axis
        blocks[n] = block
    return count


@kernel
def _renumber(start: int, stop: int, roots: Indices, first: int, parent: Indices) -> None:
    """Replace each node's root by that root's place in `roots`. Complements mark what is done."""
    for n in range(len(roots)):
        parent[roots[n]] = ~(first + n)
    for i in range(start, stop):
        above = item(parent, i)
        parent[i] = item(parent, above if above >= 0 else i)
    for i in range(max(start, 0), stop):
        parent[i] = ~parent[i]
