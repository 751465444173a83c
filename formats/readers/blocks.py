"""Voxels that lie in a file one after another, x fastest, plain or encoded. Most formats have them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.errors import damaged
from permaview.formats.readers.codecs import BrokenStreamError, Codec
from permaview.formats.readers.gzip_size import is_gzip, records_size
from permaview.formats.readers.image import Image, check_shape
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

_MOST_SPARE_BYTES = 2  # a line end that an editor or a writer added
QUICKLY_DECODED = 1 << 27  # bytes, in about half a second


@dataclass(frozen=True)
class Block:
    path: Path
    shape: Triple
    dtype: np.dtype[Any]
    start: int = 0  # the place in the file
    codec: Codec | None = None
    skip: int = 0  # decoded bytes that come before the voxels
    ends_file: bool = True  # then data that are left over mean that the shape or the type is wrong

    @property
    def size(self) -> int:
        return prod(self.shape) * self.dtype.itemsize

    def at_end(self) -> "Block":
        """The same voxels as the last bytes of the file, whatever comes before them."""
        length = self.path.stat().st_size if self.path.is_file() else 0
        return replace(self, start=max(length - self.size, self.start))

    def image(self, name: object) -> Image:
        check_shape(name, self.shape)
        if not self.path.is_file():
            raise InputError(f"{name} keeps its voxels in {self.path}, which is not there.")
        held = max(self.path.stat().st_size - self.start, 0)
        if self.codec is None:
            held = max(held - self.skip, 0)
            if held < self.size or (self.ends_file and held > self.size + _MOST_SPARE_BYTES):
                raise self._misfit(f"{held:,}")
        elif held * self.codec.best_ratio < self.size + self.skip:
            raise self._misfit(f"at most {held * self.codec.best_ratio:,}")
        if self.codec is None:
            return Image(str(name), self.shape, self.dtype, self.read_plain)
        # A large stream that records no size is decoded to its end, since only there does a wrong one show.
        sized = self.size > QUICKLY_DECODED and self.ends_file and is_gzip(self.path, self.start)
        if sized and not records_size(self.path, self.start, self.size + self.skip):
            raise InputError(
                f"{self.path} does not unpack to the {self.size:,} bytes that {by(self.shape)} of "
                f"{self.dtype.name} need; it is truncated, or its stated size or type is wrong."
            )

        def fetch(box: Box) -> NDArray[Any]:
            return box_of_planes(self._planes(), self.shape, self.dtype, box, sized)

        return Image(str(name), self.shape, self.dtype, fetch, random_access=False)

    def _misfit(self, held: str) -> InputError:
        return InputError(
            f"{self.path} holds {held} bytes of voxels, but {by(self.shape)} of {self.dtype.name} need "
            f"{self.size:,}; it is truncated, or its stated size or type is wrong."
        )

    def read_plain(self, box: Box) -> NDArray[Any]:
        (nx, ny, _), (x0, y0, z0) = self.shape, box.low
        values = np.empty(box.shape[::-1], self.dtype)
        rows = None if box.shape[0] == nx else np.empty((box.shape[1], nx), self.dtype)
        with self.path.open("rb") as file:
            for z, plane in enumerate(values, z0):
                file.seek(self.start + self.skip + (z * ny + y0) * nx * self.dtype.itemsize)
                target = plane if rows is None else rows
                if file.readinto(target.view(np.uint8).data) != target.nbytes:
                    raise damaged(self.path, f"it ends in slice {z}")
                if rows is not None:
                    plane[...] = rows[:, x0 : box.high[0]]
        return values

    def _planes(self) -> Iterator[bytes]:
        plane_size, pending, decoded = self.size // self.shape[2], bytearray(), -self.skip
        for chunk in self.chunks():
            pending += chunk[max(-decoded, 0) :]
            decoded += len(chunk)
            if decoded > self.size:
                raise self._misfit(f"more than {self.size:,}")
            while len(pending) >= plane_size:
                yield bytes(pending[:plane_size])
                del pending[:plane_size]
        if decoded < self.size:
            raise self._misfit(f"{max(decoded, 0):,}")

    def chunks(self) -> Iterator[bytes]:
        assert self.codec is not None
        with self.path.open("rb") as file:
            file.seek(self.start)
            try:
                yield from self.codec.decode(file)
            except BrokenStreamError as error:
                raise damaged(self.path, error) from error


def box_of_planes(
    planes: Iterable[bytes], shape: Triple, dtype: np.dtype[Any], box: Box, may_stop: bool
) -> NDArray[Any]:
    """A box out of an image's z planes. It goes on to the checksum, unless it `may_stop` and that is far."""
    values = np.empty(box.shape[::-1], dtype)
    if may_stop and (shape[2] - box.high[2]) * shape[0] * shape[1] * dtype.itemsize > QUICKLY_DECODED:
        planes = islice(planes, box.high[2])
    for z, plane in enumerate(planes):
        if box.low[2] <= z < box.high[2]:
            values[z - box.low[2]] = np.frombuffer(plane, dtype).reshape(shape[1::-1])[box.slices()[1:]]
    return values
