"""The finest level: one potential for each conducting voxel, and a conductance for each face between two.

A face conducts with the harmonic mean of its voxels, over the spacing squared. Its link is a 16-bit row of
a table, by axis and pair of phases. Lane a is driven along axis a, and the lanes differ only in their
fixed-potential ends, which lie half a voxel beyond the outer nodes. The last lane guides the aggregation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Floats, Indices, Integers, Mask
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.connectivity import ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.lattice.seams import find_seams, layer_nodes
from permaview.solver.multigrid.aggregation import GUIDE
from permaview.solver.multigrid.level import BITS, Level, Links, Positions, Vector, chunk_cuts
from permaview.solver.parallel.decomposition import layer

Codes = NDArray[np.uint16]


class FaceList(NamedTuple):
    """Faces that no slot holds, as seen from one node each, and sorted by it. The fields are as in Seams."""

    cuts: Integers
    nodes: Indices
    sources: Indices
    directions: NDArray[np.int8]
    weights: Vector
    ghosts: Vector
    drops: Vector  # by direction: how far the mean gradient raises the far end above the node


@dataclass(frozen=True, eq=False)
class Network:
    domain: Domain
    level: Level
    seams: FaceList
    ends: FaceList  # their far end is one ghost, which stays 0


def assemble(
    parts: ConnectedParts, flowing: Mask, sides: dict[int, Sides], conductivities: Sequence[float], dtype: Any
) -> Network:
    """Collective. The `sides` of each driven axis must wrap alike. `conductivities` are by phase."""
    domain, shared = parts.domain, next(iter(sides.values()))
    workers = domain.workers
    phases, counts = _padded_phases(parts, flowing, shared)
    planes, count = chunk_cuts(counts, workers.count), int(counts[-1])
    cuts = counts[planes].tolist()
    codes, table = _tables(np.array(conductivities), domain.spacing, dtype)
    links, lower = workers.buffers.empty((count, 3), np.uint16), workers.buffers.empty((count, 2), np.int32)
    positions = workers.buffers.empty((count,), np.int64)

    def chunk(start: int, stop: int) -> None:
        previous = np.empty(phases.shape[1:], np.int32)
        _link(start, stop, counts[start], phases, codes, previous, links, lower, positions)

    def across(axis: int, upper: int, *layers: int) -> Links:
        high, low = (layer(phases, axis, index + 1)[1:-1, 1:-1] for index in (upper, upper - 1))
        linked = (high > 0) & (low > 0)
        nodes = [layer_nodes(positions, axis, index, linked) for index in layers]
        weights = table[codes[axis, high[linked], low[linked]]]
        return Links(nodes[0], nodes[-1] if len(nodes) > 1 else nodes[0][:0], weights)

    workers.over(planes, chunk)
    seams, directions = find_seams(domain, shared, planes, cuts, across, dtype)
    drops = (np.r_[np.eye(3, 4), -np.eye(3, 4)] * np.r_[domain.spacing, 0]).astype(dtype)
    drops[:, [axis for axis in range(3) if axis not in sides]] = 0

    found, towards, drag = [], [np.empty(0, np.int8)], workers.zeros((count, 4), dtype)
    for axis, own in sides.items():
        # One voxel that wraps conducts into itself, just as it would between two ends.
        fixed = own[axis] == Side.FIXED or domain.decomposition.shape[axis] == 1
        for end in (end for a, end in parts.own_sides((Side.FIXED,) * 3) if fixed and a == axis):
            place = end * (domain.decomposition.box.shape[axis] - 1)
            outer = layer(phases, axis, place + 1)[1:-1, 1:-1]
            nodes, phase = layer_nodes(positions, axis, place, outer), outer[outer > 0]
            weights = table[codes[axis, phase, phase]] * (2 * np.eye(4, dtype=dtype)[axis])
            drag[nodes] += weights
            # A good conductor that an end holds in one lane must not be merged with one that floats there.
            if domain.decomposition.shape[axis] > 2:  # or else the ends hold them all
                drag[nodes, GUIDE] += weights[:, axis]
            found.append(Links(nodes, np.full_like(nodes, ~0), weights))
            towards.append(np.full(len(nodes), axis + 3 * end, np.int8))
    ends = _sorted(Links.joined(found, dtype), np.concatenate(towards), cuts, drops / 2)
    listed = FaceList(
        np.array(seams.cuts, np.int64),
        seams.nodes,
        seams.sources,
        directions,
        seams.weights,
        seams.ghosts,
        drops,
    )
    return Network(domain, Level(cuts, links, table, lower, drag, seams, positions), listed, ends)


def _sorted(ends: Links, directions: NDArray[np.int8], cuts: list[int], drops: Vector) -> FaceList:
    order = np.argsort(ends.first, kind="stable")
    nodes, ground = ends.first[order], np.zeros((1, 4), drops.dtype)
    bounds = np.searchsorted(nodes, np.array(cuts, np.int32)).astype(np.int64)
    return FaceList(bounds, nodes, ends.second, directions[order], ends.weights.take(order, 0), ground, drops)


def _padded_phases(parts: ConnectedParts, flowing: Mask, sides: Sides) -> tuple[Flags, Positions]:
    """Each node's phase, with a halo and 0 elsewhere; and the first node of each z plane."""
    domain, phase = parts.domain, parts.domain.medium.phase
    padded = domain.workers.zeros(tuple(size + 2 for size in domain.pores.shape), np.uint8)
    parts.paint(flowing, padded)
    counts = np.zeros(len(domain.pores) + 1, np.int64)

    def count(start: int, stop: int) -> None:
        if phase is not None:
            padded[start + 1 : stop + 1, 1:-1, 1:-1] *= phase[start:stop]
        counts[start + 1 : stop + 1] = [np.count_nonzero(plane) for plane in padded[start + 1 : stop + 1]]

    domain.workers.over(domain.workers.split(len(domain.pores)), count)
    domain.decomposition.fill_halo(padded, tuple(side == Side.PERIODIC for side in sides))
    return padded, np.cumsum(counts)


