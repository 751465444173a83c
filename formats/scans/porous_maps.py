"""Read the image of permeabilities that goes with a scan."""

import os
from contextlib import suppress
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers.image import Image
from permaview.formats.scans.arrays import without_mask
from permaview.formats.scans.images import open_image
from permaview.formats.scans.options import Reading
from permaview.formats.scans.sameness import check_same_images
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.porous import PorousMap

_RAW = (".raw", ".bin", ".dat")


@dataclass(frozen=True, eq=False)
class MapImage:
    """A map that is opened, and fits its scan."""

    name: str
    source: Any
    image: Image
    mask: Image | None

    def read(self, crop: Box, own: Box, team: Team) -> PorousMap:
        """Collective. `own` is this rank's part of the crop. What is masked or missing becomes NaN."""
        image, mask = self.image, self.mask
        check_same_images(team, self.source, Reading(), image, mask, crop, None)
        with team.together():
            values = image.read(own.moved(crop.low))
            if mask is not None:
                values = np.where(mask.read(own.moved(crop.low)), np.nan, values)
            if image.has_missing(values):
                values = np.where(values == image.missing, np.nan, values)
        return PorousMap(self.name, values)


def open_porous_map(reading: Reading, scan: Image) -> MapImage | None:
    if reading.porous_map is None:
        return None
    source, masked = without_mask(reading.porous_map)
    image = open_image(source, order=reading.order, **_raw_layout(source, reading.order, scan))
    mask = None if masked is None else open_image(masked, order=reading.order)
    name = f"The porous map {image.name}" if isinstance(source, str | os.PathLike) else "The porous map"
    if image.shape != scan.shape:
        raise InputError(f"{name} has {by(image.shape)} voxels, and the image {by(scan.shape)}.")
    if image.dtype == bool:
        raise InputError(f"{name} holds True and False; it needs each voxel's permeability, and 0 for solid.")
    return MapImage(name, source, image, mask)


def _raw_layout(source: Any, order: str | None, scan: Image) -> dict[str, Any]:
    """A raw map has the scan's shape, and its size tells float32 from float64."""
    with suppress(OSError, TypeError):
        if (path := Path(source).expanduser()).suffix.lower() in _RAW:
            size, rest = divmod(path.stat().st_size, prod(scan.shape))
            if rest or size not in (4, 8):
                raise InputError(
                    f"The porous map {path} does not hold {by(scan.shape)} floats of 4 or 8 bytes."
                )
            fastest_first = dict.fromkeys((order or "")[::-1] + AXES)
            return {
                "shape": tuple(scan.shape[AXES.index(axis)] for axis in fastest_first),
                "dtype": f"float{8 * size}",
            }
    return {}
