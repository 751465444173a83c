"""Solve many images with one set of settings, and keep going when one of them fails."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from math import inf, prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.filters.glyph_file import ellipsoid_file
from permaview.formats.files.atomic import check_writable, locked, write_errors, write_text
from permaview.formats.files.errors import UnsavedError, saving
from permaview.formats.files.records import plain, read_record
from permaview.formats.files.tables import write_csv
from permaview.formats.readers.raw import parse_dtype
from permaview.formats.results.checkpoints import check_same_run
from permaview.formats.results.filling import solve_into
from permaview.formats.results.folder import published_files, remove_run, result_folder
from permaview.formats.results.series_file import FORMAT, series_json
from permaview.formats.scans.images import ImageLike
from permaview.formats.scans.listing import list_images, paired
from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.formats.scans.protection import check_no_scan, check_not_read
from permaview.keywords import settings_from
from permaview.solver import driver
from permaview.solver.base.arrays import Numbers
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.declarations import Group, decisive_values
from permaview.solver.base.errors import InputError
from permaview.solver.base.typed import typed_list
from permaview.solver.geometry.domain import distribute
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.statistics import ImageStatistics
from permaview.solver.job import Job
from permaview.solver.method.options import Options
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.agreement import DisagreementError, check_agreement, check_same_place
from permaview.solver.parallel.team import Communicator, Team
from permaview.solver.parallel.threads import Workers
from permaview.solver.quantity.table import USUAL, quantity_named
from permaview.solver.reporting.result import TensorResult
from permaview.solver.segmentation.named import MissingLabelsError
from permaview.studies.journal import Store
from permaview.studies.runner import run_study
from permaview.studies.series import Series
from permaview.studies.series_steps import study_series

RECORD, TABLE, RESULTS = "series.json", "series.csv", "results"
FIGURES = {"porosity": "porosity.png", "step": "step.png"}
# Of the options that all images share.
GROUPS: tuple[Group, ...] = ("image", "microporosity", "depth", "region", "solver")


def series(
    images: str | os.PathLike[str] | Iterable[ImageLike],
    *,
    steps: Numbers | str | None = None,
    step_label: str = "Step",
    conductivity: bool = False,
    output: str | os.PathLike[str] | None = None,
    output_fields: bool = False,
    overwrite: bool = False,
    resume: bool = False,
    comm: Communicator | None = None,
    progress: Callable[[Progress], None] | None = None,
    **keywords: Any,
) -> Series:
    """The permeability or conductivity of each of many images, which may differ in size, under one boundary.

    An image that cannot be read or solved gives an entry with its `error`, and the others go on.

    Args:
        images: A list of whatever `permeability` takes; or one pattern or folder, taken in natural order.
        steps, step_label: A number for each image, such as its strain or time, and their name.
        conductivity: Solve for that in place of the permeability. The keyword `phases` implies it.
        output: A folder for series.csv, series.json, two figures and each image's own result.
        output_fields: Write the fields beside each result.
        overwrite, resume: Replace the series in `output`, or keep its results for unchanged images.
        keywords: For `permeability` or `conductivity`. The boundary "auto" is `periodic` only if every image
            looks so. In the `shape` of raw files, one side may be 0, and then follows from each file's size.
    """
    team, folder = Team(comm), None if output is None else Path(os.path.expanduser(output))
    with team.guard(), ExitStack() as cleanup:
        earlier, old_folders = None, set[str]()
        with team.together():
            fields = keywords.pop("fields", False)
            reading, options = settings_from(keywords, conductivity, (*GROUPS, "fields"))
            settings = _settings(reading, options) | {"fields": output_fields}
            sources = list_images(images)
            numbers = _steps(steps, len(sources))
            sources, doubts = paired(sources, None if steps is None else numbers)
            if resume and (folder is None or overwrite):
                raise InputError("Resuming needs --output, and cannot go with --overwrite.")
            if folder is not None and team.rank == 0:
                _spare_the_images(folder, sources, reading)
                earlier = _claim(folder, settings, overwrite, resume, cleanup)
                old_folders = _recorded_folders(folder)
        check_agreement(
            team,
            number_of_images=len(sources),
            steps=numbers,
            boundary=settings["boundary"],
            quantity=options.quantity,
            resume=resume,
            output_fields=output_fields,
        )
        check_same_place(team, output=folder)
        boundary = team.broadcast(earlier) or options.boundary
        names = team.broadcast(list(_names(sources)))  # each rank may have its own copies
        loader = _Loader(sources, reading, team)
        if boundary == "auto":
            if progress:
                progress(Progress("", 0, inf, 0.0, "choosing the boundary"))
            usual = {loader.usual_boundary(number, options) for number in range(len(sources))} - {""}
            boundary = min(usual) if len(usual) == 1 else "mirror"
        options = replace(options, boundary=boundary)
        store = _Results(folder and folder / RESULTS, fields, output_fields, resume)

        def job(number: int) -> Job:
            return Job(loader.medium(number, options), options).shared_out(team)

        def save(found: Series) -> None:
            with saving(found), team.together():
                if folder is not None and team.rank == 0 and any(found.results):
                    stems = [stem for _, stem in names]
                    if overwrite and not store.failures:
                        solved = {stem for stem, one in zip(stems, found.results, strict=False) if one}
                        _remove_results(folder, old_folders - solved, sources, reading)
                        old_folders.clear()
                    _save(found, folder, settings, {*old_folders, *stems}, len(found.entries) == len(sources))

        doubts += _font_warnings(step_label) if folder is not None else ()
        study = study_series(Series((), boundary, step_label), names, numbers, job, doubts, save)
        found = run_study(study, team, progress, store)
        if not any(found.results):
            raise team.shared(InputError(f"No image of the series could be solved. {found.entries[0].error}"))
        with saving(found):
            if store.failures:
                raise store.failures[0]
        return found


@dataclass(frozen=True)
class _Results(Store):
    """With an output, each image has a result folder of its own."""

    parent: Path | None
    fields: bool  # in memory
    output_fields: bool
    resume: bool
    failures: list[UnsavedError] = field(default_factory=list)

    def result(self, job: Job, team: Team, progress: ProgressCallback | None, name: str) -> TensorResult:
        try:
            return self._solved(job, team, progress, name)
        except UnsavedError as error:  # the table can still have it
            self.failures.append(error)
            result: TensorResult = error.result
            return result

    def _solved(self, job: Job, team: Team, progress: ProgressCallback | None, name: str) -> TensorResult:
        requests = Requests(fields=self.fields, progress=progress)
        if self.parent is None:
            return driver.run(job, team, requests)
        if self.resume and not self.fields:
            try:
                with result_folder(self.parent / name, team, resume=True) as folder:
                    return solve_into(folder, job, team, requests, self.output_fields, ellipsoid_file)
            except UnsavedError:
                raise
            except InputError:  # an image that has changed is solved again
                pass
        with result_folder(self.parent / name, team, overwrite=True) as folder:
            return solve_into(folder, job, team, requests, self.output_fields, ellipsoid_file)


def _settings(reading: Reading, options: Options) -> dict[str, Any]:
    """All that decides the answers, spelled in one way."""
    values = {
        key: plain(value) for one in (reading, options) for key, value in decisive_values(one, GROUPS).items()
    }
    return values if options.quantity == USUAL else {"quantity": options.quantity} | values


def _steps(steps: Numbers | str | None, count: int) -> list[float]:
    if steps is None:
        return list(range(count))
    steps = typed_list(steps, "step")
    with suppress(TypeError, ValueError):
        numbers = np.array(steps, float)
        if numbers.shape == (count,) and np.isfinite(numbers).all():
            return [float(step) for step in numbers]
    raise InputError(f"The steps must be one number for each of the {count} images, not {steps}.")


def _names(sources: Sequence[Any]) -> Iterator[tuple[str, str]]:
    """Each image's name in the table, and that of its folder, which no other shares."""
    taken: set[str] = set()
    for number, source in enumerate(sources):
        name = str(source) if isinstance(source, Path) else f"image-{number}"
        stem = base = Path(name).name.replace(".", "_") or "image"
        while stem.lower() in taken:
            stem = f"{base}-{number}" if stem == base else f"{stem}_"
        taken.add(stem.lower())
        yield name, stem


