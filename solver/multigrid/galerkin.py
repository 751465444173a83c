"""The coarse operator P^T A P: drags add up within an aggregate, and links between two."""

import numpy as np

from permaview.solver.base.arrays import Indices
from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import add, item, link_weight, load, store, total
from permaview.solver.multigrid.aggregation import Aggregates
from permaview.solver.multigrid.level import (
    BITS,
    LEAST_COARSE_CHUNK,
    Level,
    Links,
    Positions,
    Seams,
    Vector,
    chunk_cuts,
    empty_slots,
    slot_nodes,
)
from permaview.solver.parallel.threads import Workers

_Slots = tuple[Positions, Vector, Indices]  # the coarse level's `cuts`, `links` and `lower`
_Spill = tuple[Indices, Indices, Vector]  # room for links that get no slot: the fields of `Links`


def coarse_level(level: Level, aggregates: Aggregates, scale: Vector, workers: Workers) -> Level:
    """The next level, whose operator is the Galerkin product scale * P^T A P. Collective.

    P gives each node the value of its aggregate, so the product is again a graph Laplacian, and takes only
    sums:

        drag_I    = scale * (the sum of drag_i over the nodes i of aggregate I)
        weight_IJ = scale * (the sum of weight_ij over the links from aggregate I to aggregate J)

    Links inside an aggregate drop out. `scale` has one factor for each lane. A factor below 1 enlarges the
    coarse correction, which such a stepwise P makes about half as large as a smooth error needs (Braess,
    Computing 55, 1995).

    A coarse link goes into one of the three slots of its later node. If none is free, or if its ends lie in
    two of the new level's chunks, it is spilled into a list and becomes a seam. Links to another rank stay
    seams. Both ranks merge those in the same order, so later messages need carry only values.

    The new level's `inverse` is left for the caller to fill.
    """
    parent, positions, dtype = aggregates.parent, aggregates.positions, level.drag.dtype
    count, team = len(positions), level.seams.team
    depth = int(positions[-1] >> 2 * BITS) + 1 if count else 0
    planes = np.searchsorted(positions, np.arange(depth + 1, dtype=np.int64) << 2 * BITS)
    bounds = planes[chunk_cuts(planes, workers.count, LEAST_COARSE_CHUNK)]
    (links, lower), drag = empty_slots(count, dtype, workers), workers.zeros((count, 4), dtype)
    fine_arrays, slots = (level.links, level.table, level.lower, level.drag), (bounds, links, lower)

    def chunk(start: int, stop: int) -> list[Links]:
        spilled, done = [], start
        while done < stop:
            spill = _empty_links((stop - start) // 64 + 64, level)
            done, used = _add_slots(start, done, stop, *fine_arrays, parent, scale, slots, drag, spill)
            spilled.append(Links(spill[0][:used], spill[1][:used], spill[2][:used]))
        return spilled

    spilled = [links for lists in workers.over(level.cuts, chunk) for links in lists]
    local = level.seams.local()
    spill = _empty_links(len(local.first), level)
    used = _add_list(parent[local.first], parent[local.second], local.weights, scale, slots, spill)
    rest = Links.joined([*spilled, Links(spill[0][:used], spill[1][:used], spill[2][:used])], dtype)

    theirs, remote = level.seams.far_ends(parent), {}
    for rank, fine in level.seams.remote().items():
        # Sorted by the lower rank's node first, the merged links have one order on both ranks.
        ends = parent[fine.first], theirs[level.seams.sections[rank]]
        merged = _merged(Links(*(ends if team.rank < rank else ends[::-1]), fine.weights * scale))
        remote[rank] = Links(
            merged.first if team.rank < rank else merged.second, merged.first[:0], merged.weights
        )
    cuts = bounds.tolist()
    return Level(cuts, links, level.table, lower, drag, Seams(team, _merged(rest), remote, cuts), positions)


def _empty_links(count: int, like: Level) -> _Spill:
    return np.empty(count, np.int32), np.empty(count, np.int32), np.empty((count, 4), like.drag.dtype)


def _merged(links: Links) -> Links:
    """Sorted, with the links between the same two nodes added up."""
    if not len(links.first):
        return links
    keys = links.first.astype(np.int64) << 32 | links.second
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    weights = np.add.reduceat(links.weights.take(order, 0), starts)
    return Links(links.first[order[starts]], links.second[order[starts]], weights)


@inline
def _add_to_slot(high: int, low: int, weight: Vector, slots: _Slots) -> bool:
    """Add a link to a slot of its later node, if both are in one chunk and a slot is to be had."""
    bounds, links, lower = slots
    for chunk in range(1, len(bounds) - 1):
        if (low < item(bounds, chunk)) & (item(bounds, chunk) <= high):
            return False
    first, second = item(lower, 2 * high), item(lower, 2 * high + 1)
    in_first, in_second = (first == low) | (first == high), (second == low) | (second == high)
    slot = 0 if low == high - 1 else 1 if in_first else 2
    if (slot == 2) & (not in_second):
        return False
    lower[high, 0], lower[high, 1] = low if slot == 1 else first, low if slot == 2 else second
    add(links, 3 * high + slot, weight)
    return True


@inline
def _add_link(ours: int, theirs: int, weight: Vector, slots: _Slots, spill: _Spill, used: int) -> int:
    """Add a link between two aggregates to a slot, or else to the spill. Gives the spill's new length."""
    high, low = max(ours, theirs), min(ours, theirs)
    if _add_to_slot(high, low, weight, slots):
        return used
    first, second, weights = spill
    first[used], second[used] = high, low
    store(weights, used, weight)
    return used + 1


@kernel
def _add_slots(
    start: int,
    resume: int,
    stop: int,
    fine_links: Vector,
    table: Vector,
    fine_lower: Indices,
    fine_drag: Vector,
    parent: Indices,
    scale: Vector,
    slots: _Slots,
    drag: Vector,
    spill: _Spill,
) -> tuple[int, int]:
    """Go on until the list of links without a slot is full. Gives the next node and the list's length."""
    factor, used = load(scale, 0), 0
    for i in range(resume, stop):
        if used + 3 > len(spill[0]):
            return i, used
        ours, others = item(parent, i), slot_nodes(fine_lower, i, start)
        add(drag, ours, factor * load(fine_drag, i))
        for slot in range(3):
            theirs, weight = item(parent, others[slot]), factor * link_weight(fine_links, table, 3 * i + slot)
            if (ours != theirs) & (total(weight) > 0):
                used = _add_link(ours, theirs, weight, slots, spill, used)
    return stop, used


@kernel
def _add_list(
    ours: Indices, theirs: Indices, fine_weights: Vector, scale: Vector, slots: _Slots, spill: _Spill
) -> int:
    used = 0
    for n in range(len(ours)):
        if item(ours, n) != item(theirs, n):
            weight = load(scale, 0) * load(fine_weights, n)
            used = _add_link(item(ours, n), item(theirs, n), weight, slots, spill, used)
    return used
