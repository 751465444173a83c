"""Bare voxels, plain or gzipped. The user gives the shape; we only ever suggest one."""

import re
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers.blocks import QUICKLY_DECODED, Block
from permaview.formats.readers.codecs import DEFLATE
from permaview.formats.readers.gzip_size import is_gzip, records_size
from permaview.formats.readers.image import Hints, Image, check_shape
from permaview.solver.base.boxes import Triple, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

_TYPE_OF_SIZE = {1: "uint8", 2: "uint16", 4: "float32", 8: "float64"}
_ALIASES = {"uchar": "u1", "char": "i1", "byte": "u1", "float": "f4", "int": "i4", "uint": "u4"}


def open_file(path: Path, hints: Hints) -> Image:
    dtype = hints.dtype if hints.dtype is not None else np.dtype(np.uint8)
    gzipped = path.suffix.lower() == ".gz" or (is_gzip(path) and not fits(path, hints))
    block = Block(
        path, hints.shape or (1, 1, 1), dtype, codec=DEFLATE if gzipped else None, skip=hints.offset
    )
    check_shape(path, block.shape)
    whole = _decoded_size(block, hints.shape is not None) if gzipped else path.stat().st_size
    if whole is None:
        raise _large_misfit(block, hints)
    size = max(whole - hints.offset, 0)
    if hints.shape is None:
        raise InputError(
            f"{path} is raw data, so it needs --shape NX NY NZ{suggestion(path.name, size, hints.dtype)}."
        )
    if size != block.size:
        each, spare = divmod(size, prod(block.shape))
        hint = suggestion(path.name, size, hints.dtype)
        if each in _TYPE_OF_SIZE and not spare:
            hint = f"; a type of {each} bytes, such as --dtype {_TYPE_OF_SIZE[each]}, would fit"
        elif not hint and size > block.size:
            hint = f"; if it starts with a header, give --offset {size + hints.offset - block.size}"
        raise InputError(
            f"{path} holds {size:,} bytes of voxels, but {by(block.shape)} of {dtype.name} need "
            f"{block.size:,}{hint}."
        )
    image = block.image(path)
    named = shape_from_name(path.name, prod(block.shape))
    # The same size in another order scrambles the voxels unnoticed.
    if named and named != block.shape and (named[2] > 1 or block.shape[2] == 1):
        doubt = Caveat(
            "doubtful_shape",
            f"{path} was read as {by(block.shape)} voxels, x first, but its name suggests {by(named)}.",
        )
        image = replace(image, warnings=(doubt,))
    if dtype.kind == "b":  # any byte but 0 is true, and numpy expects only 1
        as_bytes = replace(block, dtype=np.dtype(np.uint8)).image(path)
        return replace(image, fetch=lambda box: as_bytes.read(box) != 0)
    return image


def fits(path: Path, hints: Hints) -> bool:
    """Whether the file has just the length that the user's description of raw data gives."""
    each = 1 if hints.dtype is None else hints.dtype.itemsize
    return hints.shape is not None and path.stat().st_size == hints.offset + prod(hints.shape) * each


def _decoded_size(block: Block, described: bool) -> int | None:
    """What the user described, if gzip's record agrees. Or else counted, unless that would take long."""
    if described and records_size(block.path, 0, block.size + block.skip):
        return block.size + block.skip
    size = 0
    for chunk in block.chunks():
        size += len(chunk)
        if size > QUICKLY_DECODED:
            return None
    return size


def _large_misfit(block: Block, hints: Hints) -> InputError:
    """gzip records sizes modulo 2^32, so each size that the file may have is tried for a suggestion."""
    path = block.path
    with path.open("rb") as file:
        file.seek(-4, 2)
        least, most = int.from_bytes(file.read(), "little"), file.tell() * DEFLATE.best_ratio
    sizes = [size - hints.offset for size in range(least, most, 1 << 32)[:64] if size > QUICKLY_DECODED]
    hint = next(filter(None, (suggestion(path.name, size, hints.dtype) for size in sizes if size > 0)), "")
    if hints.shape is None:
        return InputError(f"{path} is raw data, so it needs --shape NX NY NZ{hint}.")
    return InputError(
        f"{path} does not unpack to the {block.size:,} bytes that {by(block.shape)} of {block.dtype.name} "
        f"need{hint or '; it is truncated, or the shape or the type is wrong'}."
    )


def parse_dtype(dtype: Any) -> np.dtype[Any]:
    """A numpy type, or its name with `>` before or `be` after it for big-endian. Otherwise little-endian."""
    parsed = None
    try:
        if isinstance(dtype, str):
            found = re.fullmatch(r"([<>]?)([a-z]+\d{0,2}?)(?:[-_ ]?([bl])e)?", dtype.strip().lower())
            if found and found[2] in {"bool", "short", "ushort", "double", *_ALIASES} | _sized_names():
                parsed = np.dtype(_ALIASES.get(found[2], found[2]))
                parsed = parsed.newbyteorder(">" if found[1] == ">" or found[3] == "b" else "<")
        else:
            parsed = np.dtype(dtype)
    except (TypeError, ValueError):
        pass
    if parsed is None or parsed.kind not in "biuf":
        raise InputError(f"The type must be one such as uint8, int16, uint16be or float32, not {dtype!r}.")
    return parsed


def _sized_names() -> set[str]:
    types = [np.dtype(code) for code in ("u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8")]
    return {name for dtype in types for name in (dtype.name, dtype.str[1:])}


def suggestion(name: str, size: int, dtype: np.dtype[Any] | None) -> str:
    for each in _TYPE_OF_SIZE if dtype is None else [dtype.itemsize]:
        shape = None if size % each else shape_from_name(name, size // each)
        if shape:
            return f"; its name suggests {_as_options(shape, each, dtype)}"
    for each in _TYPE_OF_SIZE if dtype is None else [dtype.itemsize]:
        side = round((size / each) ** (1 / 3))
        if side > 1 and side**3 * each == size:
            return f"; its size would fit {_as_options((side, side, side), each, dtype)}"
    return ""


def _as_options(shape: Triple, each: int, dtype: np.dtype[Any] | None) -> str:
    words = "--shape {} {} {}".format(*shape)
    return f"{words} --dtype {_TYPE_OF_SIZE[each]}" if dtype is None and each > 1 else words


def shape_from_name(name: str, voxels: int) -> Triple | None:
    """Three numbers in a row, or failing that two, whose product is `voxels`."""
    numbers = [int(digits) for digits in re.findall(r"[0-9]{1,9}", name)]
    for count in (3, 2):
        for start in range(len(numbers) - count + 1):
            if voxels and prod(numbers[start : start + count]) == voxels:
                return triple([*numbers[start : start + count], 1][:3])
    return None
