"""What a study has solved so far, by the fingerprints of the jobs."""

from collections.abc import Iterable

from permaview.solver import driver
from permaview.solver.job import Job
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.progress import ProgressCallback
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.team import Team
from permaview.solver.reporting.result import TensorResult

Entry = tuple[str, AxisRun | TensorResult]  # a job's fingerprint, and one of its axes or all of it


class Store:
    """Where the runner gets each job's result. This one solves them all, and keeps nothing."""

    def begin(self, job: Job, team: Team) -> None:
        """Collective. Called before the study, with the job of its whole image."""

    def result(self, job: Job, team: Team, progress: ProgressCallback | None, name: str) -> TensorResult:
        """Collective over the job's team. Threads may call it at once, each with a team of one."""
        return driver.run(job, team, Requests(progress=progress))

    def gather(self, team: Team) -> None:
        """Collective. Called after ranks have solved jobs by themselves."""


class Journal(Store):
    """Solves only what its `earlier` entries lack, which must be the same on all ranks.

    An entry is used only for a job with the same fingerprint, so one from another study can do no harm.
    """

    def __init__(self, team: Team, earlier: Iterable[Entry] = ()) -> None:
        self.entries: list[Entry] = []  # complete on rank 0
        self._rank = team.rank
        self._results: dict[str, TensorResult] = {}
        self._runs: dict[str, dict[int, AxisRun]] = {}
        self.take_up(earlier)

    def take_up(self, earlier: Iterable[Entry]) -> None:
        for key, found in earlier:
            if self._rank == 0:
                self.entries.append((key, found))
            if isinstance(found, AxisRun):
                self._runs.setdefault(key, {})[found.axis] = found
            else:
                self._results[key] = found

    def result(self, job: Job, team: Team, progress: ProgressCallback | None, name: str) -> TensorResult:
        if (key := job.fingerprint(team)) in self._results:
            return self._results[key]

        def keep(found: AxisRun | TensorResult) -> None:
            if team.rank == 0:
                self.keep((key, found))

        # A job that reports its progress can be stopped halfway, and is long enough to be kept axis by axis.
        requests = Requests(progress=progress, on_axis=keep if progress else None)
        result = driver.run(job, team, requests, self._runs.get(key, {}).values())
        keep(result)
        return result

    def keep(self, entry: Entry) -> None:
        self.entries.append(entry)

    def gather(self, team: Team) -> None:
        others = team.allgather(self.entries if team.rank else [])
        if team.rank:
            self.entries = []
            return
        for entry in (entry for theirs in others for entry in theirs):
            self.keep(entry)
