"""The small levels at the bottom of the W-cycle, in one kernel.

Level l is visited 2^l times a cycle, so from Python the calls would cost more than the work.
"""

import numpy as np

from permaview.solver.base.arrays import Indices
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import load, store, zero
from permaview.solver.multigrid.level import Level, Positions, Vector
from permaview.solver.multigrid.smoothing import seams_down, seams_up, subtract_product, sweep_down, sweep_up


class CoarsestLevels:
    """Levels that one rank holds whole, each in one chunk, laid end to end. The last has no links."""

    def __init__(self, levels: list[Level], parents: list[Indices], visits: list[int]) -> None:
        starts = np.cumsum([0] + [level.size for level in levels], dtype=np.int64)
        offsets = starts.tolist()
        seams = [level.seams for level in levels]
        like = levels[0].drag
        rhs, first, second = (np.zeros((offsets[-1], 4), like.dtype) for _ in range(3))
        weights = np.concatenate([seam.weights for seam in seams])
        self.rhs, self.solution = rhs[: offsets[1]], second[: offsets[1]]

        def joined(arrays: list[Indices], skip: int = 0) -> Indices:
            moved = [array + np.int32(offset) for array, offset in zip(arrays, offsets[skip:], strict=False)]
            return np.concatenate(moved) if moved else np.zeros(0, np.int32)

        self._arguments = (
            starts,
            np.cumsum([0] + [len(seam.nodes) for seam in seams], dtype=np.int64),
            np.array(visits, np.int64),
            np.zeros(len(levels), np.int64),
            np.concatenate([level.links for level in levels]),
            joined([level.lower for level in levels]),
            np.concatenate([level.drag for level in levels]),
            np.concatenate([level.inverse for level in levels]),
            joined(parents, 1),
            joined([seam.nodes for seam in seams]),
            joined([seam.sources for seam in seams]),
            weights,
            np.zeros_like(weights),
            rhs,
            first,
            second,
            np.zeros(4, like.dtype),
            np.zeros(4),
        )

    def solve(self) -> None:
        _cycle(*self._arguments)


@kernel
def _cycle(
    starts: Positions,
    seam_starts: Positions,
    visits: Positions,
    left: Positions,
    links: Vector,
    lower: Indices,
    drag: Vector,
    inverse: Vector,
    parent: Indices,
    nodes: Indices,
    sources: Indices,
    weights: Vector,
    terms: Vector,
    rhs: Vector,
    first: Vector,
    second: Vector,
    gain: Vector,
    sums: Vector,
) -> None:
    """The recursion of `Multigrid`, as a loop. A level's last visit leaves its answer in `second`."""
    unused = drag  # there is no table and there are no ghosts here
    level, last, descending = 0, len(visits) - 1, True
    left[0] = visits[0]
    while level >= 0:
        start, stop, seam, seam_stop = (
            starts[level],
            starts[level + 1],
            seam_starts[level],
            seam_starts[level + 1],
        )
        x = second if left[level] == 1 else first
        if level == last:
            for i in range(start, stop):
                store(second, i, load(inverse, i) * load(rhs, i))
            level, descending = level - 1, False
        elif descending:
            for i in range(stop, starts[level + 2]):
                store(rhs, i, zero(rhs))
            sweep_down(start, stop, links, unused, lower, inverse, parent, rhs, x, rhs)
            seams_down(seam, seam_stop, nodes, sources, weights, unused, terms, parent, x, rhs)
            level += 1
            left[level] = visits[level]
        else:
            store(gain, 0, (left[level] < visits[level]) * 1.0 + zero(gain))
            seams_up(seam, seam_stop, nodes, sources, weights, unused, terms, inverse, parent, second, x)
            sweep_up(start, stop, links, unused, lower, inverse, parent, second, x, first, gain, sums)
            left[level] -= 1
            if left[level]:
                subtract_product(
                    start,
                    stop,
                    seam,
                    seam_stop,
                    links,
                    unused,
                    lower,
                    drag,
                    nodes,
                    sources,
                    weights,
                    unused,
                    x,
                    rhs,
                )
                descending = True
            else:
                level -= 1