def _tables(conductivities: Floats, spacing: Sequence[float], dtype: Any) -> tuple[Codes, Vector]:
    """The code by axis and two phases, and the weights by code. Code 0 is no link."""
    conducting = np.flatnonzero(conductivities)
    first, second = (conducting[index] for index in np.triu_indices(len(conducting)))
    ours, theirs = conductivities[first], conductivities[second]
    means = np.where(ours == theirs, ours, 2 / (1 / ours + 1 / theirs))
    codes = np.zeros((3, len(conductivities), len(conductivities)), np.uint16)
    codes[:, first, second] = codes[:, second, first] = 1 + np.arange(3 * len(means)).reshape(3, -1)
    weights = np.r_[0, np.outer(1 / np.square(spacing), means).ravel()]
    return codes, np.repeat(weights.astype(dtype)[:, None], 4, axis=1)


@kernel
def _link(
    start: int,
    stop: int,
    node: int,
    phases: Flags,
    codes: Codes,
    previous: Indices,
    links: Codes,
    lower: Indices,
    positions: Positions,
) -> None:
    """Number the nodes of some planes and link them. `previous` has the latest node of each z line."""
    (_, ny, nx), count = phases.shape, codes.shape[1]
    for k in range(start, stop):
        for j in range(ny - 2):
            row = ((k + 1) * ny + j + 1) * nx + 1
            for i in range(nx - 2):
                here = item(phases, row + i)
                if not here:
                    continue
                x, y = item(phases, row + i - 1) * (i > 0), item(phases, row + i - nx) * (j > 0)
                z = item(phases, row + i - nx * ny) * (k > start)
                links[node, 0] = item(codes, here * count + x)
                links[node, 1] = item(codes, (count + here) * count + y)
                links[node, 2] = item(codes, (2 * count + here) * count + z)
                lower[node, 0] = node + (y > 0) * (item(previous, j * nx + i) - node)
                lower[node, 1] = node + (z > 0) * (item(previous, (j + 1) * nx + i) - node)
                previous[j + 1, i] = node
                positions[node] = (k << BITS | j) << BITS | i
                node += 1
