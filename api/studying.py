"""From an image to a study of how far its permeability can be trusted: read, solve, and save."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from permaview.formats.files.atomic import check_writable
from permaview.formats.files.figures import CHART_SUFFIXES, figure_path
from permaview.formats.files.names import file_suffix
from permaview.formats.results.study_files import study_files, write_study
from permaview.formats.scans.images import ImageLike
from permaview.formats.scans.loading import load_medium, read_scan
from permaview.formats.scans.options import Reading
from permaview.formats.scans.protection import check_no_scan, check_not_read
from permaview.solver.base.declarations import Group, declarations, from_keywords
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import VoxelSizeLike
from permaview.solver.method.progress import Progress
from permaview.solver.options import PermeabilityOptions
from permaview.solver.parallel.agreement import check_agreement
from permaview.solver.parallel.team import Communicator, Team
from permaview.solver.segmentation.choices import PoreLike
from permaview.studies import resolution as refining
from permaview.studies import rev as sampling
from permaview.studies import threshold as sweeping
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.rev_result import RevStudy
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
    memory: float | None = None,
    output: Place = None,
    figure: Place = None,
    overwrite: bool = False,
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
        output: A folder for resolution.json, resolution.csv and resolution.png.
        figure: A .png, .pdf or .svg file for the figure.
        overwrite: Replace those files.
        settings: The options of `permeability` for the image and the solver, without depth and region.

    >>> import numpy as np, permaview
    >>> duct = np.pad(np.ones((1, 3, 6), bool), ((0, 0), (1, 1), (1, 1)))
    >>> f"{permaview.resolution(duct, axes='z').limit[2]:.3f}"
    '0.231'
    """
    team = Team(comm)
    with team.together():
        plan = refining.Plan(levels, memory)
    saving = _Saving("resolution", team, image, output, figure, overwrite)
    reading, options = _settings(team, plan, voxel_size=voxel_size, pore=pore, **settings)
    with team.guard():
        medium = load_medium(image, reading, team, refining.with_smooth_walls(options))
        study = refining.study_resolution(medium, options, plan, team, progress)
    return saving.save(study)


def rev(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    sizes: Sequence[int] | None = None,
    blocks: int | None = None,
    spread: float = sampling.SPREAD,
    tolerance: float = sampling.TOLERANCE,
    output: Place = None,
    figure: Place = None,
    overwrite: bool = False,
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
        figure, overwrite, settings: As for `resolution`. Each block is solved with "mirror",
            "sealed" and "open", unless `boundary` names one.
    """
    team = Team(comm)
    with team.together():
        plan = sampling.Plan(sizes, blocks, spread)
    saving = _Saving("rev", team, image, output, figure, overwrite)
    reading, options = _settings(
        team, plan, voxel_size=voxel_size, pore=pore, tolerance=tolerance, **settings
    )
    with team.guard():
        medium = load_medium(image, reading, team, options, whole=False)
        study = sampling.study_rev(medium, options, plan, team, progress)
    return saving.save(study)


def threshold(
    image: ImageLike,
    voxel_size: VoxelSizeLike | None = None,
    pore: PoreLike | None = None,
    *,
    thresholds: Sequence[float] | None = None,
    porosity: float | None = None,
    output: Place = None,
    figure: Place = None,
    overwrite: bool = False,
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
        figure, overwrite, settings: As for `resolution`.
    """
    team = Team(comm)
    with team.together():
        plan = sweeping.Plan(thresholds, porosity)
    saving = _Saving("threshold", team, image, output, figure, overwrite)
    reading, options = _settings(
        team, plan, voxel_size=voxel_size, pore="otsu" if pore is None else pore, **settings
    )
    if reading.porous is not None:
        raise team.shared(InputError("A greyscale scan has no labels to be porous; give --porous-map."))
    with team.guard():
        scan = read_scan(image, reading, team, options, whole=True)
        study = sweeping.study_threshold(
            scan.values, scan.segmented, reading.pore, options, plan, team, progress
        )
    return saving.save(study)


def _settings(team: Team, plan: object, **settings: Any) -> tuple[Reading, PermeabilityOptions]:
    if unknown := set(settings) - {
        one.name for one in declarations(Reading, PermeabilityOptions, groups=GROUPS)
    }:
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}")
    check_agreement(team, plan)
    with team.together():
        return from_keywords(Reading, settings), from_keywords(PermeabilityOptions, settings)


class _Saving:
    """Checks before the work that the files can be written. Rank 0 writes them."""

    def __init__(
        self, name: str, team: Team, image: ImageLike, output: Place, figure: Place, overwrite: bool
    ) -> None:
        self._team = team
        self._files = () if output is None else study_files(Path(output).expanduser(), name)
        self._figures = [*self._files[2:], *([] if figure is None else [figure_path(figure)])]
        if file_suffix(output) in CHART_SUFFIXES:
            raise InputError(f"--output names a folder; for the figure alone give --figure {output}.")
        with team.together():
            for path in [*self._files[:2], *self._figures] if team.rank == 0 else []:
                check_no_scan(path)
                check_not_read([path], image)
                check_writable(path, overwrite=overwrite)

    def save(self, study: S) -> S:
        with self._team.together():
            if self._team.rank == 0 and self._files:
                write_study(study, *self._files[:2])
            if self._team.rank == 0 and self._figures:
                from permaview.viewer.studies import save_figure

                save_figure(study, self._figures)
        return study
