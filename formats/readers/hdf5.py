"""HDF5 datasets, which also covers MATLAB 7.3."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers.image import Hints, Image, Scale, array_part, choose_array, volume_shape
from permaview.formats.readers.libraries import library_errors, optional_library
from permaview.solver.base.boxes import Box


def open_file(path: Path, hints: Hints) -> Image:
    return open_dataset(path, hints)[0]


def open_dataset(path: Path, hints: Hints) -> tuple[Image, int]:
    """The image, and the number of dimensions that it is stored with."""
    h5py = optional_library("h5py", path)
    names = []

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf" and not name.startswith("#"):
            text = item.attrs.get("MATLAB_class") in (b"char", "char")
            if sum(side > 1 for side in item.shape or ()) > 1 and not text:
                names.append(name)

    with library_errors(path), h5py.File(path, "r", locking=False) as file:
        file.visititems(collect)
        key = choose_array(path, names, hints.array and hints.array.lstrip("/"))
        dataset = file[key]
        shape, dimensions = volume_shape(path, dataset.shape), dataset.ndim
        logical = dataset.attrs.get("MATLAB_class") in (b"logical", "logical")
        dtype = np.dtype(bool) if logical else dataset.dtype
        # Fiji and ilastik write this attribute, in z, y, x order.
        scale = Scale.stated(np.ravel(dataset.attrs.get("element_size_um", []))[::-1].tolist(), ["um"])

    def fetch(box: Box) -> NDArray[Any]:
        with library_errors(path), h5py.File(path, "r", locking=False) as file:
            return array_part(path, file[key], box)

    return Image(str(path), shape, dtype, fetch, scale), dimensions
