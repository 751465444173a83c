"""numpy's .npy and .npz. Nothing is ever unpickled."""

import zipfile
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.errors import damaged
from permaview.formats.readers.blocks import Block, box_of_planes
from permaview.formats.readers.image import Hints, Image, choose_array, volume_shape
from permaview.formats.readers.libraries import library_errors
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.base.errors import InputError

Layout = tuple[tuple[int, ...], bool, np.dtype[Any]]  # the shape, whether in Fortran order, and the type


def open_file(path: Path, hints: Hints) -> Image:
    with path.open("rb") as file:
        if file.read(2) == b"PK":
            return _open_archive(path, hints)
    with library_errors(path), path.open("rb") as file:
        layout, start = _layout(file), file.tell()
    stored = Block(path, _stored_shape(path, layout), layout[2], start).image(path)
    return _in_c_order(stored, layout)


def _layout(file: IO[bytes]) -> Layout:
    first = np.lib.format.read_magic(file) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(file)


def _stored_shape(name: object, layout: Layout) -> Triple:
    if layout[2].hasobject:
        raise InputError(f"{name} holds pickled Python objects, which are never loaded; save a plain array.")
    shape = volume_shape(name, layout[0])
    return triple(shape[::-1]) if layout[1] else shape


def _in_c_order(stored: Image, layout: Layout) -> Image:
    return replace(stored.reordered("xyz") if layout[1] else stored, dimensions=min(len(layout[0]), 3))


def _open_archive(path: Path, hints: Hints) -> Image:
    layouts, sizes = {}, {}
    with library_errors(path), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as file:
                    layouts[member.filename[:-4]] = _layout(file)
                    sizes[member.filename[:-4]] = member.file_size - file.tell()
    pickled = all(dtype.hasobject for _, _, dtype in layouts.values())
    images = [key for key, (shape, _, dtype) in layouts.items() if len(shape) > 1 and dtype.kind in "biuf"]
    key = choose_array(path, list(layouts) if pickled else images, hints.array)
    shape, dtype = _stored_shape(path, layouts[key]), layouts[key][2]
    if sizes[key] != prod(shape) * dtype.itemsize:
        raise damaged(path, f"the array {key!r} does not have the size that it claims")

    def fetch(box: Box) -> NDArray[Any]:
        with library_errors(path), zipfile.ZipFile(path) as archive, archive.open(f"{key}.npy") as file:
            _layout(file)
            planes = (file.read(sizes[key] // shape[2]) for _ in range(shape[2]))
            return box_of_planes(planes, shape, dtype, box, may_stop=True)

    return _in_c_order(Image(str(path), shape, dtype, fetch, random_access=False), layouts[key])
