"""MRC, from electron tomography. mrcfile parses the header; the voxels are read as any block is."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers.blocks import Block
from permaview.formats.readers.codecs import DEFLATE
from permaview.formats.readers.gzip_size import is_gzip
from permaview.formats.readers.image import Hints, Image, Scale
from permaview.formats.readers.libraries import optional_library, quietly
from permaview.solver.base.boxes import triple
from permaview.solver.base.errors import InputError

_HEADER = 1024  # bytes
_IMOD = 1146047817  # its stamp, which is followed by its flags
_STACK_OF_VOLUMES = 401  # the least such space group


def open_file(path: Path, hints: Hints) -> Image:
    mrcfile = optional_library("mrcfile", path)
    with quietly(path), mrcfile.open(path, header_only=True, permissive=True) as file:
        header = file.header
        if int(header.mode) not in (0, 1, 2, 6, 12):
            raise InputError(f"{path} has MRC's mode {header.mode}, which is not one plain number a voxel.")
        dtype = mrcfile.utils.data_dtype_from_header(header)
    if header.ispg >= _STACK_OF_VOLUMES and header.nz > header.mz:
        raise InputError(f"{path} holds several volumes; save one of them.")
    if header.nsymbt < 0:
        raise InputError(f"{path} gives its extended header a negative length.")
    dtype = np.dtype(np.uint8) if header.mode == 0 and not _signed(header) else dtype
    shape, codec = triple((header.nx, header.ny, header.nz)), DEFLATE if is_gzip(path) else None
    image = Block(path, shape, dtype, codec=codec, skip=_HEADER + int(header.nsymbt)).image(path)
    axes = [int(number) - 1 for number in (header.mapc, header.mapr, header.maps)]
    axes = axes if sorted(axes) == [0, 1, 2] else [0, 1, 2]
    cell, counts = header.cella.item(), (int(header.mx), int(header.my), int(header.mz))
    lengths = [float(f"{cell[axis] / counts[axis]:.7g}") if counts[axis] else 0 for axis in axes]
    known = any(length not in (0, 1) for length in lengths)  # programs that know no size write either
    scale = Scale.stated([length or np.nan for length in lengths], ["angstrom"]) if known else Scale()
    order = None if axes == [0, 1, 2] else "".join("xyz"[axis] for axis in reversed(axes))
    return replace(image, scale=scale, order=order)


def _signed(header: Any) -> bool:
    """Bytes are signed since the standard of 2014. IMOD has a flag for it."""
    stamp, flags = np.frombuffer(header.tobytes(), header.dtype["mode"], 2, 152)
    return bool(flags & 1 if stamp == _IMOD else header.nversion >= 20140)