def _spare_the_images(folder: Path, sources: Sequence[Any], reading: Reading) -> None:
    for name in FIGURES.values():
        check_no_scan(folder / name)
    files = [file for _, stem in _names(sources) for file in published_files(folder / RESULTS / stem)]
    _check_not_read(files, sources, reading)


def _check_not_read(files: list[Path], sources: Sequence[Any], reading: Reading) -> None:
    check_not_read(files, [source for source in sources if isinstance(source, Path)], reading.array)
    check_not_read(files, reading.porous_map)


def _claim(folder: Path, settings: dict[str, Any], overwrite: bool, resume: bool, cleanup: ExitStack) -> Any:
    """Check that the series can be written. Returns the boundary of the one that is resumed, if any."""
    with write_errors(folder):
        if not (overwrite or resume) and any((folder / name).exists() for name in (RECORD, RESULTS)):
            raise InputError(f"{folder} holds a series; give --resume to go on, or --overwrite.")
        resumed = resume and (folder / RECORD).exists()
        for name in (RECORD, TABLE, *FIGURES.values()):
            check_writable(folder / name, overwrite=overwrite or resumed)
        cleanup.enter_context(locked(folder))
    if not resumed:
        return None
    record = read_record(folder / RECORD, FORMAT)
    if isinstance(saved := record.get("run"), dict):  # release 0.1.0 wrote "None" for no crop or region
        saved |= {key: None for key in ("crop", "region") if saved.get(key) == "None"}
    check_same_run(folder, saved, settings, _settings(Reading(), quantity_named(USUAL).options()))
    return record.get("boundary")


