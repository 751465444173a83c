"""Pore mask in, result out: the whole solve, on one rank or many."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import inf, log, prod

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Piece, Triple, triple
from permaview.solver.base.errors import InputError
from permaview.solver.compiled import jit
from permaview.solver.footprint import check_fit
from permaview.solver.geometry.boundaries import BOUNDARIES, Side, sides_for
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.surface import count_walls, looks_periodic, specific_surface
from permaview.solver.method.outcome import AxisRun, Flow
from permaview.solver.method.progress import Progress
from permaview.solver.method.task import Method, Task
from permaview.solver.multigrid.level import FIELD
from permaview.solver.multigrid.smoothing import sweep_up
from permaview.solver.options import TIGHTEST_TOLERANCE, Options
from permaview.solver.parallel.decomposition import decompose
from permaview.solver.parallel.pieces import redistribute
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers, default_threads
from permaview.solver.region import Tally, pore_count, region_result, with_region
from permaview.solver.result import Result
from permaview.solver.stokes.method import MultigridMethod
from permaview.solver.tensor import combine, principal, symmetry_class, without_noise
from permaview.solver.warnings import warnings_for


def _pseudo_transient(domain: Domain) -> Method:
    from permaview.solver.transient.method import PseudoTransientMethod

    return PseudoTransientMethod(domain)


_METHODS: dict[str, Callable[[Domain], Method]] = {
    "multigrid": MultigridMethod,
    "pseudo-transient": _pseudo_transient,
}


def solve(
    pores: Piece,
    shape: Triple,
    options: Options,
    team: Team | None = None,
    *,
    fields: bool = False,
    staggered: bool = False,
    progress: Callable[[Progress], None] | None = None,
    on_axis: Callable[[AxisRun], None] | None = None,
    on_flow: Callable[[Piece, Flow], None] | None = None,
    finished: Iterable[AxisRun] = (),
    make_method: Callable[[Domain], Method] | None = None,
) -> Result:
    """Solve an image of `shape` voxels, of whose mask every rank brings any piece.

    `fields` keeps this rank's flows in the result; `on_flow` gets them one at a time instead. With
    `staggered` their velocities are those on each voxel's low faces. `on_axis` gets each run as it ends,
    perhaps again after a refinement, and the axes of `finished` runs are not solved again.
    `make_method` sets up the options' method in a way of the caller's own.
    All ranks make the same calls to the callbacks, and raise the same InputError.
    """
    team, shape = team or Team(), triple(shape)
    tell = progress or (lambda _: None)
    jit.announces &= team.rank == 0
    with team.guard(), Workers(options.threads or default_threads(team)) as workers:
        if not all(0 < size < FIELD for size in shape):
            raise team.shared(
                InputError(f"An image must have 1 to {FIELD - 1:,} voxels along each axis, not {shape}.")
            )
        cold = team.any(not jit.is_stored(sweep_up))
        tell(Progress("", 0, inf, 0.0, "compiling, once only" if cold else "finding the pores"))
        edges = options.voxel_size or (1.0, 1.0, 1.0)
        decomposition = decompose(team, pores, shape, options.decomposition)
        mask = np.ascontiguousarray(redistribute(team, pores, decomposition.box).values, bool)
        pores = Piece(decomposition.box, mask)
        domain = Domain(mask, decomposition, tuple(float(edge / min(edges)) for edge in edges), workers)
        count = int(np.count_nonzero(mask))
        porosity = int(team.sum(count)) / prod(shape)
        walls = count_walls(domain)
        periodic = looks_periodic(walls, porosity, domain.voxels)
        boundary = options.boundary if options.boundary != "auto" else "periodic" if periodic else "mirror"
        if porosity == 1 and not options.depth and BOUNDARIES[boundary][1] != Side.WALL:
            raise team.shared(
                InputError(
                    f"The image has no solid, so with the boundary '{boundary}' its permeability is "
                    "infinite; check the pore value, or use 'sealed' for an empty duct."
                )
            )
        region, plates = options.region, (Side.WALL,) * bool(options.depth)
        kept_flows = len(options.flow_axes) if fields else bool(on_flow or region)
        check_fit(team, shape, mask.size, count, options, kept_flows)
        method = (make_method or _METHODS[options.method])(domain)
        runs, flows = {run.axis: run for run in finished if run.axis in options.flow_axes}, {}

        def run_axis(axis: int, tolerance: float, with_flow: bool) -> None:
            report = _reporter(tell, axis, options.flow_axes, tolerance)
            report(0, inf)
            across = tuple(other for other in options.flow_axes if other != axis)
            length, gradient = min(edges), options.pressure_gradient
            scales = (length**2 * gradient / options.viscosity, length * gradient)
            task = Task(
                axis,
                sides_for(boundary, axis)[: 3 - len(plates)] + plates,
                tolerance,
                options.max_iterations,
                across,
                report,
                scales if with_flow or region else None,
                staggered,
            )
            run, flow = method.run(task)
            if flow is not None and region:
                run = with_region(run, team, Tally(region, shape, domain.spacing), flow, scales, length)
                flow = flow if with_flow else None
            flux = tuple(value * length**2 for value in run.flux)
            runs[axis] = replace(
                run, flux=flux, converged=run.converged or run.estimated_error <= options.tolerance
            )
            if flow is not None and fields:
                flows[AXES[axis]] = flow
            if flow is not None and on_flow:
                on_flow(pores, flow)
            if on_axis:
                on_axis(runs[axis])

        for axis in options.flow_axes:
            if axis not in runs:
                run_axis(axis, options.tolerance, fields or on_flow is not None)
        # Where the runs drive the flow in nearly the same way, K magnifies their errors. Make up for that.
        tensor = combine([runs[axis] for axis in options.flow_axes])
        if tensor.determined and tensor.amplification > 2 and all(run.converged for run in runs.values()):
            tighter = max(options.tolerance / tensor.amplification, TIGHTEST_TOLERANCE)
            for axis in options.flow_axes:
                if runs[axis].estimated_error > tighter:
                    run_axis(axis, tighter, False)
        surface = specific_surface(walls, boundary == "periodic", edges, domain.voxels)
        surface += 2 * porosity / options.depth if options.depth else 0
        result = _result(runs, shape, options, boundary, periodic, porosity, surface)
        if region:
            share = pore_count(team, region, pores) / region.voxels
            found, doubts = region_result(region, share, [runs[a] for a in sorted(runs)], options.tolerance)
            result = replace(result, region=found, warnings=result.warnings + doubts)
        return replace(result, pores=pores, fields=flows) if fields else result


def is_periodic(pores: Piece, shape: Triple, team: Team) -> bool:
    """Whether the boundary "auto" would take an image as periodic."""
    decomposition = decompose(team, pores, shape)
    mask = np.ascontiguousarray(redistribute(team, pores, decomposition.box).values, bool)
    domain = Domain(mask, decomposition, (1.0, 1.0, 1.0), Workers(1))
    porosity = int(team.sum(np.count_nonzero(mask))) / domain.voxels
    return looks_periodic(count_walls(domain), porosity, domain.voxels)


def _reporter(
    tell: Callable[[Progress], None], axis: int, axes: list[int], tolerance: float
) -> Callable[[int, float], None]:
    furthest = 0.0

    def report(iteration: int, error: float) -> None:
        nonlocal furthest
        if error < 1:
            furthest = max(furthest, log(max(error, tolerance)) / log(tolerance))
        text = f"flow along {AXES[axis]}: " + (f"iteration {iteration}" if iteration else "setting up")
        tell(Progress(AXES[axis], iteration, error, (axes.index(axis) + furthest) / len(axes), text))

    return report


def _result(
    runs: dict[int, AxisRun],
    shape: Triple,
    options: Options,
    boundary: str,
    periodic: bool,
    porosity: float,
    surface: float,
) -> Result:
    def by_axis(value: Callable[[AxisRun], float | None]) -> Floats:
        return np.array([value(runs[axis]) if axis in runs else None for axis in range(3)], float)

    ordered = [runs[axis] for axis in sorted(runs)]
    tensor = combine(ordered, options.tolerance)
    values, axes = principal(tensor.values)
    values = without_noise(values, tensor.values, axes, options.tolerance)
    known = values[: len(runs)]
    return Result(
        unit="m^2" if options.voxel_size else "voxel^2",
        tensor=tensor.values,
        directional=by_axis(lambda run: run.flux[run.axis]),
        principal_values=values,
        principal_axes=axes,
        anisotropy=float(known.max() / known.min()) if len(runs) > 1 and known.min() > 0 else None,
        symmetry_class=symmetry_class(values),
        asymmetry=tensor.asymmetry,
        porosity=porosity,
        connected_porosity=max(run.connected_porosity for run in ordered),
        specific_surface=surface,
        tortuosity=by_axis(lambda run: run.tortuosity),
        throat_width=by_axis(lambda run: run.throat_width),
        shape=shape,
        voxel_size=options.voxel_size,
        boundary=boundary,
        method=options.method,
        depth=options.depth,
        tolerance=options.tolerance,
        converged=all(run.converged for run in ordered),
        iterations=tuple(runs[axis].iterations if axis in runs else None for axis in range(3)),
        estimated_error=by_axis(lambda run: run.estimated_error),
        warnings=tuple(warnings_for(ordered, tensor, values, options, boundary, periodic)),
    )
