"""One PNG or BMP picture, through Pillow. Its top row is y = 0."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers.image import Hints, Image
from permaview.formats.readers.libraries import library_errors
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import PIL.Image

    with library_errors(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", PIL.Image.DecompressionBombWarning)
        with PIL.Image.open(path, formats=["PNG", "BMP"]) as picture:
            yield picture


def open_file(path: Path, hints: Hints) -> Image:
    with _opened(path) as picture:
        shape = (picture.width, picture.height, 1)
        dtype = np.dtype(np.uint16 if picture.mode.startswith("I") else np.uint8)

    def fetch(box: Box) -> NDArray[Any]:
        with _opened(path) as picture:
            return _values(path, picture)[None][box.slices()]

    return Image(str(path), shape, dtype, fetch)


def _values(path: Path, picture: Any) -> NDArray[Any]:
    values = np.asarray(picture.convert("L") if picture.mode == "1" else picture)
    if picture.mode != "P":
        return grey(path, values.reshape(picture.height, picture.width, -1))
    # A program that packs a grey picture picks a palette for each slice, so there the grey is the value.
    # With a colour table of labels, or ImageJ's inverted one, the index is.
    palette = np.reshape(picture.getpalette(), (-1, 3)).astype(np.uint8)
    if (palette != palette[:, :1]).any() or np.array_equal(palette[:, 0], np.arange(255, -1, -1)):
        return values
    return palette[:, 0][values]


def grey(name: object, samples: NDArray[Any]) -> NDArray[Any]:
    """[y, x] from [y, x, sample] that is grey, or red, green and blue alike. Transparency is ignored."""
    if samples.shape[2] > 2 and (samples[..., 1:3] != samples[..., :1]).any():
        raise InputError(f"{name} is in colour; save the segmentation as grey values or labels.")
    return samples[..., 0]
