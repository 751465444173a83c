"""From an image to a study of how far its tensor can be trusted: read, solve, and save."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from permaview.formats.files.atomic import check_writable
from permaview.formats.files.errors import saving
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
from permaview.solver.base.typed import typed, typed_list
from permaview.solver.job import Job
from permaview.solver.method.options import Options
from permaview.solver.method.progress import Progress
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
Place = str | os.PathLike[str] | None

GROUPS: tuple[Group, ...] = ("image", "microporosity", "solver")  # of the options that studies take


def resolution(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    levels: Sequence[int] = refining.LEVELS,
    memory: float | str | None = None,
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

    def steps(reading: Reading, options: Options, team: Team) -> tuple[Job, Steps[ResolutionStudy]]:
        with team.together():
            plan, smooth = refining.Plan(levels, typed(memory, "memory")), refining.with_smooth_walls(options)
        check_agreement(team, plan)
        medium = load_medium(image, reading, team, smooth)
        return Job(medium, smooth), refining.study_resolution(medium, options, plan, team)

    return _study("resolution", steps, locals())


def rev(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    sizes: Sequence[int] | None = None,
    blocks: int | None = None,
    spread: float | str = sampling.SPREAD,
    tolerance: float | str = sampling.TOLERANCE,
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

    def steps(reading: Reading, options: Options, team: Team) -> tuple[Job, Steps[RevStudy]]:
        with team.together():
            plan = sampling.Plan(sizes, blocks, typed(spread, "spread"))
        check_agreement(team, plan)
        medium = load_medium(image, reading, team, options, whole=False)
        return Job(medium, options), sampling.study_rev(medium, options, plan, team)

    settings["tolerance"] = tolerance
    return _study("rev", steps, locals())


def threshold(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    thresholds: Sequence[float] | str | None = None,
    porosity: float | str | None = None,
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

    def steps(reading: Reading, options: Options, team: Team) -> tuple[Job, Steps[ThresholdStudy]]:
        with team.together():
            plan = sweeping.Plan(typed_list(thresholds, "threshold"), typed(porosity, "porosity"))
            if reading.porous is not None:
                raise InputError("A greyscale scan has no labels to be porous; give --porous-map.")
            if options.named_phases:
                raise InputError("A greyscale scan has no labels for --phases; give --conductivity.")
        check_agreement(team, plan)
        scan = read_scan(image, reading, team, options, whole=True)
        first = sweeping.first_medium(scan.values, scan.segmented, reading.pore, team)
        return Job(first, options), sweeping.study_threshold(
            scan.values, scan.segmented, first, options, plan, team
        )

    pore = "otsu" if pore is None else pore
    return _study("threshold", steps, locals())


def _study(
    name: str, read: Callable[[Reading, Options, Team], tuple[Job, Steps[S]]], arguments: Mapping[str, Any]
) -> S:
    """`read` gives the whole image's job and the study's steps. `arguments` are the public function's."""
    team = Team(arguments["comm"])
    with team.together():
        settings = arguments["settings"] | {key: arguments[key] for key in ("voxel_size", "pore")}
        reading, options = settings_from(settings, arguments["conductivity"], GROUPS)
    check_agreement(team, quantity=options.quantity)
    files = _Files(
        name, team, **{key: arguments[key] for key in ("image", "output", "figure", "overwrite", "resume")}
    )

    def begun() -> Steps[S]:
        whole, steps = read(reading, options, team)
        files.store.begin(whole, team)
        return steps

    with team.guard():
        study = run_study(begun(), team, arguments["progress"], files.store)
    with saving(study), team.together():
        if team.rank == 0:
            files.save(study)
    return study


class _Files:
    """Checks before the work that a study's files can be written. Rank 0 names them, and writes them."""

    def __init__(
        self,
        name: str,
        team: Team,
        image: ImageLike,
        output: Place,
        figure: Place,
        overwrite: bool,
        resume: bool,
    ) -> None:
        self._own = team.broadcast(() if output is None else study_files(Path(output).expanduser(), name))
        self._journal = (
            JournalFile(self._own[0], team, resume=resume, overwrite=overwrite) if self._own else None
        )
        self.store = self._journal or Store()
        with team.together():
            self._figure = None if figure is None else figure_path(figure)
            if file_suffix(output) in CHART_SUFFIXES:
                raise InputError(f"--output names a folder; for the figure alone give --figure {output}.")
            if resume and (self._journal is None or overwrite):
                raise InputError("Resuming needs --output, and cannot go with --overwrite.")
            for path in filter(None, [*self._own, self._figure]) if team.rank == 0 else ():
                check_no_scan(path)
                check_not_read([path], image)
                check_writable(path, overwrite=overwrite or (resume and self._has_written(path)))

    def _has_written(self, path: Path) -> bool:
        """The record comes first, so a study without one has written none of the others."""
        assert self._own and self._journal
        return self._own[0].exists() and (path in self._own or self._journal.has_figure(path))

    def save(self, study: Study) -> None:
        if self._own:
            write_study(study, *self._own[:2])
        if self._journal and self._figure:
            self._journal.note_figure(self._figure)
        if figures := list(filter(None, [*self._own[2:], self._figure])):
            from permaview.viewer.studies import save_figure

            save_figure(study, figures)
