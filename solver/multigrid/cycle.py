"""A W-cycle on all four lanes at once: a symmetric, positive approximation of each Laplacian's inverse."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np

from permaview.solver.base.arrays import Indices
from permaview.solver.base.boxes import triple
from permaview.solver.multigrid import program
from permaview.solver.multigrid.agglomeration import Handover, Layout, agglomerate, group_shape
from permaview.solver.multigrid.aggregation import Aggregates, aggregate
from permaview.solver.multigrid.galerkin import coarse_level
from permaview.solver.multigrid.level import Level, Seams, Vector, pack_links, round_links
from permaview.solver.multigrid.smoothing import (
    clear,
    divide,
    invert_diagonal,
    seams_down,
    seams_up,
    subtract_product,
    sweep_down,
    sweep_up,
)
from permaview.solver.parallel.decomposition import Decomposition
from permaview.solver.parallel.threads import Workers

_WEAK = 0.15  # safely below the 1/3 of a uniform grid, and the 0.18 of the longest voxels that are halved
_MOST_VISITS = 32  # in a cycle, to a level that several ranks hold
_STALLED, _HARDLY_SHRUNK = 0.7, 0.9  # a level that keeps more than these shares of the nodes above it
# Stalled levels are made smaller once they near this share of the finest one's nodes, and so many more.
_SPARE_SHARE, _SPARE_NODES = 1 / 8, 20_000


@dataclass(eq=False)
class _Step:
    """From one level to the next."""

    aggregates: Aggregates
    visits: int
    handover: Handover | None


class _Coarse(NamedTuple):
    """The steps that replace a level's right-hand side with its answer."""

    vector: Vector
    steps: list[program.Step]


def visits_to(shrinkage: float, visits_above: int, holders: int) -> int:
    """How often a level is visited from the one above.

    Two visits to a level that has hardly shrunk would make the cycle's cost explode. And where ranks share
    a deep level, they would make the messages grow with the image, and save hardly an iteration.
    """
    return 2 if shrinkage < 0.6 and (holders == 1 or visits_above < _MOST_VISITS) else 1


