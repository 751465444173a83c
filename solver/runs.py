"""Drive the flow along each axis in turn, give the outcomes their units, and tighten them where needed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import inf

from permaview.solver.base.boxes import AXES
from permaview.solver.compiled import jit, store
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.statistics import ImageStatistics
from permaview.solver.method.outcome import AxisRun, Flow
from permaview.solver.method.progress import Progress, ProgressCallback, axis_reporter, joint_reporters
from permaview.solver.method.task import JointMethod, Method, Task
from permaview.solver.multigrid.smoothing import sweep_up
from permaview.solver.options import TIGHTEST_TOLERANCE, Options, PermeabilityOptions
from permaview.solver.parallel.team import Team
from permaview.solver.region import with_region
from permaview.solver.requests import Requests
from permaview.solver.tensor import combine


def announce_start(team: Team, progress: ProgressCallback | None) -> None:
    """Collective. Say whether the solver has yet to be compiled."""
    store.announces &= team.rank == 0
    cold = team.any(not jit.is_stored(sweep_up))
    if progress:
        progress(Progress("", 0, inf, 0.0, "compiling, once only" if cold else "finding the pores"))


class Runs:
    """One method's runs on one domain. Methods are collective."""

    def __init__(
        self,
        method: Method | JointMethod,
        domain: Domain,
        statistics: ImageStatistics,
        boundary: str,
        options: Options,
        requests: Requests,
    ) -> None:
        self.domain, self.boundary, self.options, self.requests = domain, boundary, options, requests
        self.statistics = statistics
        self.flows: dict[str, Flow] = {}  # if they are wanted in the result
        self._method = method
        self._by_axis: dict[int, AxisRun] = {}
        self._errors: dict[int, dict[int, float]] = {}  # by axis and iteration

    @property
    def ordered(self) -> list[AxisRun]:
        return [self._by_axis[axis] for axis in self.options.flow_axes]

    def solve_each_axis(self, finished: Iterable[AxisRun] = ()) -> None:
        self._by_axis |= {run.axis: run for run in finished}
        axes = [axis for axis in self.options.flow_axes if axis not in self._by_axis]
        self._run(axes, self.options.tolerance, self.requests.fields or self.requests.on_flow is not None)

    def refine(self) -> None:
        """Where the runs drive the flow in nearly the same way, K magnifies their errors: go further."""
        tensor = combine(self.ordered)
        if tensor.determined and tensor.amplification > 2 and all(run.converged for run in self.ordered):
            tighter = max(self.options.tolerance / tensor.amplification, TIGHTEST_TOLERANCE)
            self._run([run.axis for run in self.ordered if run.estimated_error > tighter], tighter, False)

    def _units(self) -> tuple[float, tuple[float, float]]:
        """What a method's 1 stands for in the tensor, and in the two fields."""
        medium, options = self.domain.medium, self.options
        length = min(medium.edges)
        if not isinstance(options, PermeabilityOptions):
            return max(medium.conductivities), (max(medium.conductivities), length)
        gradient = options.pressure_gradient
        return length**2, (length**2 * gradient / options.viscosity, length * gradient)

    def _run(self, axes: list[int], tolerance: float, with_flow: bool) -> None:
        tell, every = self.requests.progress or (lambda _: None), self.options.flow_axes
        if isinstance(self._method, JointMethod):
            shows = joint_reporters(tell, axes, tolerance)
            tasks = [self._task(axis, tolerance, with_flow, shows[axis]) for axis in axes]
            for outcome in self._method.run_together(tasks):
                self._keep(*outcome, with_flow)
                del outcome  # before the next flow is made
            return
        for axis in axes:
            task = self._task(axis, tolerance, with_flow, axis_reporter(tell, axis, every, tolerance))
            self._keep(*self._method.run(task), with_flow)

    def _task(self, axis: int, tolerance: float, with_flow: bool, show: Callable[[int, float], None]) -> Task:
        medium, options = self.domain.medium, self.options
        errors = self._errors[axis] = {}

        def report(iteration: int, error: float) -> None:
            if iteration in errors:  # the method has begun again
                errors.clear()
            errors[iteration] = error
            show(iteration, error)

        show(0, inf)
        return Task(
            axis=axis,
            sides=medium.sides(self.boundary, axis),
            tolerance=tolerance,
            max_iterations=options.max_iterations,
            across=tuple(other for other in options.flow_axes if other != axis),
            report=report,
            scales=self._units()[1] if with_flow or medium.region else None,
            staggered=self.requests.staggered,
            smooth_walls=options.smooth_walls,
        )

    def _keep(self, run: AxisRun, flow: Flow | None, with_flow: bool) -> None:
        medium, options, requests, axis = self.domain.medium, self.options, self.requests, run.axis
        (unit, scales), errors = self._units(), self._errors[axis]
        if run.iterations:
            errors[run.iterations] = run.estimated_error
        if flow is not None and medium.region:
            run = with_region(run, self.domain, medium.region, flow, scales)
        fraction = self.statistics.sample_fraction or 1.0  # methods give means over the box
        self._by_axis[axis] = run = replace(
            run,
            flux=tuple(value * unit / fraction for value in run.flux),
            connected_porosity=min(run.connected_porosity / fraction, self.statistics.fluid),
            open_porosity=run.open_porosity and min(run.open_porosity / fraction, self.statistics.porosity),
            stranded_porosity=run.stranded_porosity / fraction,
            converged=run.converged or run.estimated_error <= options.tolerance,
            history=tuple(errors.values()),
        )
        if flow is not None and with_flow and requests.fields:
            self.flows[AXES[axis]] = flow
        if flow is not None and with_flow and requests.on_flow:
            requests.on_flow(medium.masks, flow)
        if requests.on_axis:
            requests.on_axis(run)
