"""The solid as a smooth, shaded surface, with a corner cut away to show the inside."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

from permaview.filters.meshes import output_of
from permaview.filters.tints import Tints, clear_voxels, palette
from permaview.solver.base.arrays import Floats
from permaview.solver.geometry.medium import OUTSIDE, PHASE, POROUS

COLOUR = "colour"  # the point array: red, green and blue in bytes
POROUS_COLOUR = 0.85, 0.72, 0.47
_CUT = 0.8
_PLUG_CUT = 0.55  # a deeper one would leave nothing of its round side
_SEE_THROUGH = 0.8  # above this porosity one sees through the solid, and nothing is cut away
_FULL = 64  # the smoothed field inside the solid


def usual_cut(porosity: float, outlined: bool) -> float:
    return 0 if porosity >= _SEE_THROUGH else _PLUG_CUT if outlined else _CUT


def corner(shape: tuple[int, ...], cut: float) -> tuple[slice, ...]:
    """The [z, y, x] index of what is cut away: the share `cut` of each side, at high x, low y and high z."""
    nz, ny, nx = (round(cut * count) for count in shape)
    return np.s_[shape[0] - nz :, :ny, shape[2] - nx :]


def solid_surface(
    masks: Mapping[str, NDArray[Any]], tints: Tints, extent: Floats, cut: float, plain: Sequence[float]
) -> vtkPolyData:
    """The `cutaway` of all that is neither clear nor outside: porous voxels ochre, phases tinted."""
    empty = clear_voxels(masks, tints)
    if OUTSIDE in masks:
        empty = np.logical_or(empty, masks[OUTSIDE])
    if tints:
        return cutaway(~empty, extent, cut, palette(tints, plain), masks[PHASE])
    if POROUS in masks:
        return cutaway(~empty, extent, cut, (plain, POROUS_COLOUR), (masks[POROUS] != 0).view(np.uint8))
    return cutaway(~empty, extent, cut, plain)


def cutaway(
    solid: NDArray[np.bool_],
    extent: Floats,
    cut: float,
    colour: ArrayLike,
    phase: NDArray[np.uint8] | None = None,
) -> vtkPolyData:
    """It fills the box from 0 to `extent`, less the `corner`. A `phase` picks the row of `colour`."""
    field = np.pad(_smoothed(solid), 1)
    field[1:-1, 1:-1, 1:-1][corner(solid.shape, cut)] = 0
    image = vtkImageData()
    image.SetDimensions(field.shape[::-1])
    image.SetOrigin(-0.5, -0.5, -0.5)
    image.GetPointData().SetScalars(numpy_to_vtk(field.ravel()))
    contour = vtkFlyingEdges3D()
    contour.SetValue(0, _FULL / 2)
    contour.ComputeScalarsOff()
    surface = output_of(contour, image)
    if surface.GetNumberOfPoints():
        points = vtk_to_numpy(surface.GetPoints().GetData())
        normals = vtk_to_numpy(surface.GetPointData().GetNormals())
        np.nan_to_num(normals, copy=False)
        light = _openness(field, points, normals, _pore_width(solid))
        if cut:
            light *= 1 - 0.3 * np.clip(_depth(points, solid.shape[::-1], cut) - 0.7, 0, 1)
        paint = np.array(colour, float)
        if phase is not None:
            paint = paint[phase[_voxels_under(field, points)]]
        colours = numpy_to_vtk((255 * (light[:, None] * paint)).astype(np.uint8))
        colours.SetName(COLOUR)
        surface.GetPointData().SetScalars(colours)
        spacing = extent / solid.shape[::-1]
        points *= spacing
        normals *= spacing.min() / spacing
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)
        surface.GetPoints().Modified()
    return surface


def _smoothed(solid: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """A binomial blur in which no voxel changes sides, so that thin walls and throats survive."""
    field = np.pad(solid, 1, mode="edge").view(np.uint8)
    for axis in range(3):
        rows = np.moveaxis(field, axis, 0)
        field = np.moveaxis(rows[:-2] + 2 * rows[1:-1] + rows[2:], 0, axis)
    return np.where(solid, np.maximum(field, _FULL // 2 + 4), np.minimum(field, _FULL // 2 - 4))


def _voxels_under(field: NDArray[np.uint8], points: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """A point of the surface lies between the centres of two voxels; this is the index of the solid one."""
    low, high = (
        rounded(points[:, ::-1].T + 0.5 + nudge).astype(int)
        for rounded, nudge in ((np.floor, 1e-3), (np.ceil, -1e-3))
    )
    return tuple(np.where(field[tuple(low)] >= field[tuple(high)], low, high) - 1)


def _depth(points: NDArray[Any], shape: tuple[int, ...], cut: float) -> NDArray[Any]:
    """How far each point lies under the faces of the box and of the cut; it sets pore walls off from them."""
    x, y, z = (points * (1, -1, 1) + (0, shape[1], 0)).T
    sides = list(zip((x, y, z), shape, strict=True))
    under_cut = np.maximum.reduce([count - round(cut * count) - place for place, count in sides])
    return np.minimum.reduce([under_cut, *(np.minimum(place, count - place) for place, count in sides)])


def _pore_width(solid: NDArray[np.bool_]) -> float:
    """The mean length of a run of pore voxels."""
    runs = sum(int(np.count_nonzero(np.diff(solid, axis=axis))) for axis in range(3)) / 6
    return float(min((solid.size - np.count_nonzero(solid)) / max(runs, 1), max(solid.shape) / 4))


def _openness(
    field: NDArray[np.uint8], points: NDArray[Any], normals: NDArray[Any], width: float
) -> NDArray[Any]:
    """Ambient occlusion, from 1 in the open down to 0.4 where the surface faces more solid."""
    covered = np.zeros(len(points), np.float32)
    distances = 1.5 + width * np.array([0.2, 0.5, 0.9, 1.4, 2, 2.8], np.float32)
    for distance in distances:
        x, y, z = np.clip(points + distance * normals + 1, 0, np.subtract(field.shape[::-1], 1)).astype(int).T
        covered += field[z, y, x]
    return 1 - 0.6 * covered / (_FULL * len(distances))
