"""The solid as a smooth, shaded surface, with a corner cut away to show the inside."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

from permaview.filters.meshes import add_array, cells, cloud, output_of
from permaview.filters.simplify import clusters, daylight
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
    masks: Mapping[str, NDArray[Any]],
    tints: Tints,
    extent: Floats,
    cut: float,
    plain: Sequence[float],
    most_points: int | None = None,
) -> vtkPolyData:
    """The `cutaway` of all that is neither clear nor outside: porous voxels ochre, phases tinted."""
    empty = clear_voxels(masks, tints)
    if OUTSIDE in masks:
        empty = np.logical_or(empty, masks[OUTSIDE])
    if tints:
        return cutaway(~empty, extent, cut, palette(tints, plain), masks[PHASE], most_points)
    if POROUS in masks:
        porous = (masks[POROUS] != 0).view(np.uint8)
        return cutaway(~empty, extent, cut, (plain, POROUS_COLOUR), porous, most_points)
    return cutaway(~empty, extent, cut, plain, None, most_points)


def cutaway(
    solid: NDArray[np.bool_],
    extent: Floats,
    cut: float,
    colour: ArrayLike,
    phase: NDArray[np.uint8] | None = None,
    most_points: int | None = None,
) -> vtkPolyData:
    """It fills the box from 0 to `extent`, less the `corner`. A `phase` picks the row of `colour`."""
    field = np.pad(_smoothed(solid), 1)
    field[1:-1, 1:-1, 1:-1][corner(solid.shape, cut)] = 0
    points, normals, triangles = _contour(field)
    if not len(triangles):
        return vtkPolyData()
    paints, kinds = np.array(colour, np.float32).reshape(-1, 3), np.zeros(points.shape[1], np.uint8)
    if phase is not None:
        paints, rows = np.unique(paints, axis=0, return_inverse=True)
        kinds = rows.ravel().astype(np.uint8)[phase[_voxels_under(field, points)]]
    if most_points is not None and len(kinds) > most_points:
        points, normals, kinds, triangles = _coarser(field, points, normals, kinds, triangles, most_points)
    light = _openness(field, points, normals, _pore_width(solid))
    if cut:
        light *= 1 - 0.3 * np.clip(_depth(points, solid.shape[::-1], cut) - 0.7, 0, 1)

    spacing = (extent / solid.shape[::-1]).astype(np.float32)[:, None]
    surface = cloud((points * spacing).T)
    surface.SetPolys(cells(triangles))
    add_array(surface.GetPointData(), "Normals", _unit(normals * (spacing.min() / spacing)).T)
    add_array(surface.GetPointData(), COLOUR, (255 * light[:, None] * paints[kinds]).astype(np.uint8))
    surface.GetPointData().SetActiveNormals("Normals")
    return surface


def _contour(field: NDArray[np.uint8]) -> tuple[NDArray[Any], ...]:
    """The points, in voxels, and their normals, with a row for each of x, y and z; and the triangles."""
    image = vtkImageData()
    image.SetDimensions(field.shape[::-1])
    image.SetOrigin(-0.5, -0.5, -0.5)
    image.GetPointData().SetScalars(numpy_to_vtk(field.ravel()))
    contour = vtkFlyingEdges3D()
    contour.SetValue(0, _FULL / 2)
    contour.ComputeScalarsOff()
    surface = output_of(contour, image)
    if not surface.GetNumberOfPoints():
        return np.empty((3, 0)), np.empty((3, 0)), np.empty((0, 3))
    arrays = surface.GetPoints().GetData(), surface.GetPointData().GetNormals()
    points, normals = (vtk_to_numpy(one).T.copy() for one in arrays)
    normals[np.isnan(normals)] = 0
    triangles = vtk_to_numpy(surface.GetPolys().GetConnectivityArray()).astype(np.int32)
    return points, normals, triangles.reshape(-1, 3)


def _coarser(
    field: NDArray[np.uint8],
    points: NDArray[Any],
    normals: NDArray[Any],
    kinds: NDArray[np.uint8],
    triangles: NDArray[Any],
    most: int,
) -> tuple[NDArray[Any], ...]:
    """The same four arrays for about `most` points. In a rock, most of the surface is flat or hidden."""
    voxels = (points + 1).astype(np.int32)
    border = np.zeros(len(kinds), bool)  # of two colours; without a normal it counts as bent, and stays sharp
    if kinds.any():
        a, b, c = kinds[triangles].T
        border[triangles[(a != b) | (b != c)]] = True
    light = daylight(field < _FULL // 2, voxels)
    numbers = clusters(voxels, normals * ~border, 2 * kinds.astype(np.int32) + border, light, most)
    counts = np.bincount(numbers)
    means = np.array([np.bincount(numbers, row) / counts for row in (*points, *normals)], np.float32)
    merged_kinds = np.zeros(len(counts), np.uint8)
    merged_kinds[numbers] = kinds
    triangles = numbers[triangles]
    a, b, c = triangles.T
    return means[:3], _unit(means[3:]), merged_kinds, triangles[(a != b) & (b != c) & (c != a)]


def _unit(vectors: NDArray[Any]) -> NDArray[Any]:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=0), 1e-9)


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
        rounded(points[::-1] + 0.5 + nudge).astype(int)
        for rounded, nudge in ((np.floor, 1e-3), (np.ceil, -1e-3))
    )
    return tuple(np.where(field[tuple(low)] >= field[tuple(high)], low, high) - 1)


def _depth(points: NDArray[Any], shape: tuple[int, ...], cut: float) -> NDArray[Any]:
    """How far each point lies under the faces of the box and of the cut; it sets pore walls off from them."""
    sides = list(zip((points[0], shape[1] - points[1], points[2]), shape, strict=True))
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
    covered = np.zeros(points.shape[1], np.float32)
    distances = 1.5 + width * np.array([0.2, 0.5, 0.9, 1.4, 2, 2.8], np.float32)
    for distance in distances:
        voxels = (points + distance * normals + 1).astype(int)
        covered += field.take(np.ravel_multi_index(tuple(voxels[::-1]), field.shape, mode="clip"))
    return 1 - 0.6 * covered / (_FULL * len(distances))
