"""Text with one number for each voxel, as lattice Boltzmann codes keep their geometries."""

import codecs as encodings
import re
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import IO, Any, cast

import numpy as np

from permaview.formats.readers import codecs
from permaview.formats.readers.blocks import Block
from permaview.formats.readers.image import Hints, Image, check_shape
from permaview.formats.readers.raw import shape_from_name
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

_HEAD = 1 << 12  # bytes
_REMARKS = re.compile(rb"(?:\s*[#%][^\r\n]*[\r\n])*")
_NUMBER = re.compile(rb"[-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan", re.IGNORECASE)


class _Numbers:
    """The file as plain characters, from its first number on."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        head = file.read(_HEAD)
        self._wide = head.startswith((encodings.BOM_UTF16_LE, encodings.BOM_UTF16_BE))
        head = head[2:].replace(b"\0", b"") if self._wide else head.removeprefix(encodings.BOM_UTF8)
        self._unread = _REMARKS.sub(b"", head, count=1)
        self._plain = bytes.maketrans(b'"\x1a,', b"  ." if re.search(rb"\d,\d+\"?;", head) else b"  ,")
        self.head = self._unread.translate(self._plain)

    def read(self, size: int) -> bytes:
        data = self._file.read(size - len(self._unread) if size > len(self._unread) else size)
        data, self._unread = self._unread + (data.replace(b"\0", b"") if self._wide else data), b""
        return data.translate(self._plain)


def is_text(path: Path) -> bool:
    """Whether the file starts as text that is mostly numbers."""
    words = _first_words(path)
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in words)
    return numbers > max(0.8 * len(words), 1) and min(b"".join(words)) > ord(" ")


def _first_words(path: Path) -> list[bytes]:
    with path.open("rb") as file:
        return _Numbers(file).head.translate(codecs.SEPARATORS).split()[:-1]  # the last may be cut


def open_file(path: Path, hints: Hints) -> Image:
    if odd := next((word for word in _first_words(path) if not _NUMBER.fullmatch(word)), b""):
        raise InputError(
            f"{path} is text, and {odd[:30].decode(errors='replace')!r} in it is not a number; "
            "it must have one for each voxel, after any lines that start with #."
        )
    if hints.shape is not None:
        check_shape(path, hints.shape)
    count, in_line = _counts(path)
    if hints.shape is None:
        raise InputError(
            f"{path} is text with {count:,} numbers, so it needs --shape NX NY NZ{_hint(path, count)}."
        )
    if count != prod(hints.shape):
        raise InputError(
            f"{path} is text with {count:,} numbers, but {by(hints.shape)} voxels need "
            f"{prod(hints.shape):,}{_hint(path, count)}."
        )
    dtype = np.dtype(np.float32)  # whatever type was given for raw data
    numbers = codecs.text(dtype)

    def decode(file: IO[bytes]) -> Iterator[bytes]:
        return numbers.decode(cast(Any, _Numbers(file)))

    image = Block(path, hints.shape, dtype, codec=replace(numbers, decode=decode), ends_file=False).image(
        path
    )
    nx, ny, nz = hints.shape
    if in_line > 1 and in_line % nx and nx % in_line:
        image = image.warned(f"{path} has {in_line} numbers in a line, but was read in rows of {nx}.")
    if hints.order is None and nz > 1:
        image = image.warned(
            f"{path} was read with x running fastest; if z does, as for Palabos, give --shape {nz} {ny} {nx} "
            "--order xyz, and if not, --order zyx."
        )
    return image


def _counts(path: Path) -> tuple[int, int]:
    """Of the numbers in the file, and in its first line if that is short."""
    count, before = 0, False
    with path.open("rb") as file:
        text = _Numbers(file)
        lines = text.head.translate(codecs.SEPARATORS).strip().splitlines()
        while data := text.read(codecs.CHUNK):
            filled = np.frombuffer(data.translate(codecs.SEPARATORS), np.uint8) > ord(" ")
            count += int(np.count_nonzero(filled[1:] > filled[:-1])) + int(filled[0] and not before)
            before = filled[-1]
    return count, len(lines[0].split()) if len(lines) > 1 else 0


def _hint(path: Path, count: int) -> str:
    side = round(count ** (1 / 3))
    shape = shape_from_name(path.name, count) or ((side,) * 3 if side**3 == count else None)
    return "; --shape {} {} {} would fit".format(*shape) if shape else ""
