"""Keep a filter's last solve, so that only another job leads to another."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, Generic, TypeVar

from permaview.filters.scene import PartCache
from permaview.solver.geometry.medium import Medium
from permaview.solver.job import Job
from permaview.solver.method.options import Options
from permaview.solver.method.progress import ProgressCallback
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of

S = TypeVar("S")


def unit_job(medium: Medium, options: Options) -> Job:
    """At unit length, viscosity and gradient, from which the answer at any others follows by scaling."""
    x, y, z = (round(edge / min(medium.edges), 12) for edge in medium.edges)
    medium = medium.with_permeabilities_times(min(medium.edges) ** -2).without_origin()
    ones: dict[str, Any] = {name: 1.0 for name, _ in quantity_of(options).drive}
    return Job(replace(medium, voxel_size=(x, y, z)), replace(options, **ones))


class LastSolve(Generic[S]):
    def __init__(self) -> None:
        self._problem: object = None
        self._solution: S | None = None
        self.warned: tuple[str, ...] = ()  # what the last update of this solve has shown
        self.cache = PartCache()

    def get(
        self,
        team: Team,
        job: Job,
        monitored: Callable[[], AbstractContextManager[ProgressCallback]],
        solve: Callable[[Job, ProgressCallback], S],
        *more: object,
    ) -> S:
        """Collective. `monitored` may refuse a solve. `more` is whatever else the solution depends on."""
        # The voxels themselves are compared, since a reader may run again and deliver the same image.
        problem = job.fingerprint(team), more
        if team.any(self._solution is None or self._problem != problem):
            with monitored() as progress:
                self._solution, self.warned, self.cache = None, (), PartCache()  # frees the old one first
                self._solution, self._problem = solve(job, progress), problem
        assert self._solution is not None
        return self._solution