class Multigrid:
    """The hierarchy below a level whose nodes lie on the decomposition's grid of voxels.

    Constant interpolation makes a coarse Laplacian twice too stiff, so each lane's correction is scaled up
    by its `boost`. Below 2, two visits to a level still give a positive definite whole. `first`, the
    aggregates of the finest level, may come from another hierarchy on the same nodes. With `contrast`, the
    weights of the last lane span orders of magnitude, and its weak links are kept apart on every level.
    `join_held` lets nodes that the last lane's drag holds be merged to save memory. That does harm if they
    float in another lane that has the same contrast.
    """

    def __init__(
        self,
        finest: Level,
        decomposition: Decomposition,
        edges: Sequence[float],
        workers: Workers,
        boost: Sequence[float],
        first: Aggregates | None = None,
        contrast: bool = False,
        join_held: bool = False,
    ) -> None:
        if finest.drag.dtype == np.float64 and workers.buffers.refusal_of_double:
            raise workers.buffers.refusal_of_double  # so far it has taken less than a single-precision solve
        self.workers, team = workers, decomposition.team
        self.levels, self.steps = [finest], list[_Step]()
        self.sizes = [int(team.sum(finest.size))]
        # One more layer on each axis leaves room for nodes past the image's end.
        lengths = tuple(np.diff([*cuts[:-1], cuts[-1] + 1]) for cuts in decomposition.cuts)
        layout, spacing = Layout(decomposition.owners, lengths), np.array(edges)
        holds, weak = [decomposition.place is not None], _WEAK
        spare = _SPARE_SHARE * self.sizes[0] + _SPARE_NODES
        _invert(finest, self.workers)
        while True:
            level, depth = self.levels[-1], len(self.steps)
            # Long voxels are weakly linked lengthwise; wait with that axis until the others have caught up.
            divisible = np.array([n.sum() > 2 for n in layout.lengths])
            halved = triple(~divisible | (spacing < 1.5 * spacing[divisible].min(initial=np.inf)))
            if not contrast:
                weak = _WEAK if depth and divisible.any() else 0.0  # in the end everything must merge
            elif depth and not divisible.any():
                # The weakest links go last; sooner, if the stalled levels have used up their memory.
                settled = self.sizes[-1] >= self.sizes[-2] * (1 if spare > 0 else _HARDLY_SHRUNK)
                weak = weak / 4 if settled else weak
            aggregates = first if first and not depth else aggregate(level, halved, workers, depth > 0, weak)
            size = int(team.sum(len(aggregates.positions)))
            # Across a thin image and at a high contrast, dozens of levels could each copy the same nodes.
            if size > max(_STALLED * self.sizes[-1], spare / 8):
                aggregates = aggregate(level, halved, workers, depth > 0, weak, True, join_held)
                size = int(team.sum(len(aggregates.positions)))
            if size > _STALLED * self.sizes[-1]:
                spare -= size
            layout, spacing, handover = layout.coarser(halved), spacing * np.exp2(halved), None
            by = group_shape(layout, size)
            so_far = prod(step.visits for step in self.steps)
            visits = visits_to(size / max(self.sizes[-1], 1), so_far, layout.grouped(by).owners.size)
            scale = (1 / np.array(boost) if visits == 2 else np.ones(4)).astype(level.drag.dtype)
            coarse = coarse_level(level, aggregates, scale, self.workers)
            if max(by) > 1:
                coarse, handover = agglomerate(coarse, layout, by, self.workers)
                layout = layout.grouped(by)
            round_links(coarse, self.workers)
            _invert(coarse, self.workers)
            self.levels.append(coarse)
            self.steps.append(_Step(aggregates, visits, handover))
            self.sizes.append(size)
            holds.append(team.rank in layout.owners)
            if not team.any(_has_links(coarse)):
                break
        self._prepare(holds.count(True))

    def _prepare(self, held: int) -> None:
        """Write down the visits to the coarse levels that this rank holds, from the last one up."""
        self._held, dtype = held, self.levels[0].drag.dtype
        nothing, all_of_it = np.zeros(4, dtype), np.ones(4, dtype)
        self._outgoing = self.steps[0].aggregates.parent[self.levels[0].seams.outgoing]
        below = _Coarse(np.empty((0, 4), dtype), [])
        for depth in range(held - 1, 0, -1):
            level = self.levels[depth]
            pack_links(level, self.workers)
            rhs = self.workers.zeros((level.size, 4), dtype)
            steps: list[program.Step]
            if depth == len(self.steps):
                steps = [[[divide.bound(level.inverse, rhs)]]]
            elif self.steps[depth - 1].visits == 1:
                steps = self._visit(depth, below, rhs, rhs, rhs, nothing)
            else:
                first = self.workers.zeros(rhs.shape, dtype)
                steps = self._visit(depth, below, rhs, first, rhs, nothing)
                steps += self._residual(level, rhs, first)
                steps += self._visit(depth, below, rhs, rhs, first, all_of_it)
            below = _Coarse(rhs, program.joined(steps))
        self._below = below

    def mark_final(self) -> None:
        """No other hierarchy will start from this one, so what only coarsening needs ends with the set-up."""
        buffers = self.workers.buffers
        buffers.only_for_set_up(self.levels[0], "drag")  # the finest level's sweeps do not read it
        for level, step in zip(self.levels[1:], self.steps, strict=True):
            buffers.only_for_set_up(level, "positions")
            buffers.only_for_set_up(step.aggregates, "positions")

    def apply(self, rhs: Vector, x: Vector, gain: Vector) -> np.ndarray:
        """x = cycle(rhs) + gain * rhs. Gives this rank's sums of x over each lane, and then x . rhs."""
        if not self._held:
            return np.zeros(5)
        sums = np.empty((len(self.levels[0].cuts) - 1, 5))
        program.run(self._visit(0, self._below, rhs, x, rhs, gain, sums), self.workers)
        return np.asarray(sums.sum(axis=0))

    def _visit(
        self,
        depth: int,
        below: _Coarse,
        rhs: Vector,
        x: Vector,
        other: Vector,
        gain: Vector,
        sums: Vector | None = None,
    ) -> list[program.Step]:
        """The steps of x = cycle(rhs) + gain * other. x may be rhs. `sums` has a row for each chunk."""
        level, step = self.levels[depth], self.steps[depth]
        seams, parent, handover = level.seams, step.aggregates.parent, step.handover
        graph = level.links, level.table, level.lower, level.inverse, parent
        listed = seams.nodes, seams.sources, seams.weights, seams.ghosts, seams.terms
        coarse = handover.part if handover else below.vector
        down, across, up = [], [], []
        for chunk in range(len(level.cuts) - 1):
            nodes, among, above = (
                cuts[chunk : chunk + 2] for cuts in (level.cuts, seams.cuts, step.aggregates.cuts)
            )
            down.append([clear.bound(*above, coarse), sweep_down.bound(*nodes, *graph, rhs, x, coarse)])
            across.append([seams_down.bound(*among, *listed, parent, x, coarse)])
            up.append(
                [
                    seams_up.bound(*among, *listed, level.inverse, parent, coarse, x),
                    sweep_up.bound(
                        *nodes, *graph, coarse, x, other, gain, None if sums is None else sums[chunk]
                    ),
                ]
            )
        inner = below.steps
        if handover:
            inner = [partial(handover.gather, below.vector), *inner, partial(handover.scatter, below.vector)]
        outgoing = parent[seams.outgoing] if depth else self._outgoing
        return [down, *_fetch(seams, x), across, *inner, *_fetch(seams, coarse, outgoing), up]

    @staticmethod
    def _residual(level: Level, rhs: Vector, x: Vector) -> list[program.Step]:
        """The steps of rhs -= A x."""
        seams = level.seams
        arrays = level.links, level.table, level.lower, level.drag, seams.nodes, seams.sources, seams.weights
        stage = [
            [
                subtract_product.bound(
                    *level.cuts[n : n + 2], *seams.cuts[n : n + 2], *arrays, seams.ghosts, x, rhs
                )
            ]
            for n in range(len(level.cuts) - 1)
        ]
        return [*_fetch(seams, x), stage]


def _fetch(seams: Seams, vector: Vector, rows: Indices | None = None) -> list[program.Step]:
    return [partial(seams.fetch, vector, rows)] if seams.sections else []


def _has_links(level: Level) -> bool:
    return len(level.seams.nodes) > 0 or bool(level.links[:1000].any() or level.links.any())


def _invert(level: Level, workers: Workers) -> None:
    seams = level.seams
    level.inverse = workers.zeros(level.drag.shape, level.drag.dtype)
    arrays = level.links, level.table, level.lower, level.drag, seams.nodes, seams.weights, level.inverse
    workers.run(
        lambda chunk: invert_diagonal(
            *level.cuts[chunk : chunk + 2], *seams.cuts[chunk : chunk + 2], *arrays
        ),
        len(level.cuts) - 1,
    )
