"""The mean gradient of pressure or potential that builds up across the flow when the sides are closed.

Along every line of voxels across the flow, take the pressure's rise from the first flowing pore to the
last. The slope is the sum of those rises over the sum of their lengths.
"""

from math import inf

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats, Indices
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item, load, store, zero
from permaview.solver.geometry.connectivity import Clusters, ConnectedParts
from permaview.solver.geometry.domain import Domain
from permaview.solver.multigrid.level import BITS, FIELD, Level, Positions, Vector


class Gauge:
    """Without a fixed-pressure end each cluster's pressure has a free constant. We take a mean of zero."""

    def __init__(self, parts: ConnectedParts, clusters: Clusters) -> None:
        self._team = parts.domain.team
        ours = np.unique(clusters.number[clusters.flows])
        numbers = np.unique(np.concatenate(self._team.allgather(ours)))
        self.count = len(numbers)
        self._parts, self._flows = parts, clusters.flows
        self._cluster = np.searchsorted(numbers, clusters.number).astype(np.int32)

    def remove_means(self, values: Vector) -> None:
        """In place, from a value for each node."""
        cluster = self._cluster[self._parts.of_voxels(self._flows)]
        sums = [np.bincount(cluster, weights, self.count).astype(float) for weights in (values, None)]
        sums, sizes = self._team.sum(sums)
        values -= (sums / sizes).astype(values.dtype)[cluster]


def slopes_along(domain: Domain, level: Level, axes: list[int], gauge: Gauge | None) -> dict[int, "Slope"]:
    """Collective."""
    box, ends = domain.decomposition.box, {}

    def find(start: int, stop: int) -> None:
        for axis in axes[start:stop]:
            slow, fast = (other for other in (2, 1, 0) if other != axis)
            ends[axis] = np.full((2, box.shape[slow], box.shape[fast]), -1, np.int32)
            _line_ends(level.positions, BITS * slow, BITS * fast, ends[axis])

    domain.workers.over(domain.workers.split(len(axes)) if len(level.cuts) > 2 else [0, len(axes)], find)
    return {axis: Slope(domain, level, axis, ends[axis], gauge) for axis in axes}


class Slope:
    """The slope along one axis, as a sparse weighted sum of nodes' pressures."""

    def __init__(self, domain: Domain, level: Level, axis: int, ends: Indices, gauge: Gauge | None) -> None:
        decomposition, positions = domain.decomposition, level.positions
        box, self._workers = decomposition.box, domain.workers
        chosen = []
        for end, step in ((0, 1), (1, -1)):
            preceded = np.zeros(ends.shape[1:], bool)
            for _ in range(decomposition.owners.shape[axis] - 1):
                arrived = decomposition.shift(preceded | (ends[end] >= 0), axis, step, False)
                preceded = preceded if arrived is None else arrived
            chosen.append(ends[end][(ends[end] >= 0) & ~preceded])
        marked = np.sort(
            np.concatenate([2 * nodes.astype(np.int64) + end for end, nodes in enumerate(chosen)])
        )
        self._nodes, signs = (marked >> 1).astype(np.int32), 2 * (marked & 1) - 1
        places = (positions[self._nodes] >> BITS * axis & FIELD) + box.low[axis]
        steps, lines = domain.team.sum([(signs * places).sum(), len(chosen[0])]).tolist()
        length = max(steps, 1) * domain.spacing[axis]
        self._weights = signs / length
        self.mean_length = length / lines if steps else inf
        if gauge is not None and gauge.count > 1:
            # Projecting the weights does the same as projecting every pressure that they meet.
            self._weights = np.bincount(self._nodes, self._weights, level.size).astype(float)
            gauge.remove_means(self._weights)
            self._nodes = np.arange(level.size, dtype=np.int32)
        self._cuts = np.searchsorted(self._nodes, np.array(level.cuts, np.int32)).tolist()

    def spread_by(self, variances: Vector) -> float:
        """This rank's share of the slope's variance, if each node's value has its own."""
        return float(self._weights**2 @ variances[self._nodes])

    def __call__(self, vector: Vector) -> Floats:
        """This rank's share, in each lane."""

        def chunk(start: int, stop: int) -> Floats:
            sums = np.empty(4)
            _weighted_sum(start, stop, self._nodes, self._weights, vector, sums)
            return sums

        return np.asarray(np.sum(self._workers.over(self._cuts, chunk), axis=0))


@kernel
def _line_ends(positions: Positions, slow: int, fast: int, ends: NDArray[np.int32]) -> None:
    """The first and last node of each line. Lines in an outlet layer lie outside `ends`."""
    for node in range(len(positions)):
        row, column = item(positions, node) >> slow & FIELD, item(positions, node) >> fast & FIELD
        if row < ends.shape[1] and column < ends.shape[2]:
            first = ends[0, row, column]
            ends[0, row, column] = node if first < 0 else first
            ends[1, row, column] = node


@kernel
def _weighted_sum(
    start: int, stop: int, nodes: Indices, weights: Floats, vector: Vector, out: Floats
) -> None:
    result = zero(0.0)
    for n in range(start, stop):
        result += weights[n] * (zero(0.0) + load(vector, item(nodes, n)))
    store(out, 0, result)
