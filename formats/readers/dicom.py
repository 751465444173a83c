"""DICOM, through pydicom: a series with one file for each slice, or one file with many frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers.axes import not_slices
from permaview.formats.readers.image import Hints, Image, Scale, choose_array, turned_warning
from permaview.formats.readers.labels import grey, in_colour, inverted_warning
from permaview.formats.readers.libraries import optional_library, quietly
from permaview.formats.readers.signatures import is_dicom
from permaview.solver.base.boxes import Box
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

_NEIGHBOURS = 20  # files that are looked at to see whether one has a series around it


@dataclass(frozen=True)
class _Slice:
    path: Path
    frame: int
    series: str
    number: float  # its place in the series by count
    layout: tuple[int, int, str, str]  # columns, rows, type, and how values are shown
    directions: tuple[float, ...]  # of a row and of a column
    position: tuple[float, ...]
    lengths: tuple[float, float, float]  # mm
    rescale: tuple[float, float]


def open_file(path: Path, hints: Hints) -> Image:
    slices = _slices(path, hints)
    if len(slices) == 1:
        others = (file for file in path.parent.iterdir() if file != path and file.suffix == path.suffix)
        for other in filter(is_dicom, filter(Path.is_file, islice(others, _NEIGHBOURS))):
            if slices[0].series and str(_header(other).get("SeriesInstanceUID")) == slices[0].series:
                doubt = Caveat(
                    "partial_scan",
                    f"{path} is one slice of a series, and was read alone; for the scan give its folder.",
                )
                return _stack(str(path), slices).warned(doubt)
    return _stack(str(path), slices)


def open_series(name: str, paths: Sequence[Path], hints: Hints) -> Image:
    """Of several series, the user names one by its place, as an array."""
    series: dict[str, list[_Slice]] = {}
    for path in sorted(paths):
        for one in _slices(path, hints):
            series.setdefault(one.series, []).append(one)
    if len(series) > 1 and hints.array is None:
        listed = ", ".join(f"{n} with {len(some)} slices" for n, some in enumerate(list(series.values())[:8]))
        raise InputError(f"{name} holds several DICOM series ({listed}); name one with --array.")
    keys = list(map(str, range(len(series))))
    return _stack(name, list(series.values())[int(choose_array(name, keys, hints.array))])


def _header(path: Path) -> Any:
    pydicom = optional_library("pydicom", path)
    with quietly(path):
        return pydicom.dcmread(path, stop_before_pixels=True)


def _slices(path: Path, hints: Hints) -> list[_Slice]:
    header = _header(path)
    with quietly(path):
        kind = header.file_meta.get("MediaStorageSOPClassUID")
        if "Rows" not in header and kind and "Image Storage" not in kind.name:
            return []  # a directory or a report
        count = int(header.get("NumberOfFrames") or 1)
        if count > 1 and ("FrameTime" in header or "FrameTimeVector" in header) and not hints.order:
            raise not_slices(path, f"{count} times")
        shown = str(header.get("PhotometricInterpretation", ""))
        if shown == "PALETTE COLOR":
            raise in_colour(path)
        if count * header.Rows * header.Columns > 1 << 42 or count > path.stat().st_size:
            raise ValueError(f"it is too small for its {count} frames")
        letter = "f" if "BitsStored" not in header else "i" if header.PixelRepresentation else "u"
        layout = (
            header.Columns,
            header.Rows,
            np.dtype(f"{letter}{max(header.BitsAllocated // 8, 1)}").name,
            shown,
        )
        return [_slice(path, header, frame, layout) for frame in range(count)]


def _slice(path: Path, header: Any, frame: int, layout: tuple[int, int, str, str]) -> _Slice:
    """A file of many frames has its facts in groups, for each frame or for all."""
    groups = [*header.get("PerFrameFunctionalGroupsSequence", [])[frame : frame + 1]]
    groups += header.get("SharedFunctionalGroupsSequence", [])
    places = [
        *(entry.value[0] for group in groups for entry in group if entry.VR == "SQ" and entry.value),
        header,
    ]

    def numbers(*keys: str) -> tuple[float, ...]:
        values = (place.get(key) for key in keys for place in places)
        return tuple(map(float, np.ravel(next((value for value in values if value not in (None, "")), []))))

    dy, dx = numbers("PixelSpacing") or (np.nan, np.nan)
    one_position = (
        "PerFrameFunctionalGroupsSequence" not in header and int(header.get("NumberOfFrames") or 1) > 1
    )
    return _Slice(
        path,
        frame,
        str(header.get("SeriesInstanceUID", "")),
        frame + [*numbers("InstanceNumber"), 0][0],
        layout,
        numbers("ImageOrientationPatient") or (1, 0, 0, 0, 1, 0),
        () if one_position else numbers("ImagePositionPatient"),
        (dx, dy, abs([*numbers("SpacingBetweenSlices", "SliceThickness"), np.nan][0])),
        ([*numbers("RescaleSlope"), 1][0], [*numbers("RescaleIntercept"), 0][0]),
    )


def _stack(name: str, slices: list[_Slice]) -> Image:
    if not slices:
        raise InputError(f"{name} is a DICOM file without an image; give the folder of the slices.")
    first = slices[0]
    for one in slices:
        alike = len(one.directions) == len(first.directions) == 6 and one.layout == first.layout
        if not alike or not np.allclose(
            (*one.directions, *one.lengths[:2]), (*first.directions, *first.lengths[:2]), 1e-3, 1e-6, True
        ):
            raise InputError(f"The slices of {name} are unequal: see {first.path.name} and {one.path.name}.")
    slices, step, warnings = _in_order(name, slices)
    stored = np.dtype(first.layout[2])
    dtype = stored if all(one.rescale == (1, 0) for one in slices) else np.result_type(stored, np.float32)

    def fetch(box: Box) -> NDArray[Any]:
        values = np.empty(box.shape[::-1], dtype)
        for plane, one in zip(values, slices[box.low[2] : box.high[2]], strict=True):
            part = _pixels(one)[box.slices()[1:]]
            plane[...] = (
                part if dtype == stored and one.rescale == (1, 0) else part * one.rescale[0] + one.rescale[1]
            )
        return values

    return Image(
        name,
        (*first.layout[:2], len(slices)),
        dtype,
        fetch,
        Scale.stated([*first.lengths[:2], step], ["mm"]),
        warnings,
        phase_warnings=inverted_warning(name) if first.layout[3] == "MONOCHROME1" else (),
        dimensions=2 + (len(slices) > 1),
        decoded_at_once=first.layout[0] * first.layout[1] * stored.itemsize,
    )


def _in_order(name: str, slices: list[_Slice]) -> tuple[list[_Slice], float, tuple[Caveat, ...]]:
    """By position, or else by count; with the distance between slices in mm, and warnings."""
    rows = np.reshape(slices[0].directions, (2, 3)).astype(float)
    rows, stated = np.vstack([rows, np.cross(*rows)]), slices[0].lengths[2]
    placed = all(len(one.position) == 3 for one in slices) and len({one.position for one in slices}) > 1
    heights = np.array([np.dot(one.position, rows[2]) if placed else one.number for one in slices])
    slices, steps = [slices[n] for n in np.argsort(heights)], np.diff(np.sort(heights))
    usual = min(steps[steps > 0], default=1)
    for before, after, step in zip(slices, slices[1:], steps, strict=False):
        if not step > 0:
            raise InputError(
                f"{before.path.name} and {after.path.name} are the same slice of {name}, "
                "so it may hold several times; keep one in the folder."
            )
        if step > 1.4 * usual:
            raise InputError(
                f"A slice of {name} is missing, between {before.path.name} and {after.path.name}."
            )
    if not placed:
        return slices, stated * usual, turned_warning(name, rows)
    rows[2] = np.subtract(slices[-1].position, slices[0].position)  # a tilted gantry shears the stack
    step = float(f"{steps.mean():.9g}")  # positions are often rounded more than the stated distance is
    return slices, stated if abs(stated - step) < 0.005 * step else step, turned_warning(name, rows)


def _pixels(one: _Slice) -> NDArray[Any]:
    pixels = optional_library("pydicom.pixels", one.path)
    with quietly(one.path):
        try:
            values = pixels.pixel_array(one.path, index=one.frame)
        except RuntimeError as error:
            if "missing dependencies" not in str(error):
                raise
            raise InputError(
                f"{one.path} needs a decoder that pydicom lacks; run `pip install pylibjpeg[all]`."
            ) from error
    samples = values.reshape(one.layout[1], one.layout[0], -1)
    return grey(one.path, samples, samples.shape[2])
