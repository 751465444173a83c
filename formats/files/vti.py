"""VTK's XML image files, written one array at a time.

VTK's own writer needs all arrays in memory at once. With raw appended data each array's place in the file
follows from the header, so that a flow can be written as soon as it is solved, and by a later run too.
"""

import os
import re
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.boxes import Box
from permaview.solver.base.lengths import Spacing

_COUNT = 8  # bytes of the length that stands before each array
_CHUNK = 1 << 22  # bytes that are read at a time
_END = b"\n</AppendedData>\n</VTKFile>\n"


@dataclass(frozen=True)
class VtiLayout:
    """A file whose cells are the voxels of `box`."""

    box: Box
    arrays: Mapping[str, tuple[np.dtype[Any], int]]  # by name, the little-endian type and the components
    spacing: Spacing
    origin: Spacing = (0, 0, 0)

    def _size(self, name: str) -> int:
        dtype, components = self.arrays[name]
        return self.box.voxels * components * dtype.itemsize

    def _offset(self, name: str | None) -> int:
        """Of an array, or with None of the end, within the appended data."""
        names = list(self.arrays)
        return sum(_COUNT + self._size(other) for other in names[: names.index(name) if name else None])

    def _opening(self, kind: str, more: str = "") -> list[str]:
        return [
            '<?xml version="1.0"?>',
            f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
            f'<{kind} WholeExtent="{_extent(self.box)}" Origin="{_numbers(self.origin)}" '
            f'Spacing="{_numbers(self.spacing)}"{more}>',
        ]

    def _described(self, name: str) -> str:
        dtype, components = self.arrays[name]
        kind = {"u": "UInt", "i": "Int", "f": "Float"}[dtype.kind]
        return f'type="{kind}{8 * dtype.itemsize}" Name={_quoted(name)} NumberOfComponents="{components}"'

    def _active(self) -> str:
        vectors = [name for name, (_, components) in self.arrays.items() if components == 3]
        return f"Scalars={_quoted(next(iter(self.arrays)))}" + "".join(
            f" Vectors={_quoted(name)}" for name in vectors[:1]
        )

    def _header(self) -> bytes:
        lines = [
            *self._opening("ImageData"),
            f'<Piece Extent="{_extent(self.box)}">',
            f"<CellData {self._active()}>",
            *(
                f'<DataArray {self._described(name)} format="appended" offset="{self._offset(name)}"/>'
                for name in self.arrays
            ),
            '</CellData>\n</Piece>\n</ImageData>\n<AppendedData encoding="raw">\n_',
        ]
        return "\n".join(lines).encode()

    @property
    def file_size(self) -> int:
        return len(self._header()) + self._offset(None) + len(_END)

    def start(self, name: str) -> int:
        """The place in the file of an array's first value."""
        return len(self._header()) + self._offset(name) + _COUNT

    def write_frame(self, file: IO[bytes]) -> None:
        """Everything but the arrays."""
        header = self._header()
        file.write(header)
        file.seek(len(header) + self._offset(None))
        file.write(_END)

    def has_frame(self, file: IO[bytes], written: Iterable[str]) -> bool:
        """Whether the file is as long as it should be, and sound round the arrays that were `written`."""
        parts = {0: self._header(), self.file_size - len(_END): _END}
        parts |= {self.start(name) - _COUNT: self._size(name).to_bytes(_COUNT, "little") for name in written}
        for place, content in parts.items():
            file.seek(place)
            if file.read(len(content)) != content:
                return False
        return file.seek(0, os.SEEK_END) == self.file_size

    def checksum(self, file: IO[bytes], name: str) -> int | None:
        """The CRC-32 of an array's values, or None if the file ends before they do."""
        file.seek(self.start(name))
        left, found = self._size(name), 0
        while left and (chunk := file.read(min(left, _CHUNK))):
            left, found = left - len(chunk), zlib.crc32(chunk, found)
        return None if left else found

    def write_array(self, file: IO[bytes], name: str, planes: Iterable[NDArray[Any]]) -> None:
        """Write [y, x, ...] planes for each z in turn, so that a change of type copies only one of them."""
        file.seek(self.start(name) - _COUNT)
        file.write(self._size(name).to_bytes(_COUNT, "little"))
        for plane in planes:
            file.write(np.ascontiguousarray(plane, self.arrays[name][0]).data)

    def collection(self, pieces: Mapping[str, Box]) -> str:
        """The .pvti file that joins these pieces, given by their relative paths, into `box`."""
        lines = [
            *self._opening("PImageData", ' GhostLevel="0"'),
            f"<PCellData {self._active()}>",
            *(f"<PDataArray {self._described(name)}/>" for name in self.arrays),
            "</PCellData>",
            *(f'<Piece Extent="{_extent(box)}" Source={_quoted(path)}/>' for path, box in pieces.items()),
            "</PImageData>\n</VTKFile>\n",
        ]
        return "\n".join(lines)


def xml_file(writer: Any, data: Any) -> bytes:
    """The file that one of VTK's own XML writers makes of a small data set."""
    writer.SetInputData(data)
    writer.SetDataModeToBinary()  # base64, so that the file is text
    writer.WriteToOutputStringOn()
    writer.Write()
    return str(writer.GetOutputString()).encode()


def collected_boxes(collection: str) -> dict[str, Box]:
    """The pieces that `VtiLayout.collection` was given."""
    pieces = {}
    for extent, path in re.findall(r'<Piece Extent="(\d+(?: \d+){5})" Source="([^"]*)"/>', collection):
        x0, x1, y0, y1, z0, z1 = map(int, extent.split())
        pieces[path] = Box((x0, y0, z0), (x1, y1, z1))
    return pieces


def _extent(box: Box) -> str:
    return " ".join(f"{low} {high}" for low, high in zip(box.low, box.high, strict=True))


def _numbers(values: Spacing) -> str:
    return " ".join(repr(float(value)) for value in values)


def _quoted(text: str) -> str:
    return f'"{escape(text)}"'
