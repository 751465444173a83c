"""The pore space that carries a flow, and that which closed sides keep from carrying it.

A slanted fracture that meets a closed side is a dead end there, although in the larger medium it goes on.
Such a cluster is stranded. It is told from the pores before a real barrier, which also touch several
sides, by its slant: its openings in two sides lie well apart along the flow.
"""

from dataclasses import dataclass

import numpy as np

from permaview.solver.geometry.boundaries import Sides
from permaview.solver.geometry.connectivity import Clusters, Parts

_LEAST_SLANT = 0.25  # between two opposite sides: the way along the flow over the way across it


@dataclass(frozen=True, eq=False)
class Paths:
    clusters: Clusters
    connected: float  # the share of the box in clusters that flow
    stranded: float  # and in stranded ones


def find_paths(parts: Parts, sides: Sides, axis: int) -> Paths:
    """Collective."""
    domain, clusters = parts.domain, parts.clusters(sides, axis)
    connected = int(domain.team.sum(parts.sizes[clusters.flows].sum()))
    return Paths(clusters, connected / domain.voxels, _stranded(parts, clusters, sides, axis) / domain.voxels)


def _stranded(parts: Parts, clusters: Clusters, sides: Sides, axis: int) -> float:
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
    return float(sums[12, slanted].sum())
