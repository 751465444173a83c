"""The pore space that carries a flow, and that which closed sides keep from carrying it.

A slanted fracture that meets a closed side is a dead end there, although in the larger medium it goes on.
Such a cluster is stranded. It is told from the pores before a real barrier, which also touch several
sides, by its slant: its openings in two sides lie well apart along the flow, and it leans as a whole.
"""

from dataclasses import dataclass

import numpy as np

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.connectivity import Clusters, ConnectedParts

_LEAST_SLANT = 0.25  # between two opposite sides: the way along the flow over the way across it
_LEAST_LEAN = 0.4  # a box has 0, a wedge 1/4 and a thin fracture 1
_LEAST_STRANDED = (
    0.25  # of the dead ends at the sides; any barrier leaves a few small ones that happen to lean
)
_ABRUPT = 0.5  # of the mean porosity, in the planes on both sides of a solid layer
_PLANES = 32  # across the flow, from which the lean is taken


@dataclass(frozen=True, eq=False)
class Paths:
    clusters: Clusters
    connected: float  # the share of the box in clusters that flow
    stranded: float  # and in stranded ones


def find_paths(parts: ConnectedParts, sides: Sides, axis: int) -> Paths:
    """Collective."""
    domain, clusters = parts.domain, parts.clusters(sides, axis)
    connected = int(domain.team.sum(parts.sizes[clusters.flows].sum()))
    return Paths(clusters, connected / domain.voxels, _stranded(parts, clusters, sides, axis) / domain.voxels)


def _stranded(parts: ConnectedParts, clusters: Clusters, sides: Sides, axis: int) -> float:
    """In voxels."""
    domain = parts.domain
    across = [a for a in range(3) if sides[a].closed and a not in domain.medium.thin_axes]
    if not across:
        return 0.0
    chosen = ~clusters.flows & (clusters.touches[:, [axis, *across]].sum((1, 2)) >= 2)
    numbers = np.unique(np.concatenate(domain.team.allgather(np.unique(clusters.number[chosen]))))
    if not (count := len(numbers)):
        return 0.0
    row = np.where(chosen, np.searchsorted(numbers, clusters.number), count)  # the last row takes the rest
    sums = np.zeros((13, count + 1))  # for each side its openings, then their places, and last the volume
    for side, end in parts.own_sides(sides):
        owners, places = parts.side_places(side, end, axis)
        sums[2 * side + end] = np.bincount(row[owners], minlength=count + 1)
        sums[6 + 2 * side + end] = np.bincount(row[owners], places / 2, count + 1)
    sums[12] = np.bincount(row, parts.sizes, count + 1)
    sums = domain.team.sum(sums)[:, :count]
    touched = (sums[:6] > 0).reshape(3, 2, count)
    middles = (sums[6:12] / np.maximum(sums[:6], 1)).reshape(3, 2, count) * domain.spacing[axis]
    slanted = np.zeros(count, bool)
    for side in across:
        width = domain.medium.shape[side] * domain.spacing[side]
        crossing = touched[side].all(0)
        slanted |= crossing & (np.abs(middles[side, 1] - middles[side, 0]) >= _LEAST_SLANT * width)
        slanted |= touched[side].any(0) & ~crossing & touched[axis].any(0)  # it cuts an edge of the box
    if not slanted.any() or _has_solid_layer(parts, axis):
        return 0.0
    stranded = float(sums[12, slanted & (_lean(parts, row, count, axis) >= _LEAST_LEAN)].sum())
    return stranded if stranded >= _LEAST_STRANDED * sums[12].sum() else 0.0


def _has_solid_layer(parts: ConnectedParts, axis: int) -> bool:
    """Across the whole box, with pores that end at it abruptly. Between two fractures they taper off."""
    domain, box = parts.domain, parts.domain.decomposition.box
    counts = np.zeros(domain.decomposition.shape[axis])
    if box.voxels:
        others = tuple(2 - a for a in range(3) if a != axis)
        counts[box.low[axis] : box.high[axis]] = domain.pores.sum(others)
    counts = domain.team.sum(counts)
    (planes,) = np.nonzero(counts)
    ample = counts[planes] > _ABRUPT * counts[planes].mean()
    return bool(((np.diff(planes) > 1) & ample[:-1] & ample[1:]).any())


def _lean(parts: ConnectedParts, row: Integers, count: int, axis: int) -> Floats:
    """For each row, the share of its variance along the axis that the places across the axis explain."""
    decomposition = parts.domain.decomposition
    box, length = decomposition.box, decomposition.shape[axis]
    fast, slow = (a for a in range(3) if a != axis)
    sums = np.zeros((4, 4, count + 1))  # of the products of 1 and the three coordinates
    for plane in range(0, length, -(-length // _PLANES)):
        if box.voxels and box.low[axis] <= plane < box.high[axis]:
            face = parts.face(axis, plane - box.low[axis])
            (pores,) = np.nonzero(np.r_[row, count][face] < count)
            v, u = np.divmod(pores, box.shape[fast])
            owners, ones = row[face[pores]], np.ones(len(pores))
            terms = ones, plane * ones, u + box.low[fast], v + box.low[slow]
            for i, j in zip(*np.triu_indices(4), strict=True):
                sums[i, j] = sums[j, i] = sums[i, j] + np.bincount(owners, terms[i] * terms[j], count + 1)
    sums = parts.domain.team.sum(sums)[..., :count]
    means = (sums / np.maximum(sums[0, 0], 1)).T
    spread = means[:, 1:, 1:] - means[:, 1:, :1] * means[:, :1, 1:] + np.eye(3) / 12  # with a voxel's own
    explained = spread[:, :1, 1:] @ np.linalg.solve(spread[:, 1:, 1:], spread[:, 1:, :1])
    return np.asarray(explained[:, 0, 0] / spread[:, 0, 0])
