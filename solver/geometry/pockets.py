"""Pockets: clusters of open pores, or of very permeable voxels, that a flow reaches only through tight ones.

The pressure in a pocket is all but even. A solve that starts from there need not first remove a flow
through the pockets that is orders of magnitude above the answer.
"""

from bisect import bisect_left
from dataclasses import dataclass
from math import inf

import numpy as np

from permaview.solver.base.arrays import Floats, Indices
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.connectivity import Clusters, ConnectedParts
from permaview.solver.geometry.domain import Domain

_CONTRAST = 30  # a pocket's voxels are at least this many times as permeable as those that the flow must pass


@dataclass(frozen=True, eq=False)
class Pockets:
    parts: ConnectedParts
    clusters: Clusters

    def labels(self) -> Indices:
        """The part of each of this rank's voxels; -1 outside the pockets."""
        labels = np.full(self.parts.domain.pores.shape, -1, np.int32)
        labels[self.parts.domain.pores] = self.parts.of_voxels(np.ones(self.parts.count, bool))
        return labels

    def origins(self, labels: Indices, sides: Sides, axis: int) -> Floats:
        """Collective. For each part, the place along the axis, in voxels, whose mean pressure it takes.

        That is its cluster's middle, or the fixed-pressure end that it touches. NaN if it touches more.
        """
        domain, clusters = self.parts.domain, self.clusters
        box, length = domain.decomposition.box, domain.decomposition.shape[axis]
        places = (box.low[axis] + 0.5 + np.arange(box.shape[axis])).reshape(-1, *[1] * axis)
        inside, sizes = domain.pores, self.parts.sizes
        moments = np.bincount(labels[inside], np.broadcast_to(places, labels.shape)[inside], len(sizes))
        numbers = np.unique(np.concatenate(domain.team.allgather(np.unique(clusters.number))))
        row, laps = np.searchsorted(numbers, clusters.number), length * clusters.turns
        moment, size = domain.team.sum(
            [
                np.bincount(row, weights, len(numbers)).astype(float)
                for weights in (moments + laps * sizes, sizes)
            ]
        )
        origins = (moment / size)[row] - laps
        if sides[axis].fixes_pressure:
            origins[clusters.touches[:, axis, 0]], origins[clusters.touches[:, axis, 1]] = 0, length
        free = [a for a in range(3) if a != axis and sides[a] == Side.FREE]
        origins[clusters.flows | clusters.touches[:, free].any((1, 2))] = np.nan
        return np.asarray(origins)


@dataclass(frozen=True, eq=False)
class Passage:
    """How a flow gets through a porous sample."""

    open_share: float  # of the box, in open pores that carry it by themselves
    bottleneck: float  # roughly the least k that it must pass, in the shortest edge squared
    pockets: Pockets | None


class PermeabilityLevels:
    """The open and porous voxels of a domain, by their permeability. Methods are collective."""

    def __init__(self, domain: Domain) -> None:
        """`domain.pores` are the voxels of both kinds."""
        assert domain.medium.porous is not None
        self._domain, self._k, self._unit = domain, domain.medium.porous, min(domain.medium.edges) ** 2
        self._open = ConnectedParts(domain.with_pores(domain.pores & (self._k == 0)))
        octaves = np.zeros(256, np.int64)  # by a float's exponent
        for plane in self._k:
            octaves += np.bincount((plane.view(np.int32) >> 23).ravel(), minlength=256)
        # The lower ends of those that occur, falling; one in four is fine enough.
        occurring = np.flatnonzero(domain.team.sum(octaves)[1:]) + 1
        firsts = occurring[np.unique(occurring // 4, return_index=True)[1]]
        self._levels: list[float] = (2.0 ** (firsts[::-1] - 127)).tolist()

    @property
    def least(self) -> float:
        """Roughly the least k, in the shortest edge squared; infinite without a porous voxel."""
        return self._levels[-1] / self._unit if self._levels else inf

    def passage(self, sides: Sides, axis: int) -> Passage:
        """For a flow that gets through somehow."""
        team, found = self._domain.team, self._above(inf, sides, axis)
        if connected := int(team.sum(found.parts.sizes[found.clusters.flows].sum())):
            return Passage(connected / self._domain.voxels, inf, None)

        def passes(least: float) -> bool:
            return team.any(self._above(least, sides, axis).clusters.flows.any())

        bottleneck = self._levels[bisect_left(self._levels[:-1], True, key=passes)]
        if self._levels[0] >= _CONTRAST * bottleneck:
            found = self._above(_CONTRAST * bottleneck, sides, axis)
        return Passage(0.0, bottleneck / self._unit, found)

    def _above(self, least: float, sides: Sides, axis: int) -> Pockets:
        """The clusters of the open pores together with the voxels of at least this k."""
        parts = self._open
        if least < inf:
            parts = ConnectedParts(self._domain.with_pores(parts.domain.pores | (self._k >= least)))
        return Pockets(parts, parts.clusters(sides, axis))
