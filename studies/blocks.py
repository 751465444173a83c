"""Solve many blocks of one image. Threads take small blocks whole, and the whole team shares a large one."""

import platform
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf, prod

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.base.text import by
from permaview.solver.footprint import bytes_needed
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.options import PermeabilityOptions
from permaview.solver.parallel import memory
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers, default_threads
from permaview.solver.requests import Requests
from permaview.solver.result import Result
from permaview.solver.tensor import combine, principal

_LARGEST_ALONE = 160**3  # voxels; a larger block keeps a whole team busy
_BLOCKS_A_ROUND = 8  # for each thread; ranks wait for each other only between rounds
_MARGIN = 0.85  # the share of the free memory that is planned with
MOST_PER_POROUS = 2.2  # the memory of a voxel among porous ones, over that of a plain pore
_NOTHING = Box.whole((0, 0, 0))


@dataclass(frozen=True)
class Block:
    """A box of the image, to be solved with each voxel cut into `split` parts a side."""

    box: Box
    boundary: str
    split: int = 1

    @property
    def walled(self) -> bool:
        return Side.WALL in BOUNDARIES.get(self.boundary, ())

    @property
    def factors(self) -> Triple:
        """Nothing varies across an image that is one voxel thick, unless walls close it."""
        return triple(self.split if size > 1 or self.walled else 1 for size in self.box.shape)

    @property
    def shape(self) -> Triple:
        return triple(np.multiply(self.box.shape, self.factors))

    @property
    def voxels(self) -> int:
        return prod(self.shape)

    def bytes_needed(self, porosity: float, options: PermeabilityOptions) -> int:
        return bytes_needed(self.voxels, int(porosity * self.voxels), options)


@dataclass(frozen=True, eq=False)
class Solved:
    """A block's permeability, in the unit of the image before any splitting."""

    block: Block
    boundary: str  # as solved: never "auto", and "sealed" for a block that holds no solid
    porosity: float
    sample_fraction: float
    tensor: Floats
    diagonal_only: bool  # the flows gave no usable tensor, so it holds just the directional values
    directional: Floats
    principal_values: Floats
    throat_width: Floats  # in the voxels that were solved
    tortuosity: Floats
    specific_surface: float
    estimated_error: Floats
    converged: bool
    warnings: tuple[str, ...]


def team_free_bytes(team: Team, limit: float | None = None) -> float:
    """The bytes that an evenly spread solve may take over all ranks. `limit` caps each machine's."""
    ranks = team.allgather((platform.node(), min(_MARGIN * memory.available_bytes(), limit or inf)))
    hosts = [host for host, _ in ranks]
    return team.size * min(free / hosts.count(host) for host, free in ranks)


def solve_blocks(
    medium: Medium,
    blocks: Sequence[Block],
    options: PermeabilityOptions,
    team: Team,
    progress: ProgressCallback | None = None,
    free: float | None = None,
) -> list[Solved]:
    """Collective. Every rank brings any part of the medium, and gets all the answers in order."""
    with team.together():
        from permaview.solver.compiled import store

    store.announces &= team.rank == 0
    threads = int(-team.max(-(options.threads or default_threads(team))))
    share = (free or team_free_bytes(team)) / (team.size * threads)
    small = [
        number
        for number, block in enumerate(blocks)
        if block.box.shape != medium.shape
        and block.voxels <= _LARGEST_ALONE
        and block.bytes_needed(1 if medium.porous is None else MOST_PER_POROUS, options) <= share
    ]
    meter, solved = _Meter(blocks, progress), dict[int, Solved]()
    for number in sorted(set(range(len(blocks))) - set(small)):
        block = blocks[number]
        part = medium.block(team, block.box, slab(block.box.shape, team))
        solved[number] = _solve(part, block, medium.shape, options, team, meter.within(block))
        meter.count([block])
    small.sort(key=lambda number: -blocks[number].voxels)
    alone, step = replace(options, threads=1, decomposition=None), team.size * threads * _BLOCKS_A_ROUND
    with Workers(threads) as workers:
        for start in range(0, len(small), step):
            batch = {number: blocks[number] for number in small[start : start + step]}
            meter.count([])
            solved |= _round(medium, batch, alone, team, workers)
            meter.count(batch.values())
    return [solved[number] for number in range(len(blocks))]


