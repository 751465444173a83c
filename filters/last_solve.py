"""Keep a filter's last solve, so that only a change of the medium or of how it is solved leads to another."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Generic, TypeVar

from permaview.filters.scene import Kept
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.progress import ProgressCallback
from permaview.solver.options import Options, PermeabilityOptions
from permaview.solver.parallel.team import Team

S = TypeVar("S")
How = TypeVar("How", bound=Options)


class LastSolve(Generic[S]):
    """It is at unit length, viscosity and gradient, from which all others follow by scaling."""

    def __init__(self) -> None:
        self._problem: object = None
        self._solution: S | None = None
        self.warned: tuple[str, ...] = ()  # what the last update of this solve has shown
        self.kept = Kept()

    def get(
        self,
        team: Team,
        medium: Medium,
        options: How,
        watched: Callable[[], AbstractContextManager[ProgressCallback]],
        solve: Callable[[Medium, How, ProgressCallback], S],
        *more: object,
    ) -> S:
        """Collective. `watched` may refuse a solve. `more` is whatever else the solution depends on."""
        x, y, z = (round(edge / min(medium.edges), 12) for edge in medium.edges)
        medium = medium.with_permeabilities_times(min(medium.edges) ** -2)
        medium = replace(medium.without_origin(), voxel_size=(x, y, z))
        if isinstance(options, PermeabilityOptions):
            options = replace(options, viscosity=1.0, pressure_gradient=1.0)
        # The voxels themselves are compared, since a reader may run again and deliver the same image.
        problem = options, medium.fingerprint(), more
        if team.any(self._solution is None or self._problem != problem):
            with watched() as progress:
                self._solution, self.warned, self.kept = None, (), Kept()  # frees the old one first
                self._solution, self._problem = solve(medium, options, progress), problem
        assert self._solution is not None
        return self._solution
