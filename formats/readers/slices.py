"""A folder or a pattern of pictures, one for each z, in the order of their numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers.image import Hints, Image, first_few
from permaview.formats.readers.labels import check_same_colours
from permaview.formats.readers.numbering import WHOLE, words_and_numbers
from permaview.formats.readers.pictures import Picture, open_picture
from permaview.formats.readers.signatures import reader_of
from permaview.solver.base.boxes import Box
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

SUFFIXES = (".tif", ".tiff", ".png", ".bmp")
_DOUBTFUL_DASH = re.compile(r"(?:^|[_=(]|(?<![a-z])z)-0*([1-9][0-9]*)[^0-9]*$")  # a minus sign, or none


def open_slices(name: str, files: Iterable[Path], hints: Hints) -> Image:
    paths, warnings = ordered_slices(name, files)
    model = _open_slice(paths[0], hints)
    first = model.image

    def fetch(box: Box) -> NDArray[Any]:
        values = np.empty(box.shape[::-1], first.dtype)
        for plane, path in zip(values, paths[box.low[2] : box.high[2]], strict=True):
            picture = _open_slice(path, hints)
            image = picture.image
            if (image.shape, image.dtype) != (first.shape, first.dtype):
                raise InputError(
                    f"The slices of {name} are unequal: {paths[0].name} is {_described(first)}, "
                    f"but {path.name} is {_described(image)}."
                )
            plane[...] = image.read(Box((*box.low[:2], 0), (*box.high[:2], 1)))[0]
            check_same_colours(name, path.name, plane, picture.colours, model.colours)
        return values

    if model.slices > 1 and model.slices != len(paths):
        warnings += (
            Caveat(
                "partial_scan",
                f"{paths[0].name} says that its scan has {model.slices} slices, but {name} has {len(paths)}.",
            ),
        )
    shape, dimensions = (*first.shape[:2], len(paths)), 2 + (len(paths) > 1)
    return replace(first, name=name, shape=shape, fetch=fetch, dimensions=dimensions).warned(*warnings)


def _open_slice(path: Path, hints: Hints) -> Picture:
    hints.unpack(path)
    if reader_of(path, Hints()) != "tiff":
        return open_picture(path)
    from permaview.formats.readers import tiff

    picture = tiff.open_picture(path, Hints(order=hints.order), one_slice=True)
    if picture.image.shape[2] > 1:
        raise InputError(f"{path} is a whole stack, not one slice of a folder; give that file alone.")
    return picture


def _described(image: Image) -> str:
    return f"{image.shape[0]} x {image.shape[1]} of {image.dtype}"


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.name.startswith(".")


def picture_series(files: Iterable[Path]) -> list[list[Path]]:
    """The pictures whose names differ only in their numbers, the most numerous first."""
    series = defaultdict(list)
    for path in sorted(filter(is_picture, files)):
        series[WHOLE.sub("#", path.name.lower()).replace(".tiff", ".tif")].append(path)
    return sorted(series.values(), key=len, reverse=True)


def ordered_slices(name: str, files: Iterable[Path]) -> tuple[list[Path], tuple[Caveat, ...]]:
    """The one numbered series among `files`, and warnings about it."""
    series = picture_series(files)
    if not series:
        raise InputError(f"{name} holds no TIFF, PNG or BMP slices, and no other image of a known format.")
    paths, *others = series
    if others and len(others[0]) > (len(paths) > 1):
        raise InputError(
            f"{name} holds more than one series of pictures ({paths[0].name}, {others[0][0].name}); "
            f"choose one with a pattern such as '{WHOLE.sub('*', paths[0].name)}'."
        )
    warnings = []
    if others:
        strays = first_few([other[0].name for other in others], 3)
        warnings.append(
            Caveat(
                "files_left_out",
                f"Pictures in {name} that are not named like its slices were left out: {strays}.",
            )
        )
    if len(paths) > 1:
        paths, step = _by_number(name, paths)
        if step > 1:
            warnings.append(
                Caveat(
                    "doubtful_voxel_size",
                    f"The slices of {name} are numbered in steps of {step}; check their spacing in z.",
                )
            )
        dashed = [int(found[1]) for path in paths if (found := _DOUBTFUL_DASH.search(path.name.lower()))]
        if len(dashed) == len(paths):
            other = "no" if dashed[0] > dashed[-1] else "a"
            warnings.append(
                Caveat(
                    "turned_axes",
                    f"The slices of {name} were stacked from {paths[0].name} to {paths[-1].name}; "
                    f"if the dash is {other} minus sign, z is reversed, and so are the signs of K_xz and "
                    "K_yz.",
                )
            )
    return paths, tuple(warnings)


def _by_number(name: str, paths: Sequence[Path]) -> tuple[list[Path], float]:
    """The paths in order, and the step between their numbers."""
    parsed = words_and_numbers([str(path).lower().replace(".tiff", ".tif") for path in paths], WHOLE)
    rows = {path: numbers for path, (_, numbers) in zip(paths, parsed, strict=True)}
    places = range(-1, -1 - min(map(len, rows.values())), -1)
    counts = [len({row[place] for row in rows.values()}) for place in places]
    if max(counts, default=0) < len(paths):
        raise InputError(
            f"Some slices of {name} have the same number, so it may hold several scans; "
            "choose one with a pattern such as 'scan1_*.tif'."
        )
    # Of the numbers that tell all slices apart, the index has the smallest range; another may be a position.
    columns = [{path: row[place] for path, row in rows.items()} for place in places]
    number = min(
        (column for column, count in zip(columns, counts, strict=True) if count == len(paths)),
        key=lambda column: max(column.values()) - min(column.values()),
    )
    ordered = sorted(paths, key=number.__getitem__)
    step = min(number[after] - number[before] for before, after in pairwise(ordered))
    for before, after in pairwise(ordered):
        if number[after] - number[before] != step:
            raise InputError(
                f"Slice {number[before] + step} of {name} is missing, between {before.name} and {after.name}."
            )
    return ordered, step
