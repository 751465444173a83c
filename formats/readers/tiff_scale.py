"""The voxel size in a TIFF file, wherever OME, ImageJ, Avizo or the plain tags put it."""

import re
from typing import Any
from xml.etree import ElementTree

import numpy as np

from permaview.formats.readers.amira import bounding_box_scale
from permaview.formats.readers.image import Scale
from permaview.solver.base.boxes import Triple
from permaview.solver.base.lengths import metres

_UNITS = {3: "cm", 4: "mm", 5: "um"}  # by ResolutionUnit; inches are for printing, and are ignored
_PRINT_RESOLUTIONS = (72, 96, 100, 150, 200, 300, 600)  # dots per inch, which some programs store per cm
_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"


def tiff_scale(file: Any, shape: Triple, series: int) -> Scale:
    page = file.pages[0]
    if file.is_ome:
        return _ome_scale(file.ome_metadata, series)
    if box := re.search(r"BoundingBox" + rf"\s+({_NUMBER})" * 6, page.description):
        return bounding_box_scale(list(map(float, box.groups())), shape, "")
    pixel = [_pixel_length(page, f"{axis}Resolution") for axis in "XY"]
    unit = _UNITS.get(page.tags.valueof("ResolutionUnit", 1), "")
    notes = file.imagej_metadata or (file.shaped_metadata or [{}])[0]
    if file.is_imagej or "spacing" in notes:
        unit = str(notes.get("unit", unit)).strip()
        # ImageJ leaves out a spacing of 1, and also leaves it at 1 for those who set the pixel size alone.
        depth = notes.get("spacing", 1 if pixel == [1, 1] else np.nan)
        if not isinstance(depth, int | float) or (metres(1, unit) is None and "spacing" not in notes):
            return Scale()
        units = [unit, str(notes.get("yunit", unit)), str(notes.get("zunit", unit))]
        return Scale.stated([*pixel, abs(depth)], units)
    if not unit or (unit == "cm" and np.isclose(2.54 / pixel[0], _PRINT_RESOLUTIONS, rtol=0.02).any()):
        return Scale()
    return Scale.stated(pixel, [unit])


def _pixel_length(page: Any, tag: str) -> float:
    """The tag is a fraction of 32-bit numbers, which is good for eight digits."""
    pixels, length = page.tags.valueof(tag, (1, 1))[:2]
    return float(f"{length / pixels:.8g}") if pixels and length else 1.0


def _ome_scale(xml: str, series: int) -> Scale:
    pixels = [item for item in ElementTree.fromstring(xml).iter() if item.tag.endswith("}Pixels")]
    if series >= len(pixels):
        return Scale()
    return Scale.stated(
        [float(pixels[series].get(f"PhysicalSize{axis}", "nan")) for axis in "XYZ"],
        [pixels[series].get(f"PhysicalSize{axis}Unit", "um") for axis in "XYZ"],
    )
