"""Run a POREMAPS input file: flow along z, with that program's log and field files."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from permaview.formats.poremaps.input_file import PoremapsInput, read_input
from permaview.formats.poremaps.output_files import append_to_log, check_outputs, write_fields
from permaview.formats.readers.image import Image
from permaview.formats.scans.images import open_image
from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.solver import driver
from permaview.solver.base.boxes import Box, Piece
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.geometry.domain import Domain
from permaview.solver.job import Job
from permaview.solver.method.flow import Flow
from permaview.solver.method.options import TIGHTEST_TOLERANCE
from permaview.solver.method.progress import Progress
from permaview.solver.method.requests import Requests
from permaview.solver.method.task import Method
from permaview.solver.parallel.agreement import check_agreement
from permaview.solver.parallel.decomposition import rank_grid
from permaview.solver.parallel.team import Team
from permaview.solver.permeability.options import PermeabilityOptions
from permaview.solver.permeability.result import Result
from permaview.solver.reporting.region import Tally, pore_count
from permaview.solver.transient.cases import REYNOLDS

_TIME_STEP = 1e-4  # the program's, so that `max_iter`, `it_eval` and `eps` keep their meaning

Flows = Callable[[], Iterable[Flow]]


def run_poremaps(
    path: str,
    team: Team,
    method: str,
    tolerance: float | None,
    threads: int | None,
    progress: Callable[[Progress], None] | None,
) -> tuple[Result, list[float]]:
    """The result, and the log's last k13, k23, k33, wk13, wk23 and wk33. Collective."""
    with team.guard():
        with team.together():
            job = read_input(path)
            options, notes = _options(job, team, method, tolerance, threads)
            image = _open_geometry(job, Path(path))
            if team.rank == 0:
                check_outputs(job)
        check_agreement(team, replace(job, geometry_file_name=""))
        medium = load_medium(image, Reading(voxel_size=job.voxel_size, pore=0), team, options)
        medium = replace(medium, flat_has_walls=True)
        recorder = _Recorder(job, team, image)

        fast = method == "multigrid"
        requests = Requests(fields=fast, dense=True, staggered=True, progress=progress)
        result = driver.run(
            Job(medium, options), team, requests, make_method=None if fast else recorder.pseudo_transient
        )
        result = cast(Result, result)
        iterations = result.iterations[2] or 0
        if fast:
            assert result.pores is not None
            recorder.start(result.pores)
            recorder.record(iterations, result.estimated_error[2], True, lambda: [result.fields["z"]])
        elif not iterations:  # nothing flows
            box = recorder.pores.box
            zeros = np.broadcast_to(0.0, (*box.shape[::-1], 3))
            recorder.record(0, 0.0, True, lambda: [Flow(2, box, zeros, zeros[..., 0])])
        if recorder.calm_at not in (None, iterations):
            sentence = (
                f"The flux changed by less than eps at iteration {recorder.calm_at}, when its error could "
                f"still be above {options.tolerance:g}, so the run went on; --tolerance sets that error."
            )
            notes.append(Caveat("ran_past_eps", sentence))
        result = replace(result, pores=None, fields={}, viscosity=None, pressure_gradient=None)
        return replace(result, warnings=(*notes, *result.warnings)), recorder.permeabilities


def _options(
    job: PoremapsInput, team: Team, method: str, tolerance: float | None, threads: int | None
) -> tuple[PermeabilityOptions, list[Caveat]]:
    if tolerance is None:
        fast = method == "multigrid"
        tolerance = (
            min(max(job.eps, TIGHTEST_TOLERANCE), PermeabilityOptions.tolerance)
            if fast
            else PermeabilityOptions.tolerance
        )
    size, cuts, notes = job.voxel_size, job.dom_decomposition, []
    try:
        rank_grid(job.size_x_y_z, team.size, cuts)
    except InputError:
        sentence = (
            f"dom_decomposition {by(cuts)} does not fit this run's {team.size} ranks, and was not used."
        )
        notes.append(Caveat("unused_decomposition", sentence))
        cuts = (0, 0, 0)
    options = PermeabilityOptions(
        boundary=job.boundary,
        axes="z",
        tolerance=tolerance,
        max_iterations=job.max_iter,
        method=method,
        threads=threads,
        decomposition=cuts,
        viscosity=size,  # with this gradient, it leaves the fields unscaled
        pressure_gradient=1 / size,
    )
    return options, notes


