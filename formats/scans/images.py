"""Open a scan from any source. A format's library is imported only for a file of its own."""

import os
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from math import inf
from numbers import Integral
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from permaview.formats.files.errors import unreadable
from permaview.formats.readers.attributes import chosen_variable, open_object
from permaview.formats.readers.image import Hints, Image
from permaview.formats.readers.raw import parse_dtype
from permaview.formats.readers.signatures import ZARR_FILES, is_zarr, reader_of
from permaview.formats.readers.slices import is_picture
from permaview.formats.scans.folders import matching, open_files
from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.parallel import memory


class VtkImage(Protocol):
    """A vtkImageData, or pyvista's ImageData."""

    def GetClassName(self) -> str: ...


PathLike = str | os.PathLike[str]
ImageLike = PathLike | Sequence[PathLike] | ArrayLike | VtkImage


def open_image(
    source: Any,
    *,
    shape: Any = None,
    dtype: Any = None,
    offset: int = 0,
    array: str | None = None,
    order: str | None = None,
    room: float = inf,
) -> Image:
    """Open a file, a folder, pattern or list of slices, an array or a vtkImageData, and read no voxels yet.

    `shape` (nx, ny, nz), `dtype` and `offset` (bytes of header) describe raw data. `array` names one of
    several arrays. `order` is how the array is indexed if not as "zyx", such as "yxz" for a MATLAB stack.
    An archive's file that is larger than `room` bytes is refused before it is unpacked.
    """
    if not isinstance(offset, Integral) or offset < 0:
        raise InputError(f"The offset must be a number of bytes, not {offset!r}.")
    if order is not None and "".join(sorted(str(order))) not in ("xyz", "xy", "xz", "yz"):
        raise InputError(f"The order must be the letters x, y and z in any sequence, not {order!r}.")
    dtype = None if dtype is None else parse_dtype(dtype)
    hints = Hints(_checked_shape(shape), dtype, offset, array or None, order, room)
    stored = _open_source(source, hints)
    image = _in_order(replace(stored, dimensions=2) if np.shape(shape) == (2,) else stored, order)
    if hints.shape not in (None, stored.shape, image.shape):
        raise InputError(f"{image.name} has {by(stored.shape)} voxels, not the {by(shape)} that were given.")
    if image.decoded_at_once > 1 << 24 and image.decoded_at_once > (free := memory.available_bytes()):
        raise InputError(
            f"Any part of {image.name} takes {image.decoded_at_once / 1e9:,.1f} GB of memory to decode, and "
            f"{free / 1e9:,.1f} GB are free; save it as raw data, or in small tiles."
        )
    return image


def _open_source(source: Any, hints: Hints) -> Image:
    if isinstance(source, Image):
        return source
    if paths := given_paths(source):
        try:
            return _open_path(paths[0], hints) if len(paths) == 1 else _open_listed(paths, hints)
        except OSError as error:
            raise unreadable(paths[0], error) from error
    if hasattr(source, "GetClassName"):
        image: Image = import_module("permaview.formats.readers.vtk_files").open_data(source, hints)
        return image
    if hasattr(source, "data_vars"):
        source = chosen_variable("The image", source, hints.array)
    if hasattr(source, "virtual_sources"):
        from permaview.formats.readers.hdf5 import open_dataset

        return open_dataset("The image", source, source, hints)
    return open_object("The image", _as_array(source), hints)


def _in_order(image: Image, given: str | None) -> Image:
    """The user's order counts before the file's. An array of two dimensions has no index for z."""
    order = given
    if order is not None and len(order) == 3 and image.dimensions == 2:
        order = order.replace("z", "")
    if order is not None and len(order) == 2:
        if image.shape[2] > 1:
            raise InputError(
                f"{image.name} has three dimensions, so its order needs three letters, not {given!r}."
            )
        order = next(letter for letter in "xyz" if letter not in order) + order
    if order and image.order and order != image.order:
        named = image.order[-image.dimensions :]
        image = image.warned(
            Caveat(
                "doubtful_axis_order",
                f"{image.name} names its axes {named}, but was read in the order {given}.",
            )
        )
    order = order or image.order or "zyx"
    return replace(image, order=None) if order == "zyx" else image.reordered(order)


def given_paths(source: Any) -> list[Path]:
    """None of an image that is in memory."""
    names = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        return []
    return [Path(os.path.expanduser(name)) for name in names]


def _checked_shape(shape: Any) -> Triple | None:
    if shape is None:
        return None
    if np.shape(shape) not in ((2,), (3,)) or not all(isinstance(n, Integral) and int(n) > 0 for n in shape):
        raise InputError(f"The shape must be positive whole numbers of voxels, NX NY NZ, not {shape}.")
    return triple([*shape, 1][:3])


def _as_array(source: Any) -> Any:
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise InputError("The image has masked voxels; fill them with the value of pore or of solid.")
    if isinstance(getattr(source, "dtype", None), np.dtype) and hasattr(source, "shape"):
        return source  # a memory map or an HDF5 dataset stays on disk
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("The image's slices or rows are of unequal size.") from None
    if array.ndim == 0:
        raise InputError(
            f"The image must be an array, a path or a vtkImageData, not {type(source).__name__}."
        )
    return array


def _open_path(path: Path, hints: Hints) -> Image:
    if path.name in ZARR_FILES and path.is_file():  # as a dialog for files lets one choose a Zarr folder
        path = path.parent
    if path.is_dir():
        if not is_zarr(path):
            return open_files(str(path), list(path.iterdir()), hints, _open_path)
        reader = "zarr_stores"
    elif not path.exists():
        if matches := matching(path):
            return open_files(str(path), matches, hints, _open_path)
        raise InputError(f"No file matches {path}." if "*" in str(path) else f"{path} does not exist.")
    else:
        if is_picture(path):
            hints.unpack(path)
        if not path.is_file() or not path.stat().st_size:
            raise InputError(f"{path} is empty, or is not an ordinary file.")
        reader = reader_of(path, hints)
    module = import_module(f"permaview.formats.readers.{reader}")
    if reader == "archives":
        image: Image = module.open_archive(path, hints, _open_path)
    else:
        image = module.open_file(path, hints)
    return image


def _open_listed(paths: list[Path], hints: Hints) -> Image:
    """The files that a shell made of a pattern."""
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
    return open_files(f"{paths[0]} ... {paths[-1].name}", paths, hints, _open_path)
