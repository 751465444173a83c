"""NetCDF, also as the folders of blocks that ANU's scanners write.

Version 4 is read as the HDF5 that it is, and the classic ones by scipy. The netCDF4 library crashes ParaView.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers import hdf5
from permaview.formats.readers.attributes import (
    described_image,
    is_volume,
    numbers_of,
    text_of,
    unwritten_mark,
)
from permaview.formats.readers.axes import Axis, LazyArray
from permaview.formats.readers.image import Hints, Image, choose_array
from permaview.formats.readers.libraries import optional_library, quietly
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError


def open_file(path: Path, hints: Hints) -> Image:
    image, first, total = _open_block(path, hints)
    if image.shape[2] < total:
        raise InputError(
            f"{path} holds only the slices {first} to {first + image.shape[2] - 1} of {total}; "
            "give the folder that has all the blocks."
        )
    return image


def open_blocks(name: str, paths: Sequence[Path], hints: Hints) -> Image | None:
    """None if the files are not blocks of one scan."""
    blocks = []
    for path in paths:
        image, first, total = _open_block(path, hints)
        if image.shape[2] >= total:
            return None
        blocks.append((first, image, total))
    blocks.sort(key=lambda block: block[0])
    _, model, total = blocks[0]
    end = 0
    for first, image, own_total in blocks:
        if first < end or (image.shape[:2], image.dtype, own_total) != (model.shape[:2], model.dtype, total):
            raise InputError(f"{name} holds blocks of several scans ({model.name}, {image.name}).")
        if first > end:
            break
        end += image.shape[2]
    if end != total:
        raise InputError(f"The block of {name} that starts at slice {end} of {total} is missing.")

    def fetch(box: Box) -> NDArray[Any]:
        values = np.empty(box.shape[::-1], model.dtype)
        for first, image, _ in blocks:
            part = box & Box.whole(image.shape).moved((0, 0, first))
            if part.voxels:
                values[part.slices(box)] = image.read(part.moved((0, 0, -first)))
        return values

    warnings = tuple(warning for _, image, _ in blocks for warning in image.warnings)
    return replace(model, name=name, shape=(*model.shape[:2], total), fetch=fetch, warnings=warnings[:3])


def _open_block(path: Path, hints: Hints) -> tuple[Image, int, int]:
    """The image, the number of its first slice, and how many the whole scan has, or 0."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"CDF\x05":
        raise InputError(f"{path} is NetCDF's variant CDF-5; convert it with `nccopy -k netCDF-4`.")
    image, said = _open_classic(path, hints) if magic[:3] == b"CDF" else hdf5.open_described(path, hints)
    first, total = ([*numbers_of(said, key), 0][0] for key in ("zdim_range", "zdim_total"))
    return (image, int(first), int(total)) if np.isfinite([first, total]).all() else (image, 0, 0)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    scipy_io = optional_library("scipy.io", path)
    with quietly(path), path.open("rb") as stream, scipy_io.netcdf_file(stream, mmap=True) as file:
        yield file


def _open_classic(path: Path, hints: Hints) -> tuple[Image, dict[str, Any]]:
    with _opened(path) as file:
        variables = file.variables
        names = [name for name, item in variables.items() if is_volume(item.shape, item.data.dtype)]
        key = choose_array(path, names, hints.array)
        axes = [
            Axis.at(name, variables[name].data.copy(), text_of(variables[name]._attributes, "units", "unit"))
            if name in variables
            else Axis(name)
            for name in variables[key].dimensions
        ]
        shape, dtype = variables[key].shape, variables[key].data.dtype
        attributes = unwritten_mark(dtype) | file._attributes | variables[key]._attributes

    def part(index: tuple[Any, ...]) -> Any:
        with _opened(path) as file:
            return file.variables[key].data[index].copy()

    return described_image(str(path), LazyArray(shape, dtype, part), axes, attributes, hints), attributes
