"""NRRD, with an attached or a detached header. pynrrd parses the header; it can only read data whole."""

import re
import warnings
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import nrrd
import numpy as np

from permaview.formats.readers import codecs
from permaview.formats.readers.axes import named_order
from permaview.formats.readers.blocks import Block
from permaview.formats.readers.headers import beside, header_lines
from permaview.formats.readers.image import Hints, Image, Scale, turned_warning, volume_axes, volume_shape
from permaview.formats.readers.labels import label_warnings
from permaview.solver.base.errors import InputError

_PACKED = {
    "raw": None,
    "gzip": codecs.DEFLATE,
    "gz": codecs.DEFLATE,
    "bzip2": codecs.BZIP2,
    "bz2": codecs.BZIP2,
}
_TEXT = ("ascii", "text", "txt")


def open_file(path: Path, hints: Hints) -> Image:
    header, notes, end = _header(path)
    for field in ("type", "sizes", "encoding"):
        if field not in header:
            raise InputError(f"{path} is not a complete NRRD header: {field} is missing.")
    sizes = [int(size) for size in header["sizes"]]
    if header.get("dimension", len(sizes)) != len(sizes):
        raise InputError(f"{path} gives {len(sizes)} sizes for {header['dimension']} dimensions.")
    axes = [len(sizes) - 1 - axis for axis in reversed(volume_axes(path, sizes[::-1]))]
    for size, kind in zip(sizes, header.get("kinds", []), strict=False):
        if size > 1 and kind.lower() not in ("domain", "space", "none", "???"):
            raise InputError(f"{path} has an axis of the kind {kind[:40]!r}, where a scan has only space.")
    block = Block(path, volume_shape(path, sizes[::-1]), _dtype(path, header), end)
    image = _scaled(_located(block, header).image(path), header, axes, len(sizes))
    labels = header.get("labels", [])
    names = [labels[axis] for axis in reversed(axes)] if len(labels) == len(sizes) else []
    about_labels = label_warnings(path, _segments(notes))
    return replace(image, dimensions=len(axes), order=named_order(names), phase_warnings=about_labels)


def _segments(notes: dict[str, str]) -> dict[float, str]:
    """3D Slicer's names of labels. Before it wrote their values, each segment was 1 in a layer of its own."""
    names = {
        key.removesuffix("_Name"): name for key, name in notes.items() if re.match(r"Segment\d+_Name$", key)
    }
    values = {segment: notes.get(f"{segment}_LabelValue", "1") for segment in names}
    return {int(value): names[key] for key, value in values.items() if re.fullmatch("[0-9]{1,9}", value)}


def _header(path: Path) -> tuple[dict[str, Any], dict[str, str], int]:
    """The fields, the `key:=value` notes, and the place after them.

    Decoded here, since pynrrd would drop the micro from um.
    """
    lines: list[str] = []
    notes: dict[str, str] = {}
    end = 0
    for line, after in header_lines(path):
        end = after
        if not line and path.suffix.lower() != ".nhdr":
            break
        field, colon, value = line.partition(":")
        if value.startswith("="):
            notes[field] = value[1:].strip()
        elif line:
            field = field.lower().strip() if lines else field
            if field in ("space directions", "space origin", "measurement frame"):
                value = " ".join(re.findall(r"\([^()]*\)|none", "".join(value.split())))
            lines.append(field + colon + value)
            if field in ("data file", "datafile") and value.split()[:1] == ["LIST"]:
                break  # the names follow
    if not lines or not lines[0].startswith("NRRD"):
        raise InputError(f"{path} does not start as an NRRD file does.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return dict(nrrd.read_header(lines)), notes, end
    except Exception as error:  # pynrrd lets all kinds through
        reason = " ".join(str(error).split())[:200].rstrip(".")
        raise InputError(f"The header of {path} is not valid NRRD ({reason}).") from error


def _dtype(path: Path, header: dict[str, Any]) -> np.dtype[Any]:
    words = header["type"].lower().removesuffix("_t").replace("long long", "longlong").split()
    name = next((word for word in words if word not in ("signed", "unsigned")), "")
    name = {"char": "int8", "uchar": "uint8", "int": "int32", "uint": "uint32", "float": "float32"}.get(
        name, name
    )
    if "unsigned" in words:
        name = "u" + name
    sized = [f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)]
    if name not in (*sized, "short", "ushort", "longlong", "ulonglong", "float32", "double"):
        raise InputError(f"{path} has the type {header['type'][:40]!r}, which is not a plain number.")
    dtype, endian = np.dtype(name), header.get("endian", "").lower()
    if endian not in ("big", "little") and dtype.itemsize > 1 and header["encoding"].lower() not in _TEXT:
        raise InputError(f"{path} does not say whether it is big- or little-endian.")
    return dtype.newbyteorder(">" if endian == "big" else "<")


def _located(block: Block, header: dict[str, Any]) -> Block:
    path, encoding = block.path, header["encoding"].lower()
    if encoding not in (*_PACKED, *_TEXT):
        raise InputError(f"{path} has the encoding {encoding[:40]!r}; save it as raw, gzip, bzip2 or text.")
    block = replace(block, codec=codecs.text(block.dtype) if encoding in _TEXT else _PACKED[encoding])
    name = header.get("data file", header.get("datafile"))
    if name is not None:
        block = replace(block, path=beside(path, name), start=0)
    lines, skip = (header.get(f"{unit} skip", header.get(f"{unit}skip", 0)) for unit in ("line", "byte"))
    if not 0 <= lines < 1 << 31 or not (-1 if encoding == "raw" else 0) <= skip < 1 << 62:
        raise InputError(f"{path} skips a number of lines or bytes that its data do not allow.")
    if lines and block.path.is_file():
        with block.path.open("rb") as file:
            file.seek(block.start)
            block = replace(block, start=block.start + sum(map(len, islice(file, lines))))
    if skip == -1:
        return block.at_end()
    return replace(block, start=block.start + skip) if encoding in _TEXT else replace(block, skip=skip)


def _scaled(image: Image, header: dict[str, Any], axes: list[int], dimension: int) -> Image:
    """`axes` are the header's numbers for x, y and z."""
    for field in ("space directions", "spacings", "units"):
        if field in header and len(header[field]) != dimension:
            raise InputError(f"In {image.name}, {field} must have one entry for each of {dimension} axes.")
    if "space directions" in header:
        rows = np.array([header["space directions"][axis] for axis in axes], float)
        units = header.get("space units", [])
        if rows.ndim != 2 or not rows.size:
            return image
        with np.errstate(all="ignore"):
            along = np.abs(np.nan_to_num(rows)).argmax(axis=1)
            lengths = np.linalg.norm(rows, axis=1)
        names = [units[axis] for axis in along] if len(units) == rows.shape[1] else units[:1]
        return replace(image, scale=Scale.stated(lengths, names), warnings=turned_warning(image.name, rows))
    if "spacings" in header:
        lengths = np.array(header["spacings"], float)[axes]
        names = [header["units"][axis] for axis in axes] if "units" in header else []
        mirrored = turned_warning(image.name, np.diag(np.where(lengths < 0, -1, 1)))
        return replace(image, scale=Scale.stated(np.abs(lengths).tolist(), names), warnings=mirrored)
    return image
