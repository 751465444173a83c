"""A ZIP archive that holds one image or its slices, as ImageJ and data portals make them.

It is unpacked into a temporary folder, which lasts as long as the image does. Pictures are unpacked when they
are opened. A large file of plain voxels has only its header and its length there until it is read, so that
sizes are checked first.
"""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from pathlib import Path, PurePosixPath
from typing import Any

from numpy.typing import NDArray

from permaview.formats.readers.blocks import QUICKLY_DECODED
from permaview.formats.readers.image import Hints, Image
from permaview.formats.readers.libraries import library_errors
from permaview.formats.readers.signatures import ZARR_FILES, reader_of
from permaview.formats.readers.slices import is_picture
from permaview.solver.base.boxes import Box
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

_HEAD = 1 << 24  # bytes, which hold any header
_ENCODED = re.compile(rb"\A\x1f\x8b|\APK|encoding: *(?!raw| )|CompressedData\W*[T1]|BinaryData\W*[F0]", re.I)


class _Folder:
    def __init__(self, path: Path, room: float) -> None:
        self._archive, self._room = path, room
        self._folder = tempfile.TemporaryDirectory(prefix="permaview-")
        self.path = Path(self._folder.name)
        self._zip: zipfile.ZipFile | None = None
        self._unpacked: dict[Path, int] = {}  # how many bytes of each member
        with self.opened() as archive:
            files = [item for item in archive.infolist() if not item.is_dir()]
        names = [PurePosixPath(item.filename.replace("\\", "/")).name for item in files]
        if set(names) & set(ZARR_FILES):
            raise InputError(f"{path} holds a Zarr folder; unpack it first.")
        if any(item.flag_bits & 1 for item in files):
            raise InputError(f"{path} is locked with a password; unpack it first.")
        shown = [(name, item) for name, item in zip(names, files, strict=True) if name[:1] not in ("", ".")]
        self.members = {self.path / name: item for name, item in shown}
        if len(self.members) < len(shown):
            raise InputError(f"{path} holds several files of the same name; unpack it and choose one image.")

    @contextmanager
    def opened(self) -> Iterator[zipfile.ZipFile]:
        """Once for many slices, since each opening reads the list of them all."""
        if self._zip is not None:
            yield self._zip
            return
        with library_errors(self._archive):
            self._zip = zipfile.ZipFile(self._archive)
        try:
            yield self._zip
        finally:
            self._zip.close()
            self._zip = None

    def unpack(self, path: Path) -> None:
        if path in self.members:
            size = self.members[path].file_size
            if size > self._room and self._unpacked.get(path, 0) < size:
                raise InputError(
                    f"{path} unpacks to {size / 1e9:,.1f} GB, and there are {self._room / 1e9:,.1f} GB of "
                    "memory free; use more machines, or --crop."
                )
            self.unpack_start(path, size)

    def unpack_start(self, path: Path, size: int) -> None:
        """The file then ends after these bytes, so that no empty space can pass for voxels."""
        item = self.members[path]
        size = min(size, item.file_size)
        if self._unpacked.get(path, -1) >= size:
            return
        if size > shutil.disk_usage(self.path).free:
            raise InputError(f"There is no room to unpack {self._archive} in {self.path.parent}; set TMPDIR.")
        with self.opened() as archive, library_errors(self._archive):
            with archive.open(item) as packed, path.open("wb") as plain:
                while plain.tell() < size and (data := packed.read(min(1 << 20, size - plain.tell()))):
                    plain.write(data)
            if path.stat().st_size < size:
                raise ValueError(f"{path.name} ends early")
        self._unpacked[path] = size

    def lay_out(self, hints: Hints) -> list[Path]:
        """Returns the files of plain voxels that are still to be unpacked."""
        waiting = []
        for path, item in self.members.items():
            if is_picture(path):
                path.write_bytes(b"\0")
                continue
            if item.file_size > QUICKLY_DECODED:
                self.unpack_start(path, _HEAD)
                with path.open("r+b") as file:
                    head = file.read(1 << 12)
                    file.truncate(item.file_size)
                if not _ENCODED.search(head) and _is_plain(path, hints):
                    waiting.append(path)
                    continue
            self.unpack(path)
        return waiting


def _is_plain(path: Path, hints: Hints) -> bool:
    try:
        return reader_of(path, hints) in ("raw", "numpy_files", "nifti", "mrc", "nrrd", "metaimage")
    except InputError:  # no image by itself, but a header may name it
        return True


def open_archive(path: Path, hints: Hints, open_folder: Callable[[Path, Hints], Image]) -> Image:
    folder = _Folder(path, hints.room)

    def renamed(text: object) -> str:
        return str(text).replace(str(folder.path), str(path))

    def reworded(warning: Caveat) -> Caveat:
        return Caveat(warning.code, renamed(warning))

    try:
        with folder.opened():
            waiting = folder.lay_out(hints)
            image = open_folder(folder.path, replace(hints, unpack=folder.unpack))
    except InputError as error:
        raise InputError(renamed(error)) from None

    def fetch(box: Box) -> NDArray[Any]:
        try:
            with folder.opened():
                for file in waiting:
                    size = folder.members[file].file_size
                    folder.unpack_start(file, _needed(image, box, size) if len(waiting) == 1 else size)
                return image.read(box)
        except InputError as error:
            raise InputError(renamed(error)) from None

    return replace(
        image,
        name=str(path),
        fetch=fetch,
        warnings=tuple(map(reworded, image.warnings)),
        phase_warnings=tuple(map(reworded, image.phase_warnings)),
        random_access=image.random_access and not waiting,
    )


def _needed(image: Image, box: Box, size: int) -> int:
    """The bytes of a file up to the end of a box; or all, if the checksum at their end is near."""
    header = max(size - prod(image.shape) * image.dtype.itemsize, 0) + _HEAD
    needed = header + size * box.high[2] // image.shape[2]
    return needed if image.random_access and size - needed > QUICKLY_DECODED else size
