"""Medium in, result out: the steps of a solve, on one rank or many."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from permaview.solver.assembly import assemble_conductivity, assemble_result
from permaview.solver.conduction.method import ConductionMethod
from permaview.solver.footprint import check_fit
from permaview.solver.geometry.domain import Domain, distribute
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.statistics import ImageStatistics
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.task import JointMethod, Method
from permaview.solver.options import ConductivityOptions, Options, PermeabilityOptions
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers, default_threads
from permaview.solver.requests import Requests
from permaview.solver.result import ConductivityResult, Result
from permaview.solver.runs import Runs, announce_start
from permaview.solver.stokes.method import MultigridMethod


def solve(
    medium: Medium,
    options: PermeabilityOptions,
    team: Team | None = None,
    requests: Requests | None = None,
    *,
    finished: Iterable[AxisRun] = (),
    make_method: Callable[[Domain], Method] | None = None,
) -> Result:
    """Collective; all ranks raise the same InputError.

    The axes of `finished` runs are not solved again. `make_method` sets up the options' method in a way of
    the caller's own.
    """
    held = [medium]
    del medium
    make_method = make_method or _METHODS[options.method]
    with _solved(held, options, team or Team(), requests or Requests(), finished, make_method) as runs:
        return assemble_result(runs, options)


def conduct(
    medium: Medium,
    options: ConductivityOptions,
    team: Team | None = None,
    requests: Requests | None = None,
    *,
    finished: Iterable[AxisRun] = (),
) -> ConductivityResult:
    """As `solve`, for the conductivity of the medium's phases, or else of its pores."""
    held = [medium]
    del medium
    with _solved(held, options, team or Team(), requests or Requests(), finished, ConductionMethod) as runs:
        return assemble_conductivity(runs)


@contextmanager
def _solved(
    held: list[Medium],
    options: Options,
    team: Team,
    requests: Requests,
    finished: Iterable[AxisRun],
    make_method: Callable[[Domain], Method | JointMethod],
) -> Iterator[Runs]:
    """The medium is taken out of `held`, so that the caller's piece is freed once it is shared out."""
    options = options.suited_to(held[0])
    with team.guard(), Workers(options.threads or default_threads(team)) as workers:
        announce_start(team, requests.progress)
        domain = distribute(held.pop(), team, workers, options.decomposition)
        medium, statistics = domain.medium, ImageStatistics.of(domain)
        boundary = statistics.boundary(
            medium, options.boundary, flows=isinstance(options, PermeabilityOptions)
        )
        check_fit(medium, options, team, requests.flows_held(medium, options))
        runs = Runs(make_method(domain), domain, statistics, boundary, options, requests)
        runs.solve_each_axis(finished)
        runs.refine()
        yield runs


def usual_boundary(medium: Medium, team: Team) -> str:
    """Collective. What the boundary "auto" stands for."""
    return ImageStatistics.of(distribute(medium, team, Workers(1))).usual_boundary(medium)


def _multigrid(domain: Domain) -> Method:
    if domain.medium.porous is None or not domain.team.any(domain.medium.porous.any()):
        return MultigridMethod(domain)
    from permaview.solver.stokes.porous_method import PorousMethod

    return PorousMethod(domain)


def _pseudo_transient(domain: Domain) -> Method:
    from permaview.solver.transient.method import PseudoTransientMethod

    return PseudoTransientMethod(domain)


_METHODS: dict[str, Callable[[Domain], Method]] = {
    "multigrid": _multigrid,
    "pseudo-transient": _pseudo_transient,
}
