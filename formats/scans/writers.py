"""Save a scan so that `open_image` reads the same voxels, pores and voxel size back."""

import gzip
import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from permaview.formats.files.atomic import atomic_path
from permaview.formats.files.vti import VtiLayout
from permaview.formats.readers.image import array_image
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import Spacing, parse_voxel_size

Writer = Callable[[IO[bytes], NDArray[Any], Spacing | None], object]


def write_image(
    path: str | os.PathLike[str], array: ArrayLike, voxel_size: Any = None, *, overwrite: bool = True
) -> None:
    """Write a [z, y, x] array, atomically, in the format that the suffix names.

    Where the format has no booleans, True (pore) is stored as 0 and False as 1. Raw and numpy files
    cannot hold the voxel size.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in WRITERS:
        raise InputError(f"The name {os.fspath(path)!r} must end in one of {', '.join(WRITERS)}.")
    values = array_image("The image", np.asarray(array)).read()
    if values.dtype == bool and suffix not in (".npy", ".npz"):
        values = (~values).view(np.uint8)
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    if values.dtype == np.float16:
        values = values.astype("<f4")
    spacing = None if voxel_size is None else parse_voxel_size(voxel_size)
    with atomic_path(path, overwrite=overwrite) as temporary, temporary.open("wb") as file:
        WRITERS[suffix](file, values, spacing)


def _microns(spacing: Spacing) -> list[float]:
    return [float(f"{length * 1e6:.15g}") for length in spacing]


def _raw(file: IO[bytes], values: NDArray[Any], spacing: Spacing | None) -> None:
    file.write(values.data)


def _gzipped(file: IO[bytes], values: NDArray[Any], spacing: Spacing | None) -> None:
    with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
        packed.write(values.data)


def _tiff(file: IO[bytes], values: NDArray[Any], spacing: Spacing | None) -> None:
    import tifffile

    dx, dy, dz = _microns(spacing) if spacing else (1, 1, 1)
    imagej = values.dtype.char in "BHhf"  # ImageJ knows no other types
    narrow = imagej and values.shape[2] == 1
    tifffile.imwrite(
        file,
        values[..., None] if narrow else values,  # or tifffile would take a last axis of 1 for the channels
        imagej=imagej,
        photometric="minisblack",
        resolution=(1 / dx, 1 / dy),
        resolutionunit="none",
        metadata={"axes": "ZYXS" if narrow else "ZYX"} | ({"spacing": dz, "unit": "um"} if spacing else {}),
    )


def _vti(file: IO[bytes], values: NDArray[Any], spacing: Spacing | None) -> None:
    nz, ny, nx = values.shape
    layout = VtiLayout(Box.whole((nx, ny, nz)), {"image": (values.dtype, 1)}, spacing or (1, 1, 1))
    layout.write_frame(file)
    layout.write_array(file, "image", values)


def _metaimage(file: IO[bytes], values: NDArray[Any], spacing: Spacing | None) -> None:
    from permaview.formats.readers.metaimage import TYPES

    lines = ["ObjectType = Image", "NDims = 3", "BinaryData = True", "BinaryDataByteOrderMSB = False"]
    lines.append("DimSize = {2} {1} {0}".format(*values.shape))
    if spacing:
        lines += ["ElementSpacing = {} {} {}".format(*_microns(spacing)), "DistanceUnits = um"]
    lines.append(
        f"ElementType = {next(name for name, code in TYPES.items() if code == values.dtype.str[1:])}"
    )
    file.write("\n".join([*lines, "ElementDataFile = LOCAL\n"]).encode())
    file.write(values.data)


def _nrrd(file: IO[bytes], values: NDArray[Any], spacing: Spacing | None) -> None:
    import nrrd

    header: dict[str, Any] = {}
    if spacing:
        header = {
            "space dimension": 3,
            "space directions": np.diag(_microns(spacing)),
            "space units": ["um"] * 3,
        }
    nrrd.write(file, values, header, index_order="C", compression_level=6)


WRITERS: dict[str, Writer] = {
    ".tif": _tiff,
    ".tiff": _tiff,
    ".raw": _raw,
    ".gz": _gzipped,
    ".npy": lambda file, values, spacing: np.save(file, values),
    ".npz": lambda file, values, spacing: np.savez_compressed(file, image=values),
    ".vti": _vti,
    ".mha": _metaimage,
    ".nrrd": _nrrd,
}
