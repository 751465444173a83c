"""The pore space that carries a flow, and that which closed sides keep from carrying it.

A slanted fracture that meets a closed side is a dead end there, although in the larger medium it goes on.
Such a cluster is stranded. It is told from the pores before a real barrier, which also touch several
sides, by its slant: its openings in two sides lie well apart along the flow, and it leans as a whole.
It is told from the closed pores of tight rock, which may lean by chance, by being long, and either
slender or without branches.
"""

from dataclasses import dataclass

import numpy as np

from permaview.solver.base.arrays import Floats, Integers, Mask
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.connectivity import Clusters, ConnectedParts
from permaview.solver.geometry.domain import Domain

_LEAST_SLANT = 0.25  # between two opposite sides: the way along the flow over the way across it
_LEAST_LEAN = 0.4  # a box has 0, a wedge 1/4 and a thin fracture 1
_LEAST_STRANDED = (
    0.25  # of the dead ends at the sides; any barrier leaves a few small ones that happen to lean
)
_LEAST_LENGTH = 0.6  # of the longest stranded cluster, over the box's shortest side that is not thin
_LEAST_SLENDERNESS = 6.0  # its length over its thickness,
_LEAST_FILL = 0.7  # or else its volume over that of a brick with its variances: 1 for a slab of any width
_ABRUPT = 0.5  # of the mean porosity, in the planes on both sides of a solid layer
_PLANES = 32  # across the flow, from which the lean is taken


@dataclass(frozen=True, eq=False)
class Paths:
    clusters: Clusters
    connected: float  # the share of the box in clusters that flow
    stranded: float  # and in stranded ones
    short_cuts: bool = False  # open sides let it flow, but no cluster crosses the box or is like a fracture


def find_paths(parts: ConnectedParts, sides: Sides, axis: int) -> Paths:
    """Collective."""
    domain, clusters = parts.domain, parts.clusters(sides, axis)
    connected = int(domain.team.sum(parts.sizes[clusters.flows].sum()))
    stranded = _stranded(parts, clusters, sides, axis) / domain.voxels
    short_cuts = False
    if connected and sides[axis] == Side.FREE and not domain.team.any(clusters.touches[:, axis].all(1).any()):
        closed = tuple(Side.SLIP if side == Side.FREE else side for side in sides)
        closed = (*closed[:axis], Side.FIXED, *closed[axis + 1 :])
        short_cuts = not _stranded(parts, parts.clusters(closed, axis), closed, axis)
    return Paths(clusters, connected / domain.voxels, stranded, short_cuts)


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
    spread = _spread(parts, row, count, axis)
    leaning = slanted & (_lean(spread) >= _LEAST_LEAN)
    if not _like_fractures(domain, spread[leaning], sums[12, leaning], axis).any():
        return 0.0
    stranded = float(sums[12, leaning].sum())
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


def _spread(parts: ConnectedParts, row: Integers, count: int, axis: int) -> Floats:
    """For each row, the covariance of its voxels' places, with `axis` first and then the other two."""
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
    own = np.eye(3) / 12  # a voxel's
    return np.asarray(means[:, 1:, 1:] - means[:, 1:, :1] * means[:, :1, 1:] + own)


def _lean(spread: Floats) -> Floats:
    """For each cluster, the share of its variance along the flow that the places across the flow explain."""
    explained = spread[:, :1, 1:] @ np.linalg.solve(spread[:, 1:, 1:], spread[:, 1:, :1])
    return np.asarray(explained[:, 0, 0] / spread[:, 0, 0])


def _like_fractures(domain: Domain, spread: Floats, voxels: Floats, axis: int) -> Mask:
    """Which clusters are long, and slender or full. A bar of length L has the variance L^2 / 12."""
    order = [axis, *(a for a in range(3) if a != axis)]
    wide = [n for n, a in enumerate(order) if a == axis or a not in domain.medium.thin_axes]
    spacing, sides = np.array(domain.spacing)[order][wide], np.array(domain.medium.shape)[order][wide]
    sizes = np.sqrt(12 * np.linalg.eigvalsh(spread[:, wide][:, :, wide] * np.outer(spacing, spacing)))
    thickness, length = sizes[:, 0], sizes[:, -1]
    long = length >= _LEAST_LENGTH * (sides * spacing).min()
    full = voxels >= _LEAST_FILL * np.sqrt(np.linalg.det(12 * spread))
    return np.asarray(long & (full | (length >= _LEAST_SLENDERNESS * thickness)))