def _recorded_folders(folder: Path) -> set[str]:
    """The names in `results` that the series in this folder has used, as far as its record tells."""
    with suppress(InputError, KeyError, TypeError):
        record = read_record(folder / RECORD, FORMAT)
        if "folders" in record:
            return set(record["folders"])
        names = [entry["image"] for entry in record["entries"]]  # all that the first releases kept
        return {stem for _, stem in _names(list(map(Path, names)))}
    return set()


def _remove_results(folder: Path, stems: set[str], sources: Sequence[Any], reading: Reading) -> None:
    """A result whose fields are one of the new images stays, and so does one that a link leads to."""
    for path in (folder / RESULTS).glob("*") if stems else ():
        if path.name in stems and path.is_dir() and not path.is_symlink():
            with suppress(InputError):
                _check_not_read(published_files(path), sources, reading)
                remove_run(path)


def _for_image(source: Any, reading: Reading) -> Reading:
    """With the open side of a raw file's shape filled in. The reader refuses a size that does not fit."""
    with suppress(OSError, TypeError):
        shape = list(reading.shape if reading.shape is not None else ())
        if shape.count(0) == 1:
            layer = prod(filter(None, shape)) * parse_dtype(reading.dtype or "uint8").itemsize
            shape[shape.index(0)] = max((os.path.getsize(source) - reading.offset) // layer, 1)
            return replace(reading, shape=shape)
    return reading


class _Loader:
    """Reads the images, each of which may lack a label that another one has. Methods are collective."""

    def __init__(self, sources: Sequence[Any], reading: Reading, team: Team) -> None:
        self._sources, self._reading, self._team = sources, reading, team
        self._lacking: dict[int, Sequence[float] | None] = {}  # by image; None if it cannot be read

    def medium(self, number: int, options: Options, whole: bool = True) -> Medium:
        try:
            medium = self._load(number, options, whole)
        except MissingLabelsError as error:
            missing = self._lacking[number] = error.labels
            refusal = str(error)
        else:
            self._lacking[number] = ()
            return medium
        if not (elsewhere := [label for label in missing if self._occurs(label, options)]):
            raise self._team.shared(InputError(refusal))
        return self._load(number, options, whole, elsewhere)

    def usual_boundary(self, number: int, options: Options) -> str:
        """What "auto" stands for in one image. One that cannot be read has no say."""
        try:
            medium = self.medium(number, options, whole=False)
        except DisagreementError:
            raise
        except InputError:
            return ""
        return ImageStatistics.of(distribute(medium, self._team, Workers(1))).usual_boundary(medium)

    def _load(self, number: int, options: Options, whole: bool, may_lack: Sequence[float] = ()) -> Medium:
        source = self._sources[number]
        reading = _for_image(source, self._reading)
        if not whole:
            reading = replace(reading, depth=None, region=None)
        return load_medium(source, reading, self._team, options, whole, may_lack)

    def _occurs(self, label: float, options: Options) -> bool:
        """In any image. They are read only until one is found that has it."""
        every = (self._lacked_by(number, options) for number in range(len(self._sources)))
        return any(lacking is not None and label not in lacking for lacking in every)

    def _lacked_by(self, number: int, options: Options) -> Sequence[float] | None:
        if number not in self._lacking:
            try:
                self._load(number, options, whole=False)
                self._lacking[number] = ()
            except MissingLabelsError as error:
                self._lacking[number] = error.labels
            except DisagreementError:
                raise
            except InputError:
                self._lacking[number] = None
        return self._lacking[number]


def _font_warnings(label: str) -> tuple[Caveat, ...]:
    if label.isascii():
        return ()
    from permaview.viewer.fonts import missing_letters

    missing = missing_letters(label)
    sentence = f"The figures' font lacks the letters {missing}, so step.png shows boxes."
    return (Caveat("missing_letters", sentence),) if missing else ()


def _save(found: Series, folder: Path, settings: dict[str, Any], folders: set[str], last: bool) -> None:
    write_text(folder / RECORD, series_json(found, settings, folders))
    write_csv(folder / TABLE, found.rows())
    for against, name in FIGURES.items():
        with write_errors(folder / name):
            (folder / name).unlink(missing_ok=True)  # it shows an earlier run
        if last:
            from permaview.viewer.series import plot_series

            with warnings.catch_warnings():
                warnings.filterwarnings(
                    "ignore", "Glyph .* missing from|Matplotlib currently does not support"
                )
                plot_series(found, folder / name, against=against)
