"""A W-cycle on all four lanes at once: a symmetric, positive approximation of each Laplacian's inverse."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from permaview.solver.base.boxes import triple
from permaview.solver.multigrid.agglomeration import Handover, Layout, agglomerate, group_shape
from permaview.solver.multigrid.aggregation import Aggregates, aggregate
from permaview.solver.multigrid.coarsest import CoarsestLevels
from permaview.solver.multigrid.galerkin import coarse_level
from permaview.solver.multigrid.level import Level, Vector, pack_links, round_links
from permaview.solver.multigrid.smoothing import (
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
_COARSEST = 12_000  # nodes
_MANY_SEAMS = 10_000


@dataclass(eq=False)
class _Step:
    """From one level to the next."""

    aggregates: Aggregates
    visits: int
    handover: Handover | None


class Multigrid:
    """The hierarchy below a level whose nodes lie on the decomposition's grid of voxels.

    Constant interpolation makes a coarse Laplacian twice too stiff, so each lane's correction is scaled up
    by its `boost`. Below 2, two visits to a level still give a positive definite whole. `first`, the
    aggregates of the finest level, may come from another hierarchy on the same nodes. With `contrast`, the
    weights of the last lane span orders of magnitude, and its weak links are kept apart on every level.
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
    ) -> None:
        self.workers, team = workers, decomposition.team
        self.levels, self.steps = [finest], list[_Step]()
        self.sizes = [int(team.sum(finest.size))]
        # One more layer on each axis leaves room for nodes past the image's end.
        lengths = tuple(np.diff([*cuts[:-1], cuts[-1] + 1]) for cuts in decomposition.cuts)
        layout, spacing = Layout(decomposition.owners, lengths), np.array(edges)
        holds, coarsest, weak = [decomposition.place is not None], None, _WEAK
        _invert(finest, self.workers)
        while True:
            level, depth = self.levels[-1], len(self.steps)
            # Long voxels are weakly linked lengthwise; wait with that axis until the others have caught up.
            divisible = np.array([n.sum() > 2 for n in layout.lengths])
            halved = triple(~divisible | (spacing < 1.5 * spacing[divisible].min(initial=np.inf)))
            if not contrast:
                weak = _WEAK if depth and divisible.any() else 0.0  # in the end everything must merge
            elif depth and not divisible.any() and self.sizes[-1] == self.sizes[-2]:
                weak /= 4  # the weakest links go last
            aggregates = (
                first if first and not depth else aggregate(level, halved, self.workers, depth > 0, weak)
            )
            size = int(team.sum(len(aggregates.positions)))
            # Two visits to a level that has hardly shrunk would make the cycle's cost explode.
            visits = 2 if size < 0.6 * self.sizes[-1] else 1
            scale = (1 / np.array(boost) if visits == 2 else np.ones(4)).astype(level.drag.dtype)
            coarse = coarse_level(level, aggregates, scale, self.workers)
            layout, spacing, handover = layout.coarser(halved), spacing * np.exp2(halved), None
            by = group_shape(layout, size)
            if max(by) > 1:
                coarse, handover = agglomerate(coarse, layout, by, self.workers)
                layout = layout.grouped(by)
            round_links(coarse, self.workers)
            _invert(coarse, self.workers)
            self.levels.append(coarse)
            self.steps.append(_Step(aggregates, visits, handover))
            self.sizes.append(size)
            holds.append(team.rank in layout.owners)
            if coarsest is None and layout.owners.size == 1 and size <= _COARSEST:
                coarsest = depth + 1
            if not team.any(_has_links(coarse)):
                break
        self._prepare(holds.count(True), coarsest)

    def _prepare(self, held: int, coarsest: int | None) -> None:
        """Make the vectors of the levels that this rank holds."""
        self._held, self._coarsest_depth = held, coarsest
        dtype = self.levels[0].drag.dtype
        # By level: the right-hand side, the first visit's answer, and the last visit's, which overwrites rhs.
        self._vectors = {}
        for depth, level in enumerate(self.levels[1:coarsest], 1):
            pack_links(level, self.workers)
            rhs, first = (self.workers.zeros((level.size, 4), dtype) for _ in range(2))
            self._vectors[depth] = [rhs, first, rhs]
        if coarsest is not None:
            parents = [step.aggregates.parent for step in self.steps[coarsest:]]
            self._coarsest = CoarsestLevels(
                self.levels[coarsest:], parents, [step.visits for step in self.steps[coarsest - 1 :]]
            )
            self._vectors[coarsest] = [self._coarsest.rhs, self._coarsest.solution, self._coarsest.solution]
        self._outgoing = [
            step.aggregates.parent[level.seams.outgoing]
            for level, step in zip(self.levels, self.steps, strict=False)
        ]
        self._gains = np.zeros(4, dtype), np.ones(4, dtype)

    def forget_positions(self) -> None:
        """Free what only coarsening needs. No other hierarchy can then start from this one."""
        for level, step in zip(self.levels[1:], self.steps, strict=True):
            level.positions = level.positions[:0].copy()
            step.aggregates = replace(step.aggregates, positions=level.positions)

    def apply(self, rhs: Vector, x: Vector, gain: Vector) -> np.ndarray:
        """x = cycle(rhs) + gain * rhs. Gives this rank's sums of x over each lane, and then x . rhs."""
        if not self._held:
            return np.zeros(5)
        return self._visit(0, rhs, x, rhs, gain, None).sum(axis=0)

    def _visit(
        self, depth: int, rhs: Vector, x: Vector, other: Vector, gain: Vector, guess: Vector | None
    ) -> Vector:
        """x = cycle(rhs - A guess) + gain * other. The guess's product is taken off rhs in place."""
        level, step = self.levels[depth], self.steps[depth]
        seams, parent, chunks = level.seams, step.aggregates.parent, len(level.cuts) - 1
        graph = level.links, level.table, level.lower, level.inverse, parent
        listed = seams.nodes, seams.sources, seams.weights, seams.ghosts
        coarse_rhs, _, coarse = self._vectors[depth + 1]
        restricted, correction = (step.handover.part,) * 2 if step.handover else (coarse_rhs, coarse)
        sums = np.empty((chunks, 5))

        def down(chunk: int) -> None:
            nodes = level.cuts[chunk : chunk + 2]
            if guess is not None:
                among = seams.cuts[chunk : chunk + 2]
                subtract_product(*nodes, *among, *graph[:3], level.drag, *listed, guess, rhs)
            restricted[slice(*step.aggregates.cuts[chunk : chunk + 2])].fill(0)
            sweep_down(*nodes, *graph, rhs, x, restricted)

        def up(chunk: int) -> None:
            seams_up(
                *seams.cuts[chunk : chunk + 2], *listed, seams.terms, level.inverse, parent, correction, x
            )
            sums[chunk, 4] = sweep_up(
                *level.cuts[chunk : chunk + 2], *graph, correction, x, other, gain, sums[chunk]
            )

        if guess is not None:
            seams.fetch(guess)
        self.workers.run(down, chunks)
        seams.fetch(x)
        cuts = seams.cuts if len(seams.nodes) > _MANY_SEAMS else [0, len(seams.nodes)]
        self.workers.over(cuts, seams_down, *listed, seams.terms, parent, x, restricted)
        if step.handover:
            step.handover.gather(coarse_rhs)
        if depth + 1 < self._held:
            self._solve(depth + 1)
        if step.handover:
            step.handover.scatter(coarse)
        seams.fetch(correction, self._outgoing[depth])
        self.workers.run(up, chunks)
        return sums

    def _solve(self, depth: int) -> None:
        rhs, first, second = self._vectors[depth]
        if depth == self._coarsest_depth:
            self._coarsest.solve()
        elif depth == len(self.steps):
            np.multiply(self.levels[depth].inverse, rhs, out=second)
        elif self.steps[depth - 1].visits == 1:
            self._visit(depth, rhs, second, rhs, self._gains[0], None)
        else:
            self._visit(depth, rhs, first, rhs, self._gains[0], None)
            self._visit(depth, rhs, second, first, self._gains[1], first)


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
