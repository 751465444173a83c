"""Medium in, result out: the steps of a solve, on one rank or many."""

from collections.abc import Callable, Iterable

from permaview.solver.assembly import assemble_result
from permaview.solver.footprint import check_fit
from permaview.solver.geometry.domain import Domain, distribute
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.survey import Survey
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.task import Method
from permaview.solver.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers, default_threads
from permaview.solver.result import Result
from permaview.solver.runs import Runs, announce_start
from permaview.solver.stokes.method import MultigridMethod
from permaview.solver.wanted import Wanted


def solve(
    medium: Medium,
    options: Options,
    team: Team | None = None,
    wanted: Wanted | None = None,
    *,
    finished: Iterable[AxisRun] = (),
    make_method: Callable[[Domain], Method] | None = None,
) -> Result:
    """Collective; all ranks raise the same InputError.

    The axes of `finished` runs are not solved again. `make_method` sets up the options' method in a way of
    the caller's own.
    """
    team, wanted, options = team or Team(), wanted or Wanted(), options.suited_to(medium)
    with team.guard(), Workers(options.threads or default_threads(team)) as workers:
        cold = announce_start(team, wanted.progress)
        domain = distribute(medium, team, workers, options.decomposition)
        medium = domain.medium  # lets go of the caller's piece
        survey = Survey.of(domain)
        boundary = survey.boundary(medium, options.boundary)
        check_fit(medium, options, team, wanted.flows_held(medium, options), cold)
        method = (make_method or _METHODS[options.method])(domain)
        runs = Runs(method, domain, survey, boundary, options, wanted)
        runs.solve_each_axis(finished)
        runs.refine()
        return assemble_result(runs)


def usual_boundary(medium: Medium, team: Team) -> str:
    """Collective. What the boundary "auto" stands for."""
    return Survey.of(distribute(medium, team, Workers(1))).usual_boundary(medium)


def _pseudo_transient(domain: Domain) -> Method:
    from permaview.solver.transient.method import PseudoTransientMethod

    return PseudoTransientMethod(domain)


_METHODS: dict[str, Callable[[Domain], Method]] = {
    "multigrid": MultigridMethod,
    "pseudo-transient": _pseudo_transient,
}
