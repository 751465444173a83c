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
from permaview.formats.readers.blocks import Block
from permaview.formats.readers.image import Hints, Image, Scale, array_image, check_shape, choose_array
from permaview.formats.readers.libraries import library_errors
from permaview.formats.readers.pictures import grey
from permaview.formats.readers.tiff_scale import tiff_scale
from permaview.solver.base.boxes import Box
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


def open_file(path: Path, hints: Hints, one_slice: bool = False) -> Image:
    """With `one_slice` the file is one of a folder's slices, whatever its metadata say of the others."""
    with _opened(path) as file:
        chosen = [] if one_slice and len(file.pages) == 1 else _chosen_series(path, file, hints.array)
        first = file.series[chosen[0]] if chosen else file.pages[0]
        page = first.keyframe
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise InputError(
                f"{path} has the compression {getattr(page.compression, 'name', page.compression)}, which "
                "the installed tifffile and imagecodecs cannot decode; update them, or save it as LZW."
            )
        sides = dict(zip("XYS", (page.imagewidth, page.imagelength, page.samplesperpixel), strict=True))
        stacked = [n for axis, n in zip(first.axes, first.shape, strict=True) if axis not in sides and n > 1]
        if len(stacked) > 1:
            raise InputError(
                f"{path} has the axes {first.axes} ({by(first.shape)}); save one channel and one time of it."
            )
        shape = (sides["X"], sides["Y"], prod(stacked) * max(len(chosen), 1))
        check_shape(path, shape)
        if not file.is_imagej:  # which counts its slices, and may leave out their directories
            file.filehandle.seek(file.pages.next_page_offset)
            if file.filehandle.read(file.tiff.offsetsize) != bytes(file.tiff.offsetsize):
                raise damaged(path, "its last page points to a further one")
        promised = (file.imagej_metadata or {}).get("images", 1) if chosen else 1
        if shape[2] * sides["S"] < promised:
            raise damaged(path, f"it holds {shape[2]} of its {promised} slices")
        scale = tiff_scale(file, shape, chosen[0] if chosen else 0)
        saved = tuple(file.shaped_metadata[chosen[0]]["shape"]) if chosen and first.kind == "shaped" else ()
        if len(saved) == 3 and len(chosen) == 1 and first.size == page.size and saved != shape[::-1]:
            return _thin_stack(path, first.asarray().reshape(saved), first.axes, scale)
        if first.size != prod(sides.values()) * prod(stacked):
            raise InputError(f"{path} holds an array of {by(first.shape)}, which is not a stack of slices.")
        if len(chosen) == 1 and sides["S"] == 1 and first.dataoffset is not None:
            dtype = first.dtype.newbyteorder(file.byteorder)
            block = Block(path, shape, dtype, first.dataoffset, ends_file=False)
            return replace(block.image(path), scale=scale)
        # One bit a pixel is 0 and 1 like any other depth, unless Python saved it from a boolean array.
        dtype = np.dtype(np.uint8) if first.dtype == bool and not file.is_shaped else first.dtype

    def fetch(box: Box) -> NDArray[Any]:
        values = np.empty(box.shape[::-1], dtype)
        with _opened(path) as file:
            for z, plane in _planes(path, file, chosen, range(box.low[2], box.high[2])):
                values[z - box.low[2]] = plane[box.slices()[1:]]
        return values

    return Image(str(path), shape, np.dtype(dtype), fetch, scale)


def _chosen_series(path: Path, file: Any, wanted: str | None) -> list[int]:
    """One series that is a stack, or all of them where slices were appended one at a time."""
    series = {n: item for n, item in enumerate(file.series) if not item.keyframe.is_reduced}
    if not series:
        raise damaged(path, "it holds no picture")
    pages = [item.keyframe for item in series.values()]
    flat = all(item.size == item.keyframe.size for item in series.values())
    if wanted is None and (flat or file.series[0].kind == "generic"):
        # tifffile takes a smaller slice for a level of a pyramid, even if it is not marked as one.
        pages += [level.keyframe for item in series.values() for level in item.levels]
        for page in pages:
            if not page.is_reduced and (page.shape, page.dtype) != (pages[0].shape, pages[0].dtype):
                raise InputError(
                    f"The slices of {path} are unequal: the first is {_described(pages[0])}, "
                    f"but page {page.index} is {_described(page)}."
                )
        if flat:
            return list(series)
    names = [item.name for item in series.values()]
    keys = names if all(names) and len(set(names)) == len(names) else list(map(str, series))
    return [list(series)[keys.index(choose_array(path, keys, wanted))]]


def _described(page: Any) -> str:
    return f"{page.imagewidth} x {page.imagelength} of {page.dtype}"


def _planes(path: Path, file: Any, chosen: list[int], wanted: range) -> Iterator[tuple[int, NDArray[Any]]]:
    pages = [page for n in chosen for page in file.series[n]] if chosen else [file.pages[0]]
    depth = next(page for page in pages if page is not None).keyframe.imagedepth
    for index in range(wanted.start // depth, (wanted.stop - 1) // depth + 1):
        page = pages[index] if index < len(pages) else None
        if page is None:
            raise damaged(path, f"slice {index} is missing")
        ends = np.add(page.dataoffsets, page.databytecounts)
        if ends.max() > page.parent.filehandle.size:
            raise damaged(path, f"it ends in slice {index}")
        closed = page.parent.filehandle.closed  # a further file of an OME set
        page.parent.filehandle.open()
        samples = page.asarray().reshape(page.keyframe.shaped)  # [sample, z, y, x, sample]
        if closed:
            page.parent.filehandle.close()
        planes = np.moveaxis(samples, 0, -1).reshape(*samples.shape[1:4], -1)
        for z, plane in enumerate(planes, index * depth):
            if z in wanted:
                yield z, grey(path, plane)


def _thin_stack(path: Path, array: NDArray[Any], axes: str, scale: Scale) -> Image:
    """tifffile saves a volume 1, 3 or 4 voxels wide, or 3 or 4 thick, as one picture with channels."""
    warnings: tuple[str, ...] = ()
    if (
        axes != "ZYX"
        and (array.shape[2] == 1 or axes[-1] == "S")
        and (array[..., :3] == array[..., :1]).all()
    ):
        if min(array.shape[:2]) >= _SMALLEST_COLOUR_PICTURE:
            array = array[None, ..., 0]
        warnings = (
            f"{path} may be one colour picture or a thin stack, "
            f"and was read as {by(array.shape[::-1])} voxels.",
        )
    return replace(array_image(str(path), array), scale=scale, warnings=warnings)
