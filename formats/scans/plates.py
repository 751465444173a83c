"""A 2D micromodel between two plates: the picture is repeated through the gap."""

from numbers import Real
from typing import Any

import numpy as np

from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import about_comma, parse_voxel_size
from permaview.solver.base.text import by, voxel_size_text
from permaview.solver.geometry.medium import Medium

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


def between_plates(medium: Medium, depth: float | str) -> Medium:
    """The gap's voxels, in layers that are about as thick as the voxel size says. They share one plane."""
    gap, size = parse_depth(depth), medium.voxel_size
    if medium.shape[2] != 1:
        raise InputError(
            f"--depth is for a 2D image, and this one has {by(medium.shape)} voxels; crop it to one slice."
        )
    if size is None and gap != round(gap):
        raise InputError(
            f"A depth of {depth} needs --voxel-size; without one it is a whole number of voxels."
        )
    if gap / medium.edges[2] > _MOST_LAYERS:
        raise InputError(
            f"A depth of {depth} is more than {_MOST_LAYERS:,} voxels"
            + (f" of {voxel_size_text(size)}; a bare number is in metres." if size else ".")
        )
    layers = round(gap) if size is None else max(round(gap / size[2]), _LEAST_LAYERS)
    box = Box(medium.box.low, (*medium.box.high[:2], layers * medium.box.shape[2]))
    return medium.mapped(
        lambda plane: np.broadcast_to(plane, box.shape[::-1]),
        shape=(*medium.shape[:2], layers),
        box=box,
        voxel_size=size and (size[0], size[1], gap / layers),
        depth=gap,
        inscribed=None,
        warnings=(*medium.warnings, *about_comma(depth, "depth")),
    )
