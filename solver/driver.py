"""Job in, result out: the steps of a solve, on one rank or many."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import inf

from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.text import listed
from permaview.solver.footprint import check_fit
from permaview.solver.geometry.domain import Domain, distribute
from permaview.solver.job import Job
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.progress import Progress
from permaview.solver.method.requests import Requests
from permaview.solver.method.task import Method
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers, default_threads
from permaview.solver.quantity.values import with_fields
from permaview.solver.reporting.assembly import assemble_result
from permaview.solver.reporting.result import TensorResult
from permaview.solver.runs import Runs


def run(
    job: Job,
    team: Team | None = None,
    requests: Requests | None = None,
    finished: Iterable[AxisRun] = (),
    make_method: Callable[[Domain], Method] | None = None,
) -> TensorResult:
    """Solve a job in this process, or together with the other ranks of a `team`. Collective.

    The medium is shared out so that each rank has as many pores. The quantity's method then drives a flow
    along each axis in turn, except those of the runs that are `finished` already, and the runs are combined
    into the tensor. Every rank gets the same result, but for its own part of any fields.

    Bad input raises the same InputError on all ranks. Any other error on one of several ranks ends them
    all, since the others would wait for ever. `make_method` sets a method up in a way of the caller's own.
    """
    team, requests, options, quantity = team or Team(), requests or Requests(), job.options, job.quantity
    with team.together():  # only a solve needs the compiler's libraries, and a ParaView may lack them
        from permaview.solver.compiled import jit, store
        from permaview.solver.geometry.statistics import ImageStatistics
        from permaview.solver.multigrid.smoothing import sweep_up

    store.announces &= team.rank == 0
    with team.guard(), Workers(options.threads or default_threads(team)) as workers:
        cold = team.any(not jit.is_stored(sweep_up))
        if requests.progress:
            requests.progress(
                Progress("", 0, inf, 0.0, "compiling, once only" if cold else "finding the pores")
            )
        domain = distribute(job.medium, team, workers, options.decomposition)
        medium, statistics = domain.medium, ImageStatistics.of(domain)
        boundary = statistics.usual_boundary(medium) if options.boundary == "auto" else options.boundary
        quantity.check(medium, statistics, boundary, options.flow_axes)
        resolved = replace(options, boundary=boundary)
        workers.buffers.refusal_of_double = check_fit(medium, resolved, team, requests, workers.count)
        method = make_method(domain) if make_method else quantity.method(domain, options)
        runs = Runs(method, domain, statistics, boundary, options, requests)
        kept, warnings = _still_valid(list(finished), options.boundary, boundary)
        result = assemble_result(domain, runs.solve(kept))
        if warnings:
            result = replace(result, warnings=(*result.warnings, *warnings))
        return with_fields(result, medium.masks, runs.flows) if requests.fields else result


def _still_valid(finished: list[AxisRun], asked: str, boundary: str) -> tuple[list[AxisRun], list[Caveat]]:
    """The finished runs that were solved under this boundary, and a warning if there are others.

    The first releases did not store what "auto" stood for. They wrapped every image that is wrapped now, and
    some more, so only "mirror" is in doubt. A gradient across the flow then proves closed sides.
    """

    def agrees(run: AxisRun) -> bool:
        if run.boundary:
            return run.boundary == boundary
        closed = any(slope for axis, slope in enumerate(run.drive) if axis != run.axis)
        return asked != "auto" or boundary != "mirror" or closed

    if not (others := [AXES[run.axis] for run in finished if not agrees(run)]):
        return finished, []
    sentence = (
        f"The stopped run may have had another boundary than '{boundary}', so this one solved "
        f"{listed(others)} again."
    )
    return list(filter(agrees, finished)), [Caveat("solved_again", sentence)]
