"""Run the jobs of any study: threads take small ones whole, and the whole team shares a large one."""

import platform
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import Any, TypeVar

import numpy as np

from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.job import Job
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.parallel import memory
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers, default_threads
from permaview.solver.reporting.result import TensorResult
from permaview.studies.batches import MOST_PER_POROUS, Batch, Block, Steps
from permaview.studies.journal import Store

T = TypeVar("T")

_LARGEST_ALONE = 160**3  # voxels; a larger block keeps a whole team busy
_BLOCKS_A_ROUND = 8  # for each thread; ranks wait for each other only between rounds
_MARGIN = 0.85  # the share of the free memory that is planned with
_NOTHING = Box.whole((0, 0, 0))


def run_study(
    steps: Steps[T], team: Team, progress: ProgressCallback | None, store: Store | None = None
) -> T:
    """Collective. Solve each batch that a study yields, send it the results, and give what it returns.

    Every rank runs the same study on its own part of the image, and is sent all the results. The `store`
    is asked for each of them, and so is where a study that was stopped finds the jobs that it had finished.
    `progress` hears of the study as a whole, and can stop it by raising.
    """
    store = store or Store()
    answer: Any = None
    while True:
        try:
            batch = steps.throw(answer) if isinstance(answer, InputError) else steps.send(answer)
        except StopIteration as end:
            found: T = end.value
            return found
        try:
            answer = _solve_batch(batch, team, _Meter(batch, progress), store)
        except InputError as error:
            answer = error


def team_free_bytes(team: Team, limit: float | None = None) -> float:
    """The bytes that an evenly spread solve may take over all ranks. `limit` caps each machine's."""
    ranks = team.allgather((platform.node(), min(_MARGIN * memory.available_bytes(), limit or inf)))
    hosts = [host for host, _ in ranks]
    return team.size * min(free / hosts.count(host) for host, free in ranks)


def _solve_batch(batch: Batch, team: Team, meter: "_Meter", store: Store) -> list[TensorResult]:
    with team.together():
        from permaview.solver.compiled import store as kernels

    kernels.announces &= team.rank == 0
    medium, options, blocks = batch.medium, batch.options, batch.blocks
    threads = int(-team.max(-(options.threads or default_threads(team))))
    share = (batch.free or team_free_bytes(team)) / (team.size * threads)
    small = [
        number
        for number, block in enumerate(blocks)
        if block.box.shape != medium.shape
        and block.voxels <= _LARGEST_ALONE
        and block.bytes_needed(1 if medium.porous is None else MOST_PER_POROUS, options) <= share
    ]
    results = {}
    for number in sorted(set(range(len(blocks))) - set(small)):
        results[number] = store.result(
            _shared_job(batch, blocks[number], team), team, meter.within(blocks[number]), batch.name
        )
        meter.count([blocks[number]])
    small.sort(key=lambda number: -blocks[number].voxels)
    alone = replace(batch, options=replace(options, threads=1, decomposition=None))
    step = team.size * threads * _BLOCKS_A_ROUND
    with Workers(threads) as workers:
        for numbers in (small[start : start + step] for start in range(0, len(small), step)):
            meter.count([])
            results |= _round(alone, numbers, team, workers, store)
            meter.count(blocks[number] for number in numbers)
    return [results[number] for number in range(len(blocks))]


def _shared_job(batch: Batch, block: Block, team: Team) -> Job:
    medium = batch.medium
    if block.box.shape != medium.shape:
        medium = medium.block(team, block.box, slab(block.box.shape, team))
    return batch.job(block, medium, team)


def _round(
    batch: Batch, numbers: Sequence[int], team: Team, workers: Workers, store: Store
) -> dict[int, TensorResult]:
    """Deal these blocks out to the ranks, whose threads each take the next one as they come free."""
    waiting, results = [], {}
    for start in range(0, len(numbers), team.size):
        own = numbers[start : start + team.size][team.rank :][:1]
        box = batch.blocks[own[0]].box if own else _NOTHING
        part = batch.medium.block(team, box, Box.whole(box.shape))
        waiting += [(number, part) for number in own]
    queue = iter(sorted(waiting, key=lambda item: -np.count_nonzero(item[1].pores)))

    def work(_: int) -> None:
        for number, part in queue:
            results[number] = store.result(batch.job(batch.blocks[number], part, Team()), Team(), None, "")

    with team.together():
        workers.run(work, workers.count)
    store.gather(team)
    return {number: one for theirs in team.allgather(results) for number, one in theirs.items()}


class _Meter:
    """Turns the progress of a batch, by the voxels of its blocks, into that of its study."""

    def __init__(self, batch: Batch, tell: ProgressCallback | None) -> None:
        self._tell, self._label, self._span = tell or (lambda _: None), batch.label, batch.span
        self._blocks, self._voxels = len(batch.blocks), sum(block.voxels for block in batch.blocks)
        self._blocks_done = self._voxels_done = 0

    def count(self, finished: Iterable[Block]) -> None:
        for block in finished:
            self._blocks_done += 1
            self._voxels_done += block.voxels
        if self._blocks > 1:
            self._show(Progress("", 0, inf, 0.0, f"{self._blocks_done} of {self._blocks} solves done"), 0)

    def within(self, block: Block) -> ProgressCallback:
        def tell(progress: Progress) -> None:
            if self._blocks > 1:
                text = f"solve {self._blocks_done + 1} of {self._blocks}, {by(block.shape)}, {progress.text}"
                progress = replace(progress, axis="", text=text)
            self._show(progress, progress.fraction * block.voxels)

        return tell

    def _show(self, progress: Progress, voxels_begun: float) -> None:
        (start, end), share = self._span, (self._voxels_done + voxels_begun) / self._voxels
        text = f"{self._label}, {progress.text}" if self._label else progress.text
        self._tell(replace(progress, fraction=start + (end - start) * share, text=text))
