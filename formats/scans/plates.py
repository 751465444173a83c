"""A 2D micromodel between two plates: the picture is repeated through the gap."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from permaview.formats.scans.loading import Scan
from permaview.solver.base.boxes import Box, Piece
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import parse_voxel_size
from permaview.solver.base.text import by, voxel_size_text
from permaview.solver.footprint import check_fit
from permaview.solver.options import Options
from permaview.solver.parallel.team import Team

_LEAST_LAYERS, _MOST_LAYERS = 5, 10_000


def parse_depth(depth: Any) -> float:
    """Metres, or a bare number."""
    try:
        lengths = set(parse_voxel_size(depth) if isinstance(depth, str | Real) else ())
    except InputError:
        lengths = set()
    if len(lengths) != 1:
        raise InputError(f"The depth must be one positive length, such as 91um, not {depth!r}.")
    return lengths.pop()


def between_plates(
    pores: Piece, scan: Scan, options: Options, depth: Any, team: Team
) -> tuple[Piece, Scan, Options]:
    """The gap's voxels, in layers that are about as thick as the voxel size says. Collective."""
    with team.together():
        gap, size = parse_depth(depth), scan.voxel_size
        if scan.shape[2] != 1:
            raise InputError(
                f"--depth is for a 2D image, and this one has {by(scan.shape)} voxels; crop it to one slice."
            )
        if size is None and gap != round(gap):
            raise InputError(
                f"A depth of {depth} needs --voxel-size; without one it is a whole number of voxels."
            )
        if gap / (size[2] if size else 1) > _MOST_LAYERS:
            raise InputError(
                f"A depth of {depth} is more than {_MOST_LAYERS:,} voxels"
                + (f" of {voxel_size_text(size)}; a bare number is in metres." if size else ".")
            )
        layers = round(gap) if size is None else max(round(gap / size[2]), _LEAST_LAYERS)
        size = size and (size[0], size[1], gap / layers)
        axes = options.axes.replace("z", "") or "z"
        options = replace(options, voxel_size=size, axes=axes, depth=gap)
    box = Box(pores.box.low, (*pores.box.high[:2], layers * pores.box.shape[2]))
    crop = Box(scan.crop.low, (*scan.crop.high[:2], scan.crop.low[2] + layers))
    check_fit(team, crop.shape, box.voxels, layers * int(np.count_nonzero(pores.values)), options, 0)
    filled = Piece(box, np.broadcast_to(pores.values, box.shape[::-1]))
    return filled, replace(scan, crop=crop, voxel_size=size), options
