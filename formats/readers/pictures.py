"""One PNG or BMP picture, through Pillow. Its top row is y = 0."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.readers.image import Hints, Image
from permaview.formats.readers.labels import Colours, grey
from permaview.formats.readers.libraries import quietly
from permaview.solver.base.boxes import Box
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

_BAND = 1 << 24  # pixels that are copied out of Pillow at a time
_ORIENTATION = 274  # Exif's tag


@dataclass(frozen=True)
class Picture:
    """An image, with what only matters where it is one of many slices."""

    image: Image
    colours: Colours = None
    slices: int = 0  # how many it says that its scan has


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Not by `PIL.Image.open`, which refuses a large picture whatever memory there is."""
    from PIL.BmpImagePlugin import BmpImageFile
    from PIL.PngImagePlugin import PngImageFile

    with quietly(path), path.open("rb") as file:
        kind = BmpImageFile if file.read(2) == b"BM" else PngImageFile
        file.seek(0)
        yield kind(file)


def open_file(path: Path, hints: Hints) -> Image:
    return open_picture(path).image


def open_picture(path: Path) -> Picture:
    with _opened(path) as picture:
        if (frames := getattr(picture, "n_frames", 1)) > 1:
            raise InputError(
                f"{path} is an animation of {frames} frames; save them as slices or as a TIFF stack."
            )
        (width, height), mode, palette = picture.size, picture.mode, _palette(picture)
        turned = "exif" in picture.info and picture.getexif().get(_ORIENTATION, 1) != 1
    # A program that packs a grey picture picks a palette for each slice, so there the grey is the value.
    # With a colour table of labels, or ImageJ's inverted one, the index is.
    greys = None if palette is None or (palette != palette[:, :1]).any() else palette[:, 0]
    if greys is not None and np.array_equal(greys, np.arange(255, -1, -1)):
        greys = None
    dtype = np.dtype(np.uint16 if mode.startswith("I") else np.uint8)

    def fetch(box: Box) -> NDArray[Any]:
        values, rows = np.empty(box.shape[::-1], dtype), max(_BAND // box.shape[0], 1)
        with _opened(path) as picture:
            for top in range(0, box.shape[1], rows):
                y = box.low[1] + top
                band = picture.crop((box.low[0], y, box.high[0], min(y + rows, box.high[1])))
                samples = np.asarray(band.convert("L") if mode == "1" else band)
                plain = grey(path, samples.reshape(band.height, band.width, -1), 3 if "RGB" in mode else 1)
                values[0, top : top + rows] = plain if greys is None else greys[plain]
        return values

    image = Image(
        str(path),
        (width, height, 1),
        dtype,
        fetch,
        warnings=turned_picture(path) if turned else (),
        phase_warnings=_doubts(path, greys),
        dimensions=2,
        decoded_at_once=width * height * (1 if mode in ("1", "L", "P") else 2 if "16" in mode else 4),
    )
    return Picture(image, palette if greys is None else None)


def _palette(picture: Any) -> Colours:
    """Without decoding the pixels, as `getpalette` would."""
    if picture.mode != "P" or picture.palette is None:
        return None
    layout, data = picture.palette.getdata()
    table = np.frombuffer(data, np.uint8)[: len(data) - len(data) % len(layout)].reshape(-1, len(layout))
    return table[:, [layout.index(letter) for letter in "RGB"]]


def _doubts(path: Path, greys: NDArray[Any] | None) -> tuple[Caveat, ...]:
    """ImageJ's inverted table over a narrow range is also what another program's padded palette may be."""
    if greys is None or len(greys) < 256 or greys[0] != 255 or (np.diff(greys.astype(int)) > 0).any():
        return ()
    return (
        Caveat(
            "doubtful_pores",
            f"{path} has an inverting table, and its greys were read, so black is pore by default; "
            "if the pores are what ImageJ calls 0, give --pore 255.",
        ),
    )


def turned_picture(path: Path) -> tuple[Caveat, ...]:
    return (
        Caveat(
            "turned_axes",
            f"{path} asks to be shown turned or mirrored (its Orientation tag); "
            "the tensor is along the axes of the stored voxels.",
        ),
    )
