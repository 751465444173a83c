"""Solve the blocks of a map, here or in a child process."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from permaview.formats.jobs.task import EVENTS, ORDER, Link, Record, Task
from permaview.formats.results.journal_file import entry_from_record, entry_record
from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.job import Job
from permaview.solver.method.progress import ProgressCallback
from permaview.solver.parallel.team import Team
from permaview.studies.blocks import Solved
from permaview.studies.journal import Entry, Journal
from permaview.studies.maps import study_map
from permaview.studies.runner import run_study

Blocks = tuple[list[Solved], tuple[Caveat, ...]]  # x running fastest, and the warnings about them


@dataclass(eq=False)
class MapSolving(Task[Blocks]):
    """A child hands over only its journal, from which the parent makes the map without a solve."""

    job: Job
    counts: Triple
    axes: str  # a plug's job has only those through it, but its blocks have no sleeve
    entries: list[Entry]  # what has been solved, on rank 0. It grows, also if the task is stopped

    def run(self, team: Team, progress: ProgressCallback) -> Blocks:
        return self._blocks(team, progress, self.entries.append)

    def _blocks(self, team: Team, progress: ProgressCallback | None, keep: Callable[[Entry], None]) -> Blocks:
        steps = study_map(self.job.medium, self.counts, replace(self.job.options, axes=self.axes))
        return run_study(steps, team, progress, _Relay(team, team.broadcast(self.entries), keep))

    def order(self, folder: Path) -> Record:
        return {"counts": self.counts, "axes": self.axes, "entries": list(map(entry_record, self.entries))}

    @classmethod
    def serve(cls, job: Job, order: Record, link: Link) -> None:
        earlier = [entry_from_record(ORDER, record) for record in order["entries"]]
        task = cls(job, triple(order["counts"]), order["axes"], earlier)
        task._blocks(link.team, link.progress, lambda entry: link.tell(**entry_record(entry)))

    def hear(self, event: Record) -> None:
        self.entries.append(entry_from_record(EVENTS, event))

    def answer(self, folder: Path) -> Blocks:
        return self._blocks(Team(), None, self.entries.append)


class _Relay(Journal):
    """Passes each new entry on as it reaches rank 0."""

    def __init__(self, team: Team, earlier: list[Entry], keep: Callable[[Entry], None]) -> None:
        super().__init__(team, earlier)
        self._keep = keep

    def keep(self, entry: Entry) -> None:
        if self._rank:
            super().keep(entry)
        else:
            self._keep(entry)
