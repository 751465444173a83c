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
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

_HEAD = 1 << 12  # bytes
_REMARK = re.compile(rb"[#%][^\r\n]*")
_NUMBER = re.compile(rb"[-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan", re.IGNORECASE)


class _Numbers:
    """The file as plain characters, without its remarks."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        head = file.read(_HEAD)
        self._wide = head.startswith((encodings.BOM_UTF16_LE, encodings.BOM_UTF16_BE))
        self._in_remark = False
        self._unread = head = self._cleaned(head[2:] if self._wide else head.removeprefix(encodings.BOM_UTF8))
        self._plain = bytes.maketrans(b'"\x1a,', b"  ." if re.search(rb"\d,\d+\"?;", head) else b"  ,")
        self.head = self._unread.translate(self._plain)

    def read(self, size: int) -> bytes:
        data = self._file.read(size - len(self._unread) if size > len(self._unread) else size)
        data, self._unread = self._unread + self._cleaned(data), b""
        return data.translate(self._plain)

    def _cleaned(self, data: bytes) -> bytes:
        data = data.replace(b"\0", b"") if self._wide else data
        if data and (self._in_remark or b"#" in data or b"%" in data):
            if self._in_remark:
                data = b"#" + data
            self._in_remark = max(map(data.rfind, b"#%")) > max(map(data.rfind, b"\r\n"))
            return _REMARK.sub(b" ", data)
        return data


def is_text(path: Path) -> bool:
    with path.open("rb") as file:
        return starts_as_text(file)


def starts_as_text(file: IO[bytes]) -> bool:
    """Whether its start is mostly numbers."""
    words = _first_words(file)
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in words)
    return numbers > max(0.8 * len(words), 1) and min(b"".join(words)) > ord(" ")


def _first_words(file: IO[bytes]) -> list[bytes]:
    return _Numbers(file).head.translate(codecs.SEPARATORS).split()[:-1]  # the last may be cut


def open_file(path: Path, hints: Hints) -> Image:
    with path.open("rb") as file:
        words = _first_words(file)
    if odd := next((word for word in words if not _NUMBER.fullmatch(word)), b""):
        raise InputError(
            f"{path} is text, and {odd[:30].decode(errors='replace')!r} in it is not a number; "
            "it must have one for each voxel, and any other line must start with #."
        )
    if hints.shape is not None:
        check_shape(path, hints.shape)
    count, in_line = _counts(path)
    first = words[:3]
    if (
        all(word.isdigit() for word in first)
        and prod(map(int, first)) == count - 3 > 0
        and count != prod(hints.shape or ())
    ):
        sides = b" ".join(first).decode()
        raise InputError(f"{path} starts with its size; put a # before that, and give --shape {sides}.")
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
        image = image.warned(
            Caveat("doubtful_shape", f"{path} has {in_line} numbers in a line, but was read in rows of {nx}.")
        )
    if hints.order is None and nz > 1:
        image = image.warned(
            Caveat(
                "doubtful_axis_order",
                f"{path} was read with x running fastest; if z does, as for Palabos, give "
                f"--shape {nz} {ny} {nx} --order xyz, and if not, --order zyx.",
            )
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
