"""MetaImage: .mhd beside its data file, and .mha with the data inside."""

import re
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers import codecs, text
from permaview.formats.readers.blocks import Block
from permaview.formats.readers.headers import beside, header_lines, numbers, whole_numbers
from permaview.formats.readers.image import Hints, Image, Scale, turned_warning
from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

TYPES = {
    "MET_UCHAR": "u1",
    "MET_CHAR": "i1",
    "MET_USHORT": "u2",
    "MET_SHORT": "i2",
    "MET_UINT": "u4",
    "MET_INT": "i4",
    "MET_ULONG": "u4",
    "MET_LONG": "i4",
    "MET_ULONG_LONG": "u8",
    "MET_LONG_LONG": "i8",
    "MET_FLOAT": "f4",
    "MET_DOUBLE": "f8",
}


class _Header:
    """`Key = value` lines. `end` is where data start that follow the header."""

    def __init__(self, path: Path) -> None:
        self.path, self.end, self.ignored = path, 0, ""
        self._values: dict[str, str] = {}
        for line, end in header_lines(path):
            key, equals, value = (
                part.strip() for part in [*re.split("([=:])", line, maxsplit=1), "", ""][:3]
            )
            if not line or line.startswith(("#", "//")):
                continue
            if not equals:  # pnextract's headers may crop, turn or threshold the image in such lines
                self.ignored = self.ignored or line
                continue
            if key.lower() != "elementdatafile":
                value = re.split(r"#|//", value)[0].strip()
            if self._values.setdefault(key.lower(), value) != value and key.lower() != "comment":
                raise InputError(f"{path} gives two different values for {key[:40]!r}.")
            self.end = end
            if self.get("ElementDataFile").upper() == "LOCAL":
                break

    def get(self, *keys: str) -> str:
        return next((self._values[key.lower()] for key in keys if self._values.get(key.lower())), "")

    def need(self, key: str) -> str:
        if not self.get(key):
            raise InputError(f"{self.path} is not a complete MetaImage header: {key} is missing.")
        return self.get(key)

    def flag(self, *keys: str, default: bool = False) -> bool:
        value = self.get(*keys).lower()
        if value not in ("", "true", "false", "t", "f", "1", "0"):
            raise InputError(f"In {self.path}, {keys[0]} must be True or False, not {value[:40]!r}.")
        return value[0] in "t1" if value else default

    def whole(self, key: str, default: int) -> int:
        return whole_numbers(self.path, key, self.get(key) or str(default), 1)[0]


def open_file(path: Path, hints: Hints) -> Image:
    header = _Header(path)
    dimensions = header.whole("NDims", 3)
    if dimensions not in (2, 3) or header.whole("ElementNumberOfChannels", 1) != 1:
        raise InputError(f"{path} must have two or three dimensions, and one value for each voxel.")
    image = _other_format(header, hints, dimensions)
    if image is None:
        block = Block(path, _shape(header, dimensions), _dtype(header))
        image = replace(_block(header, block).image(path), dimensions=dimensions)
    if spacing := header.get("ElementSpacing", "ElementSize"):
        lengths = numbers(path, "the spacing", spacing, dimensions)
        unit = header.get("DistanceUnits", "Unit")
        if re.match(r"[\d.]", unit):  # pnextract gives the unit's length in metres
            factor = numbers(path, "Unit", unit, 1)[0]
            lengths, unit = [length * factor for length in lengths], "m"
        image = replace(image, scale=Scale.stated(lengths, [unit]))
    if matrix := header.get("TransformMatrix", "Rotation", "Orientation"):
        rows = np.reshape(numbers(path, "TransformMatrix", matrix, dimensions**2), (dimensions, -1))
        image = image.warned(*turned_warning(path, rows))
    if header.ignored:
        doubt = Caveat(
            "ignored_header",
            f"{path} has lines that are not MetaImage's and were not applied: {header.ignored[:40]!r}.",
        )
        image = image.warned(doubt)
    return image


def _shape(header: _Header, dimensions: int) -> Triple:
    return triple([*whole_numbers(header.path, "DimSize", header.need("DimSize"), dimensions), 1][:3])


def _other_format(header: _Header, hints: Hints, dimensions: int) -> Image | None:
    """pnextract lets a header stand for a TIFF or an Amira file. Others skip such a file's own header."""
    name = header.get("ElementDataFile").strip('"')
    if not re.search(r"\.(tiff?|am)$", name, re.IGNORECASE) or header.whole("HeaderSize", 0):
        return None
    from permaview.formats.readers import amira, tiff

    data = beside(header.path, name)
    if not data.is_file():
        return None
    hints.unpack(data)
    image = (amira if name.lower().endswith(".am") else tiff).open_file(data, hints)
    if header.get("DimSize") and (shape := _shape(header, dimensions)) != image.shape:
        raise InputError(f"{header.path} gives {by(shape)} voxels, but {data.name} has {by(image.shape)}.")
    return replace(image, name=str(header.path))


def _dtype(header: _Header) -> np.dtype[Any]:
    name = header.need("ElementType").upper()
    if name not in TYPES:
        raise InputError(f"{header.path} has the ElementType {name[:40]!r}, which is not a plain number.")
    byte_order = ">" if header.flag("BinaryDataByteOrderMSB", "ElementByteOrderMSB") else "<"
    return np.dtype(byte_order + TYPES[name])


def _block(header: _Header, block: Block) -> Block:
    name = header.need("ElementDataFile")
    if name.upper() == "LOCAL":
        block = replace(block, start=header.end)
    else:
        block = replace(block, path=beside(header.path, name))
    if header.flag("CompressedData") or name.lower().endswith(".gz"):
        block = replace(block, codec=codecs.DEFLATE)
    elif not header.flag("BinaryData", default=True) or _is_text(block):
        block = replace(block, codec=codecs.text(block.dtype))
    skip = header.whole("HeaderSize", 0)
    if skip == -1 and block.codec is None:
        return block.at_end()
    if skip < 0:
        raise InputError(f"{header.path} has a HeaderSize of {skip}, which its data do not allow.")
    return replace(block, start=skip) if skip else block


def _is_text(block: Block) -> bool:
    """pnextract knows text by its suffix alone."""
    named = block.path.suffix.lower() in (".dat", ".txt") and block.path.is_file()
    return named and block.path.stat().st_size > prod(block.shape) and text.is_text(block.path)
