"""The voxel size in a TIFF file, wherever OME, ImageJ, Avizo or the plain tags put it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from permaview.formats.readers.amira import bounding_box_scale
from permaview.formats.readers.image import Scale, in_metres
from permaview.formats.readers.tiff_notes import by_vtk
from permaview.solver.base.boxes import Triple

_UNITS = {2: "inch", 3: "cm", 4: "mm", 5: "um"}  # by ResolutionUnit
_SCREENS = (1, 25.4, 72, 96)  # dots per inch that programs write when they know no size
_PRINTS = (100, 150, 200, 300, 600)
_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"


def tiff_scale(file: Any, shape: Triple, ome_pixels: Any) -> Scale:
    page = file.pages[0]
    if file.is_ome:
        return Scale() if ome_pixels is None else _ome_scale(ome_pixels)
    if box := re.search(r"BoundingBox" + rf"\s+({_NUMBER})" * 6, page.description):
        return bounding_box_scale(list(map(float, box.groups())), shape, "")
    pixel = [_pixel_length(page, f"{axis}Resolution") for axis in "XY"]
    unit = _UNITS.get(page.tags.valueof("ResolutionUnit", 1), "")
    notes = file.imagej_metadata or (file.shaped_metadata or [{}])[0]
    if file.is_imagej or "spacing" in notes:
        return _noted_scale(pixel, "" if unit == "inch" else unit, notes, shape[2] == 1)
    if unit in ("", "inch") or _is_near(pixel[0], unit, _SCREENS + _PRINTS):
        return _unused(pixel, unit)
    scale = Scale.stated(pixel, [unit])
    if by_vtk(page):
        doubt = (
            f"seems to be from VTK, which saves a spacing as millimetres, so {10 * pixel[0]:g} became "
            f"{1e4 * pixel[0]:g} um; if it was in another unit, give --voxel-size"
        )
        return replace(scale, doubt=doubt)
    return scale


def _noted_scale(pixel: list[float], tagged: str, notes: dict[str, Any], flat: bool) -> Scale:
    """From a description such as ImageJ's. `tagged` is the unit that the tags give."""
    unit = str(notes.get("unit", tagged)).strip()
    units = [unit, str(notes.get("yunit", unit)), str(notes.get("zunit", unit))]
    known = in_metres(1, unit) is not None
    # ImageJ leaves out a spacing of 1, and also leaves it at 1 for those who set the pixel size alone.
    depth = notes.get("spacing", 1 if pixel == [1, 1] or (not known and not flat) else np.nan)
    if not isinstance(depth, int | float):
        return Scale(doubt=f"gives the spacing {str(depth)[:40]!r}, which was not used; give --voxel-size")
    if "spacing" not in notes:
        if unit.startswith("inch") and (not flat or _is_near(pixel[0], "inch", _SCREENS + _PRINTS)):
            return _unused(pixel, "inch")
        if not known and pixel[0] == pixel[1]:
            return _unused(pixel, "")
    doubt = ""
    if tagged == "cm" and unit == "um":  # the one pair of units that ImageJ converts
        units[:2] = tagged, tagged
    elif tagged and in_metres(1, tagged) != in_metres(1, unit):
        doubt = (
            f"has {tagged} in its tags but {unit} in its description, which was used; check the voxel size"
        )
    scale = Scale.stated([*pixel, pixel[0] if flat and not known and np.isnan(depth) else abs(depth)], units)
    return replace(scale, doubt=doubt)


def _is_near(length: float, unit: str, resolutions: tuple[float, ...]) -> bool:
    """Whether a pixel is a dot at one of these resolutions per inch, which some round per cm."""
    dots = np.array(resolutions) / {"inch": 1, "cm": 2.54}.get(unit, np.nan)
    return bool(np.isclose(1 / length, [dots, np.floor(dots), np.round(dots)], rtol=1e-3).any())


def _unused(pixel: list[float], unit: str) -> Scale:
    """A resolution that is for printing, or has no unit. It gets a word if it may mean something."""
    if np.isclose(pixel[0], pixel[1], rtol=1e-3) and (not unit or _is_near(pixel[0], unit, _SCREENS)):
        return Scale()
    sides = [length if not unit else 1e6 * (in_metres(length, unit) or 0) for length in pixel]
    stated = f"{sides[0]:.6g} x {sides[1]:.6g}{' um' if unit else ''}"
    return Scale(
        doubt=f"has a print resolution, with pixels of {stated}, which was not used; "
        "if it is real, give --voxel-size"
    )


def _pixel_length(page: Any, tag: str) -> float:
    """The tag is a fraction of 32-bit numbers, which is good for eight digits."""
    pixels, length = page.tags.valueof(tag, (1, 1))[:2]
    return float(f"{length / pixels:.8g}") if pixels and length else 1.0


def _ome_scale(pixels: Any) -> Scale:
    return Scale.stated(
        [float(pixels.get(f"PhysicalSize{axis}", "nan")) for axis in "XYZ"],
        [pixels.get(f"PhysicalSize{axis}Unit", "um") for axis in "XYZ"],
    )
