"""TIFF stacks and single pictures, through tifffile. Values are as stored, whatever the colour table."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from permaview.formats.files.errors import damaged
from permaview.formats.readers import tiff_notes as notes
from permaview.formats.readers.blocks import Block
from permaview.formats.readers.image import (
    Hints,
    Image,
    array_image,
    check_shape,
    choose_array,
    unwritten_warning,
)
from permaview.formats.readers.labels import in_colour
from permaview.formats.readers.libraries import library_errors
from permaview.formats.readers.pictures import Picture
from permaview.formats.readers.tiff_pages import PALETTE, colours, read_pages, segment_shape
from permaview.formats.readers.tiff_scale import tiff_scale
from permaview.solver.base.boxes import Box
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

_SMALLEST_COLOUR_PICTURE = 64  # pixels a side
_LOST_DATA = re.compile("TiffPages |TiffTag 270 |corrupted|failed to reshape|missing|failed to read")


class _Complaints(logging.Handler):
    """tifffile only logs that a stack stops short, and goes on with the slices that it found."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if found := _LOST_DATA.search(record.getMessage()):
            self.messages.append(re.sub(r"<[^<>]*>", "", found.string))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    logger, complaints = logging.getLogger("tifffile"), _Complaints()
    level = logger.level
    logger.addHandler(complaints)
    logger.setLevel(logging.WARNING)  # many scripts silence it
    try:
        with library_errors(path), tifffile.TiffFile(path) as file:
            yield file
    finally:
        logger.removeHandler(complaints)
        logger.setLevel(level)
        if complaints.messages:
            raise damaged(path, complaints.messages[0])


def open_file(path: Path, hints: Hints) -> Image:
    return open_picture(path, hints).image


def open_picture(path: Path, hints: Hints, one_slice: bool = False) -> Picture:
    """With `one_slice` the file is one of a folder's slices, whatever its metadata say of the others."""
    with _opened(path) as file:
        chosen = [] if one_slice and len(file.pages) == 1 else _chosen_series(path, file, hints.array)
        first, number = (file.series[chosen[0]], chosen[0]) if chosen else (file.pages[0], 0)
        image = _voxels(path, file, chosen, hints)
        pixels, described_in = notes.ome_pixels(path, file, number, hints)
        image = image.warned(*notes.axis_warnings(path, file))
        if not one_slice:
            image = image.warned(*notes.file_set_warnings(path, described_in, pixels, image.shape[2]))
        for axis, count in zip(first.axes, first.shape, strict=True):
            if count > 1 and hints.order is None:
                image = image.warned(*notes.stacking_warnings(path, file, axis, count, pixels))
        models = [file.series[n].keyframe for n in chosen] or [first]
        image = replace(
            image,
            scale=tiff_scale(file, image.shape, pixels),
            phase_warnings=notes.phase_warnings(path, file, models),
            dimensions=2 if image.shape[2] == 1 and len(first.shape) - ("S" in first.axes) < 3 else 3,
        )
        if chosen and first.kind == "shaped":
            image = replace(image, order=_saved_order(first.axes))
        return Picture(image, colours(first.keyframe), 0 if pixels is None else int(pixels.get("SizeZ", 0)))


def _saved_order(axes: str) -> str | None:
    """tifffile keeps the names that an array's axes were given, whatever became rows and columns."""
    return axes.lower() if sorted(axes.upper()) == ["X", "Y", "Z"] and axes != "ZYX" else None


