"""Open a scan from any source. A format's library is imported only for a file of its own."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from numbers import Integral
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from permaview.formats.files.errors import unreadable
from permaview.formats.readers.image import Hints, Image, array_image
from permaview.formats.readers.raw import parse_dtype
from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

_READERS = {
    "tiff": (".tif", ".tiff", ".btf", ".tf8"),
    "pictures": (".png", ".bmp"),
    "raw": (".raw", ".gz", ".bin", ".dat", ".vol", ".ubc"),
    "metaimage": (".mhd", ".mha"),
    "nrrd": (".nrrd", ".nhdr"),
    "amira": (".am", ".amiramesh"),
    "vtk_files": (".vti", ".pvti", ".vtk"),
    "numpy_files": (".npy", ".npz"),
    "hdf5": (".h5", ".hdf5", ".hdf", ".he5", ".nxs"),
    "matlab": (".mat",),
}
_READER_OF = {suffix: reader for reader, suffixes in _READERS.items() for suffix in suffixes}
SUFFIXES = (*_READER_OF, ".zip")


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
) -> Image:
    """Open a file, a folder, pattern or list of slices, an array or a vtkImageData, and read no voxels yet.

    `shape` (nx, ny, nz), `dtype` and `offset` (bytes of header) describe raw data. `array` names one of
    several arrays. `order` is how the array is indexed if not as "zyx", such as "yxz" for a MATLAB stack.
    """
    if not isinstance(offset, Integral) or offset < 0:
        raise InputError(f"The offset must be a number of bytes, not {offset!r}.")
    if order is not None and sorted(str(order)) != ["x", "y", "z"]:
        raise InputError(f"The order must be the letters x, y and z in any sequence, not {order!r}.")
    hints = Hints(_checked_shape(shape), None if dtype is None else parse_dtype(dtype), offset, array or None)
    if isinstance(source, Image):
        image = source
    elif paths := _paths(source):
        try:
            image = _open_path(paths[0], hints) if len(paths) == 1 else _open_listed(paths, hints)
        except OSError as error:
            raise unreadable(paths[0], error) from error
    elif hasattr(source, "GetClassName"):
        image = import_module("permaview.formats.readers.vtk_files").open_data(source, hints)
    else:
        image = array_image("The image", _as_array(source))
    if hints.shape not in (None, image.shape):
        raise InputError(f"{image.name} has {by(image.shape)} voxels, not the {by(shape)} that were given.")
    if order is None and image.name.lower().endswith(".mat") and image.shape[2] > 1:
        doubt = f"{image.name} was read as A(z, y, x); for A(row, column, slice) give --order yxz."
        image = replace(image, warnings=(*image.warnings, doubt))
    return image if order in (None, "zyx") else image.reordered(str(order))


def _paths(source: Any) -> list[Path]:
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
    if path.is_dir():
        return _open_files(str(path), list(path.iterdir()), hints)
    if not path.exists():
        # The folder is taken literally first, since brackets are common in the names of scans.
        pattern = os.path.join(glob.escape(str(path.parent)), path.name)
        matches = glob.glob(pattern) or glob.glob(str(path))
        if matches:
            return _open_files(str(path), list(map(Path, matches)), hints)
        raise InputError(f"No file matches {path}." if "*" in str(path) else f"{path} does not exist.")
    if not path.is_file() or not path.stat().st_size:
        raise InputError(f"{path} is empty, or is not an ordinary file.")
    suffix = path.suffix.lower()
    if suffix == ".zip":
        from permaview.formats.readers.archives import open_archive

        return open_archive(path, lambda folder: _open_path(folder, hints))
    if suffix == ".gz" and _READER_OF.get(Path(path.stem).suffix.lower(), "raw") != "raw":
        raise InputError(f"{path} is a gzipped {Path(path.stem).suffix} file; unpack it first.")
    reader = _READER_OF.get(suffix, "raw" if hints.shape else None)
    if reader is None:
        raise InputError(
            f"{path} is not of a known format (TIFF, PNG, BMP, MetaImage, NRRD, Amira, VTK, numpy, HDF5 or "
            "MATLAB); if it is raw data, give --shape NX NY NZ."
        )
    image: Image = import_module(f"permaview.formats.readers.{reader}").open_file(path, hints)
    return image


def _open_listed(paths: list[Path], hints: Hints) -> Image:
    """The files that a shell made of a pattern."""
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
    return _open_files(f"{paths[0]} ... {paths[-1].name}", paths, hints)


def _open_files(name: str, files: list[Path], hints: Hints) -> Image:
    """Slices; or else the one image among the files, for which a header counts before its raw data."""
    from permaview.formats.readers.slices import is_picture, open_slices

    files = [path for path in files if path.is_file() and not path.name.startswith(".")]
    known = [path for path in files if path.suffix.lower() in _READER_OF]
    whole = [path for path in known if _READER_OF[path.suffix.lower()] != "raw"] or known
    if len(whole) == 1:
        return _open_path(whole[0], hints)
    if whole and sum(map(is_picture, whole)) < 2:
        raise InputError(f"{name} holds several images ({whole[0].name}, {whole[1].name}); choose one.")
    return open_slices(name, files)
