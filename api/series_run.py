"""Solve many images with one set of settings, and keep going when one of them fails."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from math import inf, prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview import conducting
from permaview.formats.files.atomic import check_writable, locked, write_errors, write_text
from permaview.formats.files.records import plain, read_record
from permaview.formats.files.tables import write_csv
from permaview.formats.readers.raw import parse_dtype
from permaview.formats.results.checkpoints import check_same_run
from permaview.formats.results.folder import published_files
from permaview.formats.results.series_file import FORMAT, series_json
from permaview.formats.scans.images import ImageLike
from permaview.formats.scans.listing import list_images, paired
from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.formats.scans.protection import check_no_scan, check_not_read
from permaview.solver.base.arrays import Numbers
from permaview.solver.base.declarations import Group, decisive_values, declarations, from_keywords
from permaview.solver.base.errors import InputError
from permaview.solver.method.progress import Progress
from permaview.solver.options import ConductivityOptions, Options, PermeabilityOptions
from permaview.solver.parallel.agreement import DisagreementError, check_agreement, check_same_place
from permaview.solver.parallel.team import Communicator, Team
from permaview.solver.result import AnyResult
from permaview.solving import permeability
from permaview.studies.series import Entry, Series

RECORD, TABLE, RESULTS = "series.json", "series.csv", "results"
FIGURES = {"porosity": "porosity.png", "step": "step.png"}
# Of the options that all images share.
GROUPS: tuple[Group, ...] = ("image", "microporosity", "depth and region", "solver")
_SOLVERS: dict[type[Options], Callable[..., AnyResult]] = {
    PermeabilityOptions: permeability,
    ConductivityOptions: conducting.conductivity,
}


def series(
    images: str | os.PathLike[str] | Iterable[ImageLike],
    *,
    steps: Numbers | None = None,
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
        earlier = None
        with team.together():
            kind, keywords = _kind(conductivity, keywords)
            settings = _settings(kind, keywords) | {"fields": output_fields}
            sources = list_images(images)
            numbers = _steps(steps, len(sources))
            sources, doubts = paired(sources, None if steps is None else numbers)
            if resume and (folder is None or overwrite):
                raise InputError("Resuming needs --output, and cannot go with --overwrite.")
            if folder is not None and team.rank == 0:
                _spare_the_images(folder, sources, keywords.get("array"))
                earlier = _claim(folder, settings, overwrite, resume, cleanup)
        check_agreement(
            team,
            number_of_images=len(sources),
            steps=numbers,
            boundary=settings["boundary"],
            quantity=kind.quantity,
        )
        check_same_place(team, output=folder)
        earlier, tell = team.broadcast(earlier), progress or (lambda _: None)
        names = team.broadcast(list(_names(sources)))  # each rank may have its own copies
        boundary: Any = earlier or settings["boundary"]
        if boundary == "auto":
            tell(Progress("", 0, inf, 0.0, "choosing the boundary"))
            usual = {_usual_boundary(each, kind, keywords, team) for each in sources} - {None}
            boundary = usual.pop() if len(usual) == 1 else "mirror"

        doubts += _font_warnings(step_label) if folder is not None else ()
        found = Series((), boundary, step_label)
        for number, (source, (name, stem), step) in enumerate(zip(sources, names, numbers, strict=True)):
            solve = partial(
                _SOLVERS[kind],
                source,
                **_for_image(source, keywords) | {"boundary": boundary},
                comm=comm,
                progress=partial(_tell_part, tell, number, len(sources)),
                output=folder and folder / RESULTS / stem,
                output_fields=output_fields,
            )
            try:
                entry = Entry(name, step, _solved(solve, resume))
            except DisagreementError:
                raise
            except InputError as error:
                entry = Entry(name, step, None, str(error))
            if doubts and entry.result is not None:  # said once, with the first result
                told = replace(entry.result, warnings=(*entry.result.warnings, *doubts))
                entry, doubts = replace(entry, result=told), ()
            found = replace(found, entries=(*found.entries, entry))
            with team.together():
                if folder is not None and team.rank == 0 and any(found.results):
                    _save(found, folder, settings, last=number == len(sources) - 1)
        if not any(found.results):
            raise team.shared(InputError(f"No image of the series could be solved. {found.entries[0].error}"))
        return found


def _kind(conductivity: bool, keywords: dict[str, Any]) -> tuple[type[Options], dict[str, Any]]:
    """What is solved, and the keywords without those that are for the other kind and were left alone."""
    kind = ConductivityOptions if conductivity or keywords.get("phases") is not None else PermeabilityOptions
    own, kept = inspect.signature(_SOLVERS[kind]).parameters, dict(keywords)
    for one in declarations(Reading, PermeabilityOptions, ConductivityOptions):
        if one.name not in own and one.name in kept:
            value = kept.pop(one.name)
            if value is not None and (one.default is None or value != one.default):
                raise InputError(f"{one.flag} has no meaning for a {kind.quantity}; leave it out.")
    return kind, kept


def _settings(kind: type[Options], keywords: dict[str, Any]) -> dict[str, Any]:
    """All that decides the answers, checked once and spelled in one way."""
    inspect.signature(_SOLVERS[kind]).bind(None, **keywords)
    holders = from_keywords(Reading, keywords), from_keywords(kind, keywords)
    values = {key: plain(value) for one in holders for key, value in decisive_values(one, GROUPS).items()}
    return values if kind is PermeabilityOptions else {"quantity": kind.quantity} | values


def _steps(steps: Numbers | None, count: int) -> list[float]:
    if steps is None:
        return list(range(count))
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


def _spare_the_images(folder: Path, sources: Sequence[Any], array: str | None) -> None:
    for name in FIGURES.values():
        check_no_scan(folder / name)
    files = [file for _, stem in _names(sources) for file in published_files(folder / RESULTS / stem)]
    check_not_read(files, [source for source in sources if isinstance(source, Path)], array)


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
    check_same_run(folder, saved, settings, _settings(PermeabilityOptions, {}))
    return record.get("boundary")


def _for_image(source: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """With the open side of a raw file's shape filled in. The reader refuses a size that does not fit."""
    with suppress(OSError, TypeError):
        shape = list(keywords.get("shape", ()))
        if shape.count(0) == 1:
            layer = prod(filter(None, shape)) * parse_dtype(keywords.get("dtype") or "uint8").itemsize
            shape[shape.index(0)] = max((os.path.getsize(source) - keywords.get("offset", 0)) // layer, 1)
            return keywords | {"shape": shape}
    return keywords


def _usual_boundary(source: Any, kind: type[Options], keywords: dict[str, Any], team: Team) -> str | None:
    """What "auto" stands for in one image. One that cannot be read has no say."""
    from permaview.solver.driver import usual_boundary

    reading = replace(from_keywords(Reading, _for_image(source, keywords)), depth=None, region=None)
    try:
        medium = load_medium(source, reading, team, from_keywords(kind, keywords), whole=False)
    except DisagreementError:
        raise
    except InputError:
        return None
    return usual_boundary(medium, team)


def _solved(solve: Callable[..., AnyResult], resume: bool) -> AnyResult:
    if resume:
        with suppress(InputError):  # an image that has changed is solved again
            return solve(resume=True)
    return solve(overwrite=True)


def _font_warnings(label: str) -> tuple[str, ...]:
    if label.isascii():
        return ()
    from permaview.viewer.fonts import missing_letters

    missing = missing_letters(label)
    return (f"The figures' font lacks the letters {missing}, so step.png shows boxes.",) if missing else ()


def _tell_part(tell: Callable[[Progress], None], number: int, count: int, progress: Progress) -> None:
    text = f"image {number + 1} of {count}, {progress.text}"
    tell(replace(progress, fraction=(number + progress.fraction) / count, text=text))


def _save(found: Series, folder: Path, settings: dict[str, Any], last: bool) -> None:
    write_text(folder / RECORD, series_json(found, settings))
    write_csv(folder / TABLE, found.rows())
    for against, name in FIGURES.items():
        (folder / name).unlink(missing_ok=True)  # it shows an earlier run
        if last:
            from permaview.viewer.series import plot_series

            with warnings.catch_warnings():
                warnings.filterwarnings(
                    "ignore", "Glyph .* missing from|Matplotlib currently does not support"
                )
                plot_series(found, folder / name, against=against)
