"""NIfTI 1 and 2, plain or gzipped. nibabel parses the header; the voxels are read as any block is."""

import gzip
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers.axes import not_slices
from permaview.formats.readers.blocks import Block
from permaview.formats.readers.codecs import DEFLATE
from permaview.formats.readers.gzip_size import is_gzip
from permaview.formats.readers.image import Hints, Image, Scale, turned_warning
from permaview.formats.readers.labels import in_colour
from permaview.formats.readers.libraries import optional_library, quietly
from permaview.solver.base.boxes import triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

_UNITS = {1: "m", 2: "mm", 3: "um"}


def open_file(path: Path, hints: Hints) -> Image:
    nibabel, packed = optional_library("nibabel", path), is_gzip(path)
    with quietly(path):
        with gzip.open(path) if packed else path.open("rb") as file:
            head = file.read(540)
        second = head[4:7] in (b"n+2", b"ni2")
        kind = nibabel.Nifti2Header if second else nibabel.Nifti1Header
        header = kind(head[: kind.sizeof_hdr], check=False)
        sizes, dtype = [int(side) for side in header.get_data_shape()], header.get_data_dtype()
        slope, intercept = header.get_slope_inter()
        start = int(header.get_data_offset())
        scale, warnings = _placement(path, header)
    if dtype.names:
        raise in_colour(path)
    if prod(sizes[3:]) > 1 and not (hints.order and sizes[2] == 1):
        raise not_slices(path, f"{prod(sizes[3:])} times or channels")
    if len(sizes) < 2 or not 0 <= start < 1 << 40:
        raise InputError(f"The header of {path} does not describe an image of two or three dimensions.")
    data = path
    if b"ni" in header["magic"].tobytes():  # the header of a pair
        data = path.with_name(path.name.replace(".hdr", ".img").replace(".HDR", ".IMG"))
    else:
        start = max(start, kind.single_vox_offset)
    block = Block(
        data, triple([*sizes[:2], prod(sizes[2:])]), dtype, codec=DEFLATE if packed else None, skip=start
    )
    image = replace(block.image(path), scale=scale, warnings=warnings, dimensions=min(len(sizes), 3))
    return image if slope is None else image.rescaled(slope, intercept or 0)


def _placement(path: Path, header: Any) -> tuple[Scale, tuple[Caveat, ...]]:
    lengths = np.abs(header["pixdim"][1:4])
    warnings: tuple[Caveat, ...] = ()
    if header["sform_code"] or header["qform_code"]:
        if header["pixdim"][0] not in (-1, 1):
            header["pixdim"][0] = 1  # as the standard asks
        rows = header.get_best_affine()[:3, :3].T
        lengths = np.linalg.norm(rows, axis=1)
        # ITK's upright axes point against NIfTI's x and y.
        warnings = turned_warning(path, rows * [-1, -1, 1]) and turned_warning(path, rows)
    spacing = [float(f"{length:.7g}") or np.nan for length in lengths]
    return Scale.stated(spacing, [_UNITS.get(int(header["xyzt_units"]) & 7, "")]), warnings