def _open_geometry(job: PoremapsInput, input_file: Path) -> Image:
    """In the working directory, as for the program, or else beside the input file."""
    path = Path(job.geometry_file_name)
    if not os.path.exists(path) and os.path.exists(input_file.parent / path):
        path = input_file.parent / path
    if os.path.realpath(job.log_file_name) in map(os.path.realpath, (path, input_file)):
        raise InputError(f"The log {job.log_file_name} is one of the input files; change log_file_name.")
    return open_image(path, shape=job.size_x_y_z)


class _Recorder:
    """Turns states of the flow into rows of the log, and the last one into the field files."""

    def __init__(self, job: PoremapsInput, team: Team, image: Image) -> None:
        self._job, self._team, self._image = job, team, image
        self._before = 0, time.perf_counter()
        self.permeabilities = [0.0] * 6
        self.calm_at: int | None = None  # the first iteration at which the program would have stopped

    def start(self, pores: Piece) -> None:
        """Log the fluid at rest. Even a short log then has two rows, and loads as a table."""
        whole = Box.whole(self._job.size_x_y_z)
        self.pores = pores
        self._counts = {box: pore_count(self._team, box, pores) for box in (self._job.region, whole) if box}
        self._porosity = self._job.porosity if self._job.porosity > 0 else self._counts[whole] / whole.voxels
        self._log(0, [1.0, *[0.0] * 9], True)

    def pseudo_transient(self, domain: Domain) -> Method:
        from permaview.solver.transient.method import Check, PseudoTransientMethod, Schedule

        def follow(check: Check) -> None:
            if self.calm_at is None and check.change < self._job.eps:
                self.calm_at = check.iteration
            if check.last or check.iteration % self._job.it_write == 0:
                self.record(check.iteration, check.change, check.last, check.blocks)

        self.start(domain.medium.mask)
        return PseudoTransientMethod(domain, Schedule(_TIME_STEP, self._job.it_eval, self._job.eps, follow))

    def record(self, iteration: int, change: float, last: bool, flows: Flows) -> None:
        job, team, whole = self._job, self._team, Box.whole(self._job.size_x_y_z)
        tally, total, fastest = job.region and Tally(job.region, whole.shape), np.zeros(3), 0.0
        for flow in flows():
            total += [flow.velocity[..., axis].sum(dtype=float) for axis in range(3)]
            fastest = max(fastest, float(flow.velocity[..., 2].max(initial=0)))
            if tally:
                tally.add(flow)
        mean, inside = team.sum(total) / self._counts[whole], np.zeros(3)
        if tally and job.region and self._counts[job.region]:
            flux, drive = tally.means(team, 2)
            if flux.any():
                inside = flux * job.region.voxels / self._counts[job.region] / drive[2]
        self.permeabilities = (np.r_[inside, mean] * self._porosity * job.voxel_size**2).tolist()
        speeds = np.array([team.max(fastest), mean[2]]) * REYNOLDS * job.voxel_size
        (earlier, then), self._before = self._before, (iteration, time.perf_counter())
        rate = (iteration - earlier) / (self._before[1] - then)
        self._log(iteration, [change, rate, *speeds, *self.permeabilities])
        if last:
            write_fields(job, team, self._image, self.pores, flows)

    def _log(self, iteration: int, values: list[float], first: bool = False) -> None:
        with self._team.together():
            if self._team.rank == 0:
                append_to_log(self._job, iteration, values, first)