def _voxels(path: Path, file: Any, chosen: list[int], hints: Hints) -> Image:
    first = file.series[chosen[0]] if chosen else file.pages[0]
    page = first.keyframe
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise InputError(
            f"{path} has the compression {getattr(page.compression, 'name', page.compression)}, which "
            "the installed tifffile and imagecodecs cannot decode; update them, or save it as LZW."
        )
    sides = dict(zip("XYS", (page.imagewidth, page.imagelength, page.samplesperpixel), strict=True))
    axes = "ZYX" if _saved_order(first.axes) else first.axes
    stacked = [n for axis, n in zip(axes, first.shape, strict=True) if axis not in sides and n > 1]
    if len(stacked) > 1:
        raise InputError(
            f"{path} has the axes {first.axes} ({by(first.shape)}); save one channel and one time of it."
        )
    depth = prod(stacked) if len(chosen) < 2 else len(_pages(file, chosen)) * page.imagedepth
    shape = (sides["X"], sides["Y"], depth)
    check_shape(path, shape)
    if not file.is_imagej:  # which counts its slices, and may leave out their directories
        file.filehandle.seek(file.pages.next_page_offset)
        if file.filehandle.read(file.tiff.offsetsize) != bytes(file.tiff.offsetsize):
            raise damaged(path, "its last page points to a further one")
    promised = (file.imagej_metadata or {}).get("images", 1) if chosen else 1
    if shape[2] * sides["S"] < promised:
        raise damaged(path, f"it holds {shape[2]} of its {promised} slices")
    saved = tuple(file.shaped_metadata[chosen[0]]["shape"]) if chosen and first.kind == "shaped" else ()
    if len(saved) == 3 and len(chosen) == 1 and first.size == page.size and saved != shape[::-1]:
        return _thin_stack(path, first.asarray().reshape(saved), first.axes, hints.order is not None)
    if first.size != prod(sides.values()) * prod(stacked):
        raise InputError(f"{path} holds an array of {by(first.shape)}, which is not a stack of slices.")
    one_table = page.photometric != PALETTE or file.is_imagej or depth == 1
    if len(chosen) == 1 and sides["S"] == 1 and one_table and first.dataoffset is not None:
        dtype = first.dtype.newbyteorder(file.byteorder)
        return Block(path, shape, dtype, first.dataoffset, ends_file=False).image(path)
    # One bit a pixel is 0 and 1 like any other depth, unless Python saved it from a boolean array.
    dtype = np.dtype(np.uint8 if first.dtype == bool and not notes.by_tifffile(file) else first.dtype)

    def fetch(box: Box) -> NDArray[Any]:
        with _opened(path) as file:
            return read_pages(path, _pages(file, chosen), box, dtype)

    image = Image(str(path), shape, dtype, fetch, decoded_at_once=prod(segment_shape(page)) * dtype.itemsize)
    if any(one is not None and 0 in one.databytecounts for one in _pages(file, chosen)):
        return image.warned(unwritten_warning(path, 0))
    return image


def _pages(file: Any, chosen: list[int]) -> list[Any]:
    pages = [page for n in chosen for page in file.series[n]] if chosen else [file.pages[0]]
    return sorted(pages, key=lambda page: page.index) if len(chosen) > 1 and _unnamed(file) else pages


def _unnamed(file: Any) -> bool:
    """Without metadata, tifffile makes a series of each kind of page, wherever in the file they stand."""
    return bool(file.series[0].kind == "generic")


def _chosen_series(path: Path, file: Any, wanted: str | None) -> list[int]:
    """One series that is a stack, or all of them where slices were appended one at a time."""
    series = {n: item for n, item in enumerate(file.series) if not item.keyframe.is_reduced}
    if not series:
        raise damaged(path, "it holds no picture")
    pages = [item.keyframe for item in series.values()]
    flat = all(item.size == item.keyframe.size for item in series.values())
    alike = len({(page.shape, page.dtype) for page in pages}) == 1
    if (wanted is None and flat) or (_unnamed(file) and (wanted is None or (alike and not flat))):
        # tifffile takes a smaller slice for a level of a pyramid, even if it is not marked as one.
        pages += [level.keyframe for item in series.values() for level in item.levels]
        for page in pages:
            if not page.is_reduced and (page.shape, page.dtype) != (pages[0].shape, pages[0].dtype):
                raise InputError(
                    f"The slices of {path} are unequal: the first is {_described(pages[0])}, "
                    f"but page {page.index} is {_described(page)}."
                )
        return list(series)
    names = [item.name for item in series.values()]
    keys = names if all(names) and len(set(names)) == len(names) else list(map(str, series))
    return [list(series)[keys.index(choose_array(path, keys, wanted))]]


def _described(page: Any) -> str:
    return f"{page.imagewidth} x {page.imagelength} of {page.dtype}"


def _thin_stack(path: Path, array: NDArray[Any], axes: str, order_given: bool) -> Image:
    """tifffile saves a volume 1, 3 or 4 voxels wide, or 3 or 4 thick, as one picture with channels."""
    if order_given or ("S" not in axes and array.shape[2] > 1) or sorted(axes) == ["X", "Y", "Z"]:
        return array_image(str(path), array)
    if (array.shape[2] == 1 or axes[-1] == "S") and min(array.shape[:2]) >= _SMALLEST_COLOUR_PICTURE:
        if (array[..., :3] != array[..., :1]).any():
            raise InputError(f"{str(in_colour(path))[:-1]}, or give --order zyx if it is a thin volume.")
        array = array[None, ..., 0]
    return array_image(str(path), array).warned(
        Caveat(
            "doubtful_shape",
            f"{path} may be one colour picture or a thin stack, and was read as "
            f"{by(array.shape[::-1])} voxels.",
        )
    )
