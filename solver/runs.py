"""Drive the flow along each axis in turn, give the outcomes their units, and tighten them where needed."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from permaview.solver.base.boxes import AXES
from permaview.solver.compiled import jit
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.survey import Survey
from permaview.solver.method.outcome import AxisRun, Flow
from permaview.solver.method.progress import Progress, Tell, axis_reporter
from permaview.solver.method.task import Method, Task
from permaview.solver.multigrid.smoothing import sweep_up
from permaview.solver.options import TIGHTEST_TOLERANCE, Options
from permaview.solver.parallel.team import Team
from permaview.solver.region import with_region
from permaview.solver.tensor import combine
from permaview.solver.wanted import Wanted


def announce_start(team: Team, progress: Tell | None) -> bool:
    """Collective. Whether the solver has yet to be compiled."""
    jit.announces &= team.rank == 0
    cold = team.any(not jit.is_stored(sweep_up))
    if progress:
        progress(Progress("", 0, inf, 0.0, "compiling, once only" if cold else "finding the pores"))
    return cold


class Runs:
    """One method's runs on one domain. Methods are collective."""

    def __init__(
        self, method: Method, domain: Domain, survey: Survey, boundary: str, options: Options, wanted: Wanted
    ) -> None:
        self.domain, self.boundary, self.options, self.wanted = domain, boundary, options, wanted
        self.survey = survey
        self.flows: dict[str, Flow] = {}  # if they are wanted in the result
        self._method = method
        self._by_axis: dict[int, AxisRun] = {}

    @property
    def ordered(self) -> list[AxisRun]:
        return [self._by_axis[axis] for axis in self.options.flow_axes]

    def solve_each_axis(self, finished: Iterable[AxisRun] = ()) -> None:
        self._by_axis |= {run.axis: run for run in finished}
        for axis in self.options.flow_axes:
            if axis not in self._by_axis:
                self._run(axis, self.options.tolerance, self.wanted.fields or self.wanted.on_flow is not None)

    def refine(self) -> None:
        """Where the runs drive the flow in nearly the same way, K magnifies their errors: go further."""
        tensor = combine(self.ordered)
        if tensor.determined and tensor.amplification > 2 and all(run.converged for run in self.ordered):
            tighter = max(self.options.tolerance / tensor.amplification, TIGHTEST_TOLERANCE)
            for run in self.ordered:
                if run.estimated_error > tighter:
                    self._run(run.axis, tighter, False)

    def _run(self, axis: int, tolerance: float, with_flow: bool) -> None:
        medium, options, wanted = self.domain.medium, self.options, self.wanted
        length, gradient = min(medium.edges), options.pressure_gradient
        scales = length**2 * gradient / options.viscosity, length * gradient
        show = axis_reporter(wanted.progress or (lambda _: None), axis, options.flow_axes, tolerance)
        errors: dict[int, float] = {}

        def report(iteration: int, error: float) -> None:
            if iteration in errors:  # the method has begun again
                errors.clear()
            errors[iteration] = error
            show(iteration, error)

        task = Task(
            axis=axis,
            sides=medium.sides(self.boundary, axis),
            tolerance=tolerance,
            max_iterations=options.max_iterations,
            across=tuple(other for other in options.flow_axes if other != axis),
            report=report,
            scales=scales if with_flow or medium.region else None,
            staggered=wanted.staggered,
            smooth_walls=options.smooth_walls,
        )
        show(0, inf)
        run, flow = self._method.run(task)
        if run.iterations:
            errors[run.iterations] = run.estimated_error
        if flow is not None and medium.region:
            run = with_region(run, self.domain, medium.region, flow, scales)
        fraction = self.survey.sample_fraction or 1.0  # methods give means over the box
        self._by_axis[axis] = run = replace(
            run,
            flux=tuple(value * length**2 / fraction for value in run.flux),
            connected_porosity=min(run.connected_porosity / fraction, self.survey.porosity),
            stranded_porosity=run.stranded_porosity / fraction,
            converged=run.converged or run.estimated_error <= options.tolerance,
            history=tuple(errors.values()),
        )
        if flow is not None and with_flow and wanted.fields:
            self.flows[AXES[axis]] = flow
        if flow is not None and with_flow and wanted.on_flow:
            wanted.on_flow(medium.masks, flow)
        if wanted.on_axis:
            wanted.on_axis(run)
