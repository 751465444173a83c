"""Amira and Avizo .am files that hold a uniform lattice: binary, HxZip, HxByteRLE or text."""

import re
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path

import numpy as np

from permaview.formats.files.errors import damaged
from permaview.formats.readers import codecs
from permaview.formats.readers.blocks import Block
from permaview.formats.readers.headers import header_lines, numbers, whole_numbers
from permaview.formats.readers.image import Hints, Image, Scale, check_shape, choose_array
from permaview.formats.readers.labels import label_warnings
from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.errors import InputError

_TYPES = {"byte": "u1", "sbyte": "i1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"int64": "i8", "uint64": "u8", "float": "f4", "double": "f8"}
_FIELD = re.compile(
    r"Lattice\s*\{\s*(\w+)(?:\s*\[(\d{1,4})\]\s*|\s+)([^\s{}]+)\s*\}\s*(?:=\s*)?@(\d{1,9})"
    r"(?:\s*\(\s*(\w+)\s*,\s*(\d{1,18})\s*\))?",
    re.ASCII,
)
_MARK = re.compile(rb"\s*@(\d{1,9})[ \t]*\r?\n")


@dataclass(frozen=True)
class _Field:
    name: str
    type: str
    components: int
    packing: str
    packed_size: int


def open_file(path: Path, hints: Hints) -> Image:
    lines, start = _header(path)
    kind, header = lines[0].upper(), "\n".join(line for line in lines if not line.startswith("#"))
    lattice = re.search(r"^define[ \t]+Lattice[ \t]+(.*)", header, re.MULTILINE)
    parameters = _top_parameters(header)
    if not lattice or not re.match(r'\s*"?uniform', parameters.get("CoordType", "uniform")):
        raise InputError(f"{path} is not an image on a uniform lattice; resample it in Amira or Avizo.")
    sizes = whole_numbers(path, "the lattice", lattice[1], 2 if len(lattice[1].split()) == 2 else 3)
    shape = triple([*sizes, 1][:3])
    check_shape(path, shape)
    fields = {
        int(number): _Field(name, type_name, int(components or 1), packing, int(size or 0))
        for type_name, components, name, number, packing, size in _FIELD.findall(header)
    }
    scalars = {field.name: n for n, field in fields.items() if field.components == 1 and field.type in _TYPES}
    wanted = scalars[choose_array(path, list(scalars), hints.array)]
    dtype = np.dtype(("<" if "LITTLE-ENDIAN" in kind else ">") + _TYPES[fields[wanted].type])
    if "ASCII" in kind:
        block = Block(path, shape, dtype, _text_start(path, start, wanted), codecs.text(dtype, stop=b"@"))
    else:
        block = _binary_block(Block(path, shape, dtype, start, ends_file=False), fields, wanted)
    image = replace(block.image(path), dimensions=len(sizes))
    if image.dtype.kind != "f":
        image = replace(image, phase_warnings=label_warnings(path, _materials(header)))
    if "BoundingBox" not in parameters:
        return image
    unit = re.search(r'\bUnits\s*\{\s*Coordinates\s*"([^"\n]*)"', header)
    bounds = numbers(path, "BoundingBox", parameters["BoundingBox"].rstrip(", \t"), 6)
    return replace(image, scale=bounding_box_scale(bounds, shape, unit[1] if unit else ""))


def bounding_box_scale(bounds: list[float], shape: Triple, unit: str) -> Scale:
    """Amira's box runs from the centre of the first voxel to the centre of the last."""
    spacing = [
        (bounds[2 * a + 1] - bounds[2 * a]) / (n - 1) if n > 1 else np.nan for a, n in enumerate(shape)
    ]
    return Scale.stated([float(f"{length:.12g}") for length in spacing], [unit])


def _header(path: Path) -> tuple[list[str], int]:
    """The lines before the data, and the place of the first data section's mark."""
    lines: list[str] = []
    start = 0
    for line, after in header_lines(path):
        if not lines and not re.match(r"#\s*(AmiraMesh|Avizo|Amira)\b.*(BINARY|ASCII)", line[:200], re.I):
            break
        if re.fullmatch(r"@\d+", line):
            return lines, start
        lines.append(line)
        start = after
    if not lines:
        raise InputError(f"{path} does not start as an Amira or Avizo file does.")
    raise damaged(path, "it has no data section")


def _top_parameters(header: str) -> dict[str, str]:
    """The entries of Parameters itself. Groups inside it, such as the history, repeat the same keys."""
    entries, depth = {}, 0
    for token in re.finditer(
        r'"(?:[^"\\]|\\.)*"?|[{}]|\b(BoundingBox|CoordType)\b(?=([^\n{}A-DF-Z]{0,400}))', header
    ):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if token[1] and depth == 1:
            entries[token[1]] = token[2]
    return entries


def _materials(header: str) -> dict[float, str]:
    """The names of the labels. A label is its material's place in the list; an Id is only for surfaces."""
    start = re.search(r"\bMaterials\s*\{", header)
    names, depth, word = [], 1, ""
    for token in re.finditer(r'"[^"\n]*"|[{}]|[^\s{}",]+', header[start.end() :] if start else ""):
        if token[0] == "{" and depth == 1:
            names.append(word.strip('"'))
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        word = token[0]
        if not depth:
            break
    return dict(enumerate(names))


def _binary_block(block: Block, fields: dict[int, _Field], wanted: int) -> Block:
    """Step from the mark at `block.start` over the sections before the wanted one."""
    at, length = block.start, block.path.stat().st_size
    with block.path.open("rb") as file:
        for _ in fields:
            file.seek(min(at, length))
            mark = _MARK.match(file.read(256))
            field = fields.get(int(mark[1])) if mark else None
            if mark is None or field is None or field.type not in _TYPES:
                break
            at += mark.end()
            size = prod(block.shape) * field.components * np.dtype(_TYPES[field.type]).itemsize
            if int(mark[1]) == wanted:
                if not field.packing and at + size < length:
                    file.seek(at + size)
                    if file.read(256).strip()[:1] not in (b"", b"@", b"#"):
                        raise damaged(block.path, "it holds more data than its lattice has room for")
                packings = {"": None, "HxZip": codecs.DEFLATE, "HxByteRLE": codecs.run_lengths(size)}
                if field.packing not in packings:
                    raise InputError(f"{block.path} is packed as {field.packing}; save it as plain binary.")
                return replace(block, start=at, codec=packings[field.packing])
            at += field.packed_size if field.packing else size
    raise damaged(block.path, f"data section @{wanted} is missing")


def _text_start(path: Path, start: int, wanted: int) -> int:
    with path.open("rb") as file:
        file.seek(start)
        for line in file:
            start += len(line)
            if line.strip() == b"@%d" % wanted:
                return start
        file.seek(0)
        head = file.read(4096)
    if b"\n" not in head or b"\0" in head:
        raise InputError(f"{path} is in UTF-16 or lacks line feeds; save it as Amira or Avizo does.")
    raise damaged(path, f"data section @{wanted} is missing")
