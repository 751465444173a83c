"""Keep a filter's last solve, so that only a change of the medium or of how it is solved leads to another."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

from permaview.filters.reporting import report_warnings
from permaview.solver.geometry.medium import Medium
from permaview.solver.options import Options
from permaview.solver.parallel.team import Team

S = TypeVar("S")


class LastSolve(Generic[S]):
    """It is at unit length, viscosity and gradient, from which all others follow by scaling."""

    def __init__(self) -> None:
        self._problem: object = None
        self._solution: S | None = None
        self._warned: tuple[str, ...] = ()

    def get(
        self,
        team: Team,
        medium: Medium,
        options: Options,
        solve: Callable[[Medium, Options], S],
        *more: object,
    ) -> S:
        """Collective. `more` is whatever else the solution depends on."""
        x, y, z = (round(edge / min(medium.edges), 12) for edge in medium.edges)
        medium = replace(medium.without_origin(), voxel_size=(x, y, z))
        options = replace(options, viscosity=1.0, pressure_gradient=1.0)
        # The voxels themselves are compared, since a reader may run again and deliver the same image.
        problem = options, medium.fingerprint(), more
        if team.any(self._solution is None or self._problem != problem):
            self._solution, self._warned = None, ()  # frees the old one first
            self._solution, self._problem = solve(medium, options), problem
        assert self._solution is not None
        return self._solution

    def warn(self, team: Team, title: str, warnings: tuple[str, ...]) -> None:
        """Show those that the last update of this solve has not shown."""
        report_warnings(team, title, (one for one in warnings if one not in self._warned))
        self._warned = warnings
