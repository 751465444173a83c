"""The pixels of TIFF pages, of which only the strips or tiles that a box touches are decoded."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.errors import damaged
from permaview.formats.readers.labels import Colours, check_same_colours, grey
from permaview.solver.base.boxes import Box, Triple, triple

WHITE_IS_ZERO, BLACK_IS_ZERO, PALETTE = 0, 1, 3  # photometric interpretations


def read_pages(path: Path, pages: Sequence[Any], box: Box, dtype: np.dtype[Any]) -> NDArray[Any]:
    """`pages` follow each other along z, and None stands for a lost one."""
    values = np.empty(box.shape[::-1], dtype)
    model = next(page for page in pages if page is not None).keyframe
    depth, first = model.imagedepth, colours(model)
    for index in range(box.low[2] // depth, (box.high[2] - 1) // depth + 1):
        page = pages[index] if index < len(pages) else None
        if page is None:
            raise damaged(path, f"slice {index} is missing")
        handle = page.parent.filehandle
        if np.add(page.dataoffsets, page.databytecounts).max() > handle.size:
            raise damaged(path, f"it ends in slice {index}")
        closed = handle.closed  # a further file of an OME set
        handle.open()
        try:
            part = box.moved((0, 0, -index * depth)) & Box.whole((model.imagewidth, model.imagelength, depth))
            planes = _one_value(path, page.keyframe, _samples(page, part))
            # Deeper pages that differ in which end is white are PuMA's, whose values are one plain stack.
            if model.photometric == PALETTE or model.bitspersample == 1:
                check_same_colours(path, f"slice {index}", planes, colours(page.aspage()), first)
        finally:
            if closed:
                handle.close()
        values[part.moved((0, 0, index * depth)).slices(box)] = planes
    return values


def colours(page: Any) -> Colours:
    if page.photometric == PALETTE and page.colormap is not None:
        table: NDArray[Any] = page.colormap.T
        return table >> 8 if table.max() > 255 else table
    if page.photometric == WHITE_IS_ZERO and page.dtype.kind in "bu" and page.bitspersample <= 16:
        return np.repeat(np.arange(1 << page.bitspersample)[::-1, None], 3, axis=1)
    return None


def segment_shape(page: Any) -> Triple:
    """Of a strip or a tile, along x, y and z."""
    if page.is_tiled:
        return page.tilewidth, page.tilelength, page.tiledepth
    return page.imagewidth, min(page.rowsperstrip or page.imagelength, page.imagelength), 1


def _one_value(path: Path, page: Any, samples: NDArray[Any]) -> NDArray[Any]:
    if page.photometric not in (WHITE_IS_ZERO, BLACK_IS_ZERO, PALETTE):
        return grey(path, samples, min(samples.shape[-1], 3))
    return grey(path, samples, samples.shape[-1] - sum(map(bool, page.extrasamples)), coloured=False)


def _samples(page: Any, box: Box) -> NDArray[Any]:
    """[z, y, x, sample]"""
    planar, depth, length, width, packed = page.keyframe.shaped
    if box.voxels == depth * length * width:
        samples = page.asarray().reshape(page.keyframe.shaped)
    else:
        samples = np.zeros((planar, *box.shape[::-1], packed), page.keyframe.dtype)
        for plane, held, segment in _segments(page, box):
            part = held & box
            samples[plane][part.slices(box)] = segment[part.slices(held)]
    return np.moveaxis(samples, 0, -1).reshape(*box.shape[::-1], -1)


def _segments(page: Any, box: Box) -> Iterator[tuple[int, Box, NDArray[Any]]]:
    model, handle = page.keyframe, page.parent.filehandle
    sides = segment_shape(model)
    counts = [-(-whole // side) for whole, side in zip(model.shaped[3:0:-1], sides, strict=True)]
    ranges = [
        range(low // n, (high - 1) // n + 1) for low, high, n in zip(box.low, box.high, sides, strict=True)
    ]
    for plane, z, y, x in product(range(model.shaped[0]), *ranges[::-1]):
        index = plane * prod(counts) + (z * counts[1] + y) * counts[0] + x
        if page.databytecounts[index]:
            handle.seek(page.dataoffsets[index])
            data = handle.read(page.databytecounts[index])
            segment = model.decode(data, index, jpegtables=page.jpegtables, jpegheader=model.jpegheader)[0]
            corner = triple(np.multiply((x, y, z), sides))
            yield plane, Box.whole(triple(segment.shape[2::-1])).moved(corner), segment
