"""MATLAB files of any version. An array is taken as A(z, y, x), and a picture as A(y, x)."""

from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers import hdf5
from permaview.formats.readers.image import Hints, Image, array_part, choose_array, volume_shape
from permaview.formats.readers.libraries import library_errors, optional_library
from permaview.solver.base.boxes import Box
from permaview.solver.base.caveats import Caveat

_CLASSES = {"logical": "bool", "single": "float32", "double": "float64"}
_CLASSES |= {f"{kind}{bits}": f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)}
_HDF5_SIGNATURE = b"\x89HDF"  # version 7.3 has it after 512 bytes of its own


def open_file(path: Path, hints: Hints) -> Image:
    image = _open_array(path, hints)
    if hints.order is None and image.shape[2] > 1:
        return image.warned(
            Caveat(
                "doubtful_axis_order",
                f"{path} was read as A(z, y, x); for A(row, column, slice) give --order yxz.",
            )
        )
    return image


def _open_array(path: Path, hints: Hints) -> Image:
    with path.open("rb") as file:
        head = file.read(516)
    if _HDF5_SIGNATURE in (head[:4], head[512:]):
        stored = hdf5.open_file(path, hints)  # HDF5 shows MATLAB's indices in reverse
        return stored.reordered("zxy" if stored.dimensions == 2 else "xyz")

    scipy_io = optional_library("scipy.io", path)
    with library_errors(path), path.open("rb") as file:
        arrays = {
            name: (shape, _CLASSES[kind])
            for name, shape, kind in scipy_io.whosmat(file)
            if kind in _CLASSES and sum(side > 1 for side in shape) > 1
        }
    key = choose_array(path, list(arrays), hints.array)

    def fetch(box: Box) -> NDArray[Any]:
        with library_errors(path), path.open("rb") as file:
            values = array_part(path, scipy_io.loadmat(file, variable_names=[key])[key], box)
            if values.dtype.kind == "c":
                raise ValueError("its values are complex")
            return values.copy()

    sides, dtype = arrays[key][0], np.dtype(arrays[key][1])
    return Image(
        str(path),
        volume_shape(path, sides),
        dtype,
        fetch,
        random_access=False,
        dimensions=min(len(sides), 3),
        decoded_at_once=prod(sides) * (dtype.itemsize if dtype.kind != "f" else 1),  # floats may be packed
    )
