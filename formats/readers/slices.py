"""A folder or a pattern of pictures, one for each z, in the order of their numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers import pictures
from permaview.formats.readers.image import Hints, Image
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError

SUFFIXES = (".tif", ".tiff", ".png", ".bmp")
_DIGITS = re.compile(r"[0-9]+")


def open_slices(name: str, files: Iterable[Path]) -> Image:
    paths, warnings = ordered_slices(name, files)
    first = _open_slice(paths[0])

    def fetch(box: Box) -> NDArray[Any]:
        values = np.empty(box.shape[::-1], first.dtype)
        for plane, path in zip(values, paths[box.low[2] : box.high[2]], strict=True):
            image = _open_slice(path)
            if (image.shape, image.dtype) != (first.shape, first.dtype):
                raise InputError(
                    f"The slices of {name} are unequal: {paths[0].name} is {_described(first)}, "
                    f"but {path.name} is {_described(image)}."
                )
            plane[...] = image.read(Box((*box.low[:2], 0), (*box.high[:2], 1)))[0]
        return values

    return Image(name, (*first.shape[:2], len(paths)), first.dtype, fetch, first.scale, warnings)


def _open_slice(path: Path) -> Image:
    if not path.suffix.lower().startswith(".tif"):
        return pictures.open_file(path, Hints())
    from permaview.formats.readers import tiff

    image = tiff.open_file(path, Hints(), one_slice=True)
    if image.shape[2] > 1:
        raise InputError(f"{path} is a whole stack, not one slice of a folder; give that file alone.")
    return image


def _described(image: Image) -> str:
    return f"{image.shape[0]} x {image.shape[1]} of {image.dtype}"


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.name.startswith(".")


def ordered_slices(name: str, files: Iterable[Path]) -> tuple[list[Path], tuple[str, ...]]:
    """The one numbered series among `files`, and warnings about it."""
    series = defaultdict(list)
    for path in sorted(filter(is_picture, files)):
        series[_DIGITS.sub("#", path.name.lower()).replace(".tiff", ".tif")].append(path)
    if not series:
        raise InputError(f"{name} holds no TIFF, PNG or BMP slices.")
    paths, *others = sorted(series.values(), key=len, reverse=True)
    if others and len(others[0]) > (len(paths) > 1):
        raise InputError(
            f"{name} holds more than one series of pictures ({paths[0].name}, {others[0][0].name}); "
            f"choose one with a pattern such as '{_DIGITS.sub('*', paths[0].name)}'."
        )
    warnings = []
    if others:
        strays = ", ".join(other[0].name for other in others[:3]) + ", ..." * (len(others) > 3)
        warnings.append(f"Pictures in {name} that are not named like its slices were left out: {strays}.")
    if len(paths) > 1:
        paths, step = _by_number(name, paths)
        if step > 1:
            warnings.append(
                f"The slices of {name} are numbered in steps of {step}; check their spacing in z."
            )
    return paths, tuple(warnings)


def _by_number(name: str, paths: Sequence[Path]) -> tuple[list[Path], int]:
    """The paths in order, and the step between their numbers."""
    rows = {path: [int(digits) for digits in _DIGITS.findall(str(path))] for path in paths}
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
