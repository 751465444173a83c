"""Choose the nodes of the next level: the connected pieces of blocks of 2 x 2 x 2.

So pores on two sides of a thin wall are never merged. Blocks cut slivers off the pore space, whose number
falls only by half from level to level. A node that is alone in its piece therefore joins the neighbouring
piece that it is linked to most strongly.
"""

from dataclasses import dataclass

import numpy as np

from permaview.solver.connectivity import unite
from permaview.solver.jit import kernel, part
from permaview.solver.lanes import PRESSURE, at, lane, link_weight, load, slots, total
from permaview.solver.level import BITS, FIELD, Indices, Level, Positions, Vector
from permaview.solver.pieces import Triple
from permaview.solver.threads import Workers


@dataclass(frozen=True, eq=False)
class Aggregates:
    parent: Indices  # of each fine node
    cuts: list[int]  # the coarse nodes of each fine chunk
    positions: Positions  # of the coarse nodes, sorted


def aggregate(level: Level, halved: Triple, workers: Workers, adopt: bool) -> Aggregates:
    """`halved` is 1 for each axis along which a block is two nodes long."""
    seams, parent = level.seams, np.empty(level.size, np.int32)
    ignored = sum(bit << BITS * axis for axis, bit in enumerate(halved))

    def find(chunk: int) -> tuple[Positions, Indices]:
        start, stop = level.cuts[chunk : chunk + 2]
        graph = (
            *level.cuts[chunk : chunk + 2],
            *seams.cuts[chunk : chunk + 2],
            level.links,
            level.table,
            level.lower,
        )
        _join(*graph, seams.nodes, seams.sources, level.positions, ~ignored, parent)
        if adopt:
            sizes = np.bincount(parent[start:stop] - start, minlength=stop - start)
            _adopt(*graph, seams.nodes, seams.sources, seams.weights, sizes, np.zeros(stop - start), parent)
        roots = np.empty(stop - start, np.int32)
        roots = roots[: _find_roots(start, stop, parent, roots)]
        fine = level.positions[roots]
        blocks = sum((fine >> BITS * axis & FIELD) >> bit << BITS * axis for axis, bit in enumerate(halved))
        order = np.argsort(blocks, kind="stable")
        return np.take(blocks, order), roots[order]

    found = workers.run(find, len(level.cuts) - 1)
    cuts = np.cumsum([0] + [len(roots) for _, roots in found]).tolist()
    workers.run(
        lambda chunk: _renumber(*level.cuts[chunk : chunk + 2], found[chunk][1], cuts[chunk], parent),
        len(found),
    )
    return Aggregates(parent, cuts, np.concatenate([blocks for blocks, _ in found]))


@part
def linked_node(lower: Indices, width: int, node: int, slot: int, start: int) -> int:
    return at(lower, (width - 1) * node + slot - 1) if slot else max(node - 1, start)


@kernel
def _join(
    start: int,
    stop: int,
    first_seam: int,
    last_seam: int,
    links: Vector,
    table: Vector,
    lower: Indices,
    nodes: Indices,
    sources: Indices,
    positions: Positions,
    block: int,
    parent: Indices,
) -> None:
    """Give each node the first node of its piece as parent."""
    width = slots(links)
    for i in range(start, stop):
        # Nearly always the linked nodes are in one set already. Finding that out takes no branch.
        lowest, highest = i, -1
        for slot in range(width):
            j = linked_node(lower, width, i, slot, start)
            inside = (j != i) & ((at(positions, i) ^ at(positions, j)) & block == 0)
            inside &= total(link_weight(links, table, width * i + slot)) > 0
            above = at(parent, j)
            lowest, highest = min(lowest, above if inside else i), max(highest, above if inside else -1)
        parent[i] = lowest
        if highest > lowest:
            for slot in range(width):
                j = linked_node(lower, width, i, slot, start)
                if (at(positions, i) ^ at(positions, j)) & block == 0 and total(
                    link_weight(links, table, width * i + slot)
                ) > 0:
                    unite(parent, i, j)
    for n in range(first_seam, last_seam):
        i, j = at(nodes, n), at(sources, n)
        if start <= j < i and (at(positions, i) ^ at(positions, j)) & block == 0:
            unite(parent, i, j)
    for i in range(start, stop):
        parent[i] = at(parent, at(parent, i))


@part
def _offer(
    start: int, node: int, other: int, weight: float, sizes: Positions, best: Vector, parent: Indices
) -> None:
    if sizes[node - start] == 1 and sizes[other - start] != 1 and weight > best[node - start]:
        best[node - start] = weight
        parent[node] = parent[other]


@kernel
def _adopt(
    start: int,
    stop: int,
    first_seam: int,
    last_seam: int,
    links: Vector,
    table: Vector,
    lower: Indices,
    nodes: Indices,
    sources: Indices,
    weights: Vector,
    sizes: Positions,
    best: Vector,
    parent: Indices,
) -> None:
    """`sizes` counts each piece at its first node, so a 1 marks a node that is alone."""
    width = slots(links)
    for i in range(start, stop):
        for slot in range(width):
            j, weight = (
                linked_node(lower, width, i, slot, start),
                lane(link_weight(links, table, width * i + slot), PRESSURE),
            )
            _offer(start, i, j, weight, sizes, best, parent)
            _offer(start, j, i, weight, sizes, best, parent)
    for n in range(first_seam, last_seam):
        if start <= at(sources, n) < stop:
            _offer(start, at(nodes, n), at(sources, n), lane(load(weights, n), PRESSURE), sizes, best, parent)


@kernel
def _find_roots(start: int, stop: int, parent: Indices, roots: Indices) -> int:
    count = 0
    for i in range(start, stop):
        roots[count] = i
        count += at(parent, i) == i
    return count


@kernel
def _renumber(start: int, stop: int, roots: Indices, first: int, parent: Indices) -> None:
    """Replace each node's root by that root's place in `roots`. Complements mark what is done."""
    for n in range(len(roots)):
        parent[roots[n]] = ~(first + n)
    for i in range(start, stop):
        above = at(parent, i)
        parent[i] = at(parent, above if above >= 0 else i)
    for i in range(max(start, 0), stop):
        parent[i] = ~parent[i]
