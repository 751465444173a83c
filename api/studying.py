"""From an image to a study of how far its tensor can be trusted: read, solve, and save."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from permaview.formats.files.atomic import check_writable
from permaview.formats.files.figures import CHART_SUFFIXES, figure_path
from permaview.formats.files.names import file_suffix
from permaview.formats.results.journal_file import JournalFile
from permaview.formats.results.study_files import study_files, write_study
from permaview.formats.scans.images import ImageLike
from permaview.formats.scans.loading import load_medium, read_scan
from permaview.formats.scans.options import Reading
from permaview.formats.scans.protection import check_no_scan, check_not_read
from permaview.keywords import settings_from
from permaview.solver.base.declarations import Group
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import VoxelSizeLike
from permaview.solver.method.options import Options
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.parallel.agreement import check_agreement
from permaview.solver.parallel.team import Communicator, Team
from permaview.solver.segmentation.choices import PoreLike
from permaview.studies import resolution as refining
from permaview.studies import rev as sampling
from permaview.studies import threshold as sweeping
from permaview.studies.batches import Steps
from permaview.studies.journal import Store
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.rev_result import RevStudy
from permaview.studies.runner import run_study
from permaview.studies.study import Study
from permaview.studies.threshold_result import ThresholdStudy

S = TypeVar("S", bound=Study)
P = TypeVar("P")
Place = str | os.PathLike[str] | None

GROUPS: tuple[Group, ...] = ("image", "microporosity", "solver")  # of the options that studies take


def resolution(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    levels: Sequence[int] = refining.LEVELS,
    memory: float | None = None,
    conductivity: bool = False,
    output: Place = None,
    figure: Place = None,
    overwrite: bool = False,
    resume: bool = False,
    comm: Communicator | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> ResolutionStudy:
    """Find the directional permeabilities of the surface that the voxels stand for, with an uncertainty.

    `estimate` is for a smooth surface, as in a scan. `limit` is for shapes that are drawn in voxels.

    Args:
        levels: The parts a side to split each voxel into, for `limit`. By default 1, 2 and 3, on sub-blocks
            if the image is large. Levels that are given apply to the whole image, as far as memory allows.
        memory: The GB that the split image may take on each machine; by default, what is free.
        conductivity: Study that in place of the permeability. The keyword `phases` implies it. A
            conductivity has a `limit`, but no `estimate`.
        output: A folder for resolution.json, resolution.csv and resolution.png, and for the solves so far.
        figure: A .png, .pdf or .svg file for the figure.
        overwrite: Replace those files.
        resume: Go on with the study in `output`, and solve nothing again that it has finished.
        settings: The options of `permeability` or `conductivity` for the image and the solver, without
            depth and region.

    >>> import numpy as np, permaview
    >>> duct = np.pad(np.ones((1, 3, 6), bool), ((0, 0), (1, 1), (1, 1)))
    >>> f"{permaview.resolution(duct, axes='z').limit[2]:.3f}"
    '0.231'
    """

    def steps(reading: Reading, options: Options, plan: refining.Plan, team: Team) -> Steps[ResolutionStudy]:
        medium = load_medium(image, reading, team, refining.with_smooth_walls(options))
        return refining.study_resolution(medium, options, plan, team)

    settings |= {"voxel_size": voxel_size, "pore": pore}
    files = _Files("resolution", output, figure, overwrite, resume)
    return _study(
        image, partial(refining.Plan, levels, memory), steps, settings, conductivity, files, comm, progress
    )


def rev(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    sizes: Sequence[int] | None = None,
    blocks: int | None = None,
    spread: float = sampling.SPREAD,
    tolerance: float = sampling.TOLERANCE,
    conductivity: bool = False,
    output: Place = None,
    figure: Place = None,
    overwrite: bool = False,
    resume: bool = False,
    comm: Communicator | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> RevStudy:
    """Solve blocks of growing size, and find the size from which they agree.

    Args:
        sizes: Voxels a side; by default from a twelfth to a half of the image's.
        blocks: The most blocks of each size; by default 8 to 24.
        spread: The standard deviation, in per cent of the mean, under which blocks count as agreeing.
        tolerance: Of each block's solve.
        output: A folder for rev.json, rev.csv and rev.png.
        conductivity, figure, overwrite, resume, settings: As for `resolution`. Each block is solved with
            "mirror", and for a permeability with "sealed" and "open" too, unless `boundary` names one.
    """

    def steps(reading: Reading, options: Options, plan: sampling.Plan, team: Team) -> Steps[RevStudy]:
        return sampling.study_rev(
            load_medium(image, reading, team, options, whole=False), options, plan, team
        )

    settings |= {"voxel_size": voxel_size, "pore": pore, "tolerance": tolerance}
    files, plan = (
        _Files("rev", output, figure, overwrite, resume),
        partial(sampling.Plan, sizes, blocks, spread),
    )
    return _study(image, plan, steps, settings, conductivity, files, comm, progress)


def threshold(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    thresholds: Sequence[float] | None = None,
    porosity: float | None = None,
    conductivity: bool = False,
    output: Place = None,
    figure: Place = None,
    overwrite: bool = False,
    resume: bool = False,
    comm: Communicator | None = None,
    progress: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> ThresholdStudy:
    """Solve a greyscale scan at several thresholds.

    Args:
        pore: A range of grey values to start from; by default, those up to Otsu's threshold. Its upper end
            moves, or its lower end if the pores are the brightest voxels.
        thresholds: The last grey values that are pore. By default the start, and 5 and 10 % of the
            contrast between pore and solid to either side.
        porosity: As measured, such as 0.21. The study finds the threshold that gives it, and the k there.
        output: A folder for threshold.json, threshold.csv and threshold.png.
        conductivity, figure, overwrite, resume, settings: As for `resolution`.
    """

    def steps(reading: Reading, options: Options, plan: sweeping.Plan, team: Team) -> Steps[ThresholdStudy]:
        if reading.porous is not None:
            raise team.shared(InputError("A greyscale scan has no labels to be porous; give --porous-map."))
        if options.named_phases:
            raise team.shared(
                InputError(
                    "A greyscale scan has no labels for --phases; with --conductivity its pores conduct."
                )
            )
        scan = read_scan(image, reading, team, options, whole=True)
        return sweeping.study_threshold(scan.values, scan.segmented, reading.pore, options, plan, team)

    settings |= {"voxel_size": voxel_size, "pore": "otsu" if pore is None else pore}
    files, plan = (
        _Files("threshold", output, figure, overwrite, resume),
        partial(sweeping.Plan, thresholds, porosity),
    )
    return _study(image, plan, steps, settings, conductivity, files, comm, progress)


class _Files:
    """What a study writes. Rank 0 does that."""

    def __init__(self, name: str, output: Place, figure: Place, overwrite: bool, resume: bool) -> None:
        self._files = () if output is None else study_files(Path(output).expanduser(), name)
        self._figures = [*self._files[2:], *([] if figure is None else [figure_path(figure)])]
        self._overwrite, self._resume = overwrite, resume
        if file_suffix(output) in CHART_SUFFIXES:
            raise InputError(f"--output names a folder; for the figure alone give --figure {output}.")
        if resume and (output is None or overwrite):
            raise InputError("Resuming needs --output, and cannot go with --overwrite.")

    def claim(self, image: ImageLike, team: Team) -> Store:
        """Collective. Check before the work that all can be written, and give the store for the solves."""
        with team.together():
            # Only a study that got as far as its record can have written the other files.
            resumed = self._resume and any(record.exists() for record in self._files[:1])
            for path in [*self._files[:2], *self._figures] if team.rank == 0 else []:
                check_no_scan(path)
                check_not_read([path], image)
                check_writable(path, overwrite=self._overwrite or resumed)
        if not (files := team.broadcast(self._files)):
            return Store()
        return JournalFile(files[0], team, resume=self._resume, overwrite=self._overwrite)

    def save(self, study: Study) -> None:
        if self._files:
            write_study(study, *self._files[:2])
        if self._figures:
            from permaview.viewer.studies import save_figure

            save_figure(study, self._figures)


def _study(
    image: ImageLike,
    make_plan: Callable[[], P],
    steps: Callable[[Reading, Options, P, Team], Steps[S]],
    settings: dict[str, Any],
    conductivity: bool,
    files: _Files,
    comm: Communicator | None,
    progress: ProgressCallback | None,
) -> S:
    team = Team(comm)
    with team.together():
        plan = make_plan()
        reading, options = settings_from(settings, conductivity, GROUPS)
    check_agreement(team, plan, quantity=options.quantity)
    store = files.claim(image, team)
    with team.guard():
        study = run_study(steps(reading, options, plan, team), team, progress, store)
    with team.together():
        if team.rank == 0:
            files.save(study)
    return study