def doubts(solved: Sequence[Solved]) -> tuple[str, ...]:
    """Sentences about the blocks that were not solved as asked."""
    facts = {
        "did not converge, so their values are not final": [not one.converged for one in solved],
        "had no solid, and were given sealed sides to keep their permeability finite": [
            one.porosity * one.sample_fraction == 1 and one.boundary != one.block.boundary for one in solved
        ],
    }
    return tuple(f"Of {len(solved)} solves, {sum(hits)} {fact}." for fact, hits in facts.items() if any(hits))


def _round(
    medium: Medium, batch: dict[int, Block], options: PermeabilityOptions, team: Team, workers: Workers
) -> dict[int, Solved]:
    """Deal the blocks out to the ranks, whose threads each take the next one as they come free."""
    numbers, waiting, answers = list(batch), [], {}
    for start in range(0, len(numbers), team.size):
        own = numbers[start : start + team.size][team.rank :][:1]
        box = batch[own[0]].box if own else _NOTHING
        part = medium.block(team, box, Box.whole(box.shape))
        waiting += [(number, part) for number in own]
    queue = iter(sorted(waiting, key=lambda item: -np.count_nonzero(item[1].pores)))

    def work(_: int) -> None:
        for number, part in queue:
            answers[number] = _solve(part, batch[number], medium.shape, options, Team(), None)

    with team.together():
        workers.run(work, workers.count)
    return {number: one for theirs in team.allgather(answers) for number, one in theirs.items()}


def _solve(
    part: Medium,
    block: Block,
    shape: Triple,
    options: PermeabilityOptions,
    team: Team,
    progress: ProgressCallback | None,
) -> Solved:
    from permaview.solver.driver import solve

    options = replace(options, boundary=block.boundary)
    if block.box.shape != shape and not block.walled and not team.any(not part.pores.all()):
        part, options = _between_far_walls(part, block), replace(options, boundary="sealed")
    runs: dict[int, AxisRun] = {}
    wanted = Requests(progress=progress, on_axis=lambda run: runs.update({run.axis: run}))
    result = solve(
        part.with_permeabilities_times(block.split**2).repeated(block.factors), options, team, wanted
    )
    return _solved(block, result, combine([runs[axis] for axis in sorted(runs)]).determined)


def _between_far_walls(part: Medium, block: Block) -> Medium:
    """For a block without solid, which needs walls. In 2D, the top and bottom are far."""
    edges = np.array(part.edges)
    edges[np.equal(block.shape, 1)] = 100 * (edges * block.shape).max()
    return replace(part, voxel_size=tuple(edges.tolist()))


def _solved(block: Block, result: Result, determined: bool) -> Solved:
    tensor, values, scale = result.tensor, result.principal_values, 1 / block.split**2
    diagonal_only = not determined or bool(np.any(values < 0))
    if diagonal_only:
        tensor = np.where(np.isnan(tensor), np.nan, np.diag(result.directional))
        values = principal(tensor)[0]
    return Solved(
        block=block,
        boundary=result.boundary,
        porosity=result.porosity,
        sample_fraction=result.sample_fraction,
        tensor=scale * tensor,
        diagonal_only=diagonal_only,
        directional=scale * result.directional,
        principal_values=scale * values,
        throat_width=result.throat_width,
        tortuosity=result.tortuosity,
        specific_surface=result.specific_surface * block.split,
        estimated_error=result.estimated_error,
        converged=result.converged,
        warnings=result.warnings,
    )


class _Meter:
    """Progress over all blocks, by their voxels."""

    def __init__(self, blocks: Sequence[Block], tell: ProgressCallback | None) -> None:
        self._tell = tell or (lambda _: None)
        self._blocks, self._voxels = len(blocks), sum(block.voxels for block in blocks)
        self._blocks_done = self._voxels_done = 0

    def count(self, finished: Iterable[Block]) -> None:
        for block in finished:
            self._blocks_done += 1
            self._voxels_done += block.voxels
        text = f"{self._blocks_done} of {self._blocks} solves done"
        self._tell(Progress("", 0, inf, self._voxels_done / self._voxels, text))

    def within(self, block: Block) -> ProgressCallback:
        def tell(progress: Progress) -> None:
            fraction = (self._voxels_done + progress.fraction * block.voxels) / self._voxels
            text = f"solve {self._blocks_done + 1} of {self._blocks}, {by(block.shape)}, {progress.text}"
            self._tell(replace(progress, axis="", fraction=fraction, text=text))

        return tell
