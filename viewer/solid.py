"""The solid as a smooth surface, with a corner cut away to show the inside."""

from math import ceil

import numpy as np
import pyvista as pv
from matplotlib.colors import to_rgb
from numpy.typing import NDArray
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

from permaview.solver.base.errors import InputError
from permaview.solver.result import Result
from permaview.viewer import style
from permaview.viewer.fields import Array, outside_of, pores_of
from permaview.viewer.slices import add_picture, solid_colours
from permaview.viewer.stage import Stage

CUT = 0.8
_PLUG_CUT = 0.55  # a deeper one would leave nothing of its round side
_OPEN = 0.8  # above this porosity one sees through the solid, and nothing is cut away
_MOST_VOXELS = 512**3  # a larger image is thinned out: a picture has too few pixels to show it
_FULL = 64  # the smoothed field inside the solid


def add_solid(plotter: pv.Plotter, result: Result, *, cut: float | None = None) -> pv.Actor | None:
    """Add the solid, and return its actor, or None if there is no solid to show.

    `cut` is the share of each side that is cut away at the corner nearest the camera: by default 0.8,
    0.55 for a plug and 0 for an open medium. A flat sample shows its solid in plan.
    """
    if cut is not None and not 0 <= cut <= 1:
        raise InputError(f"The cut must be a share from 0 to 1, not {cut}.")
    stage, pores = Stage.of(result), pores_of(result)
    empty = pores if result.surroundings is None else pores | outside_of(result)
    if stage.normal is not None:
        plan = np.asarray(empty.any(axis=2 - stage.normal, keepdims=True))
        return add_picture(plotter, stage, solid_colours(plan), stage.normal, stage.extent[stage.normal] / 2)
    usual = 0 if result.porosity >= _OPEN else CUT if result.surroundings is None else _PLUG_CUT
    surface = solid_surface(empty, stage, usual if cut is None else cut)
    if not surface.n_points:
        return None
    actor = plotter.add_mesh(surface, scalars="colour", rgb=True, ambient=0.4, diffuse=0.68, render=False)
    actor.prop.interpolation = "gouraud"
    return actor


def solid_surface(pores: NDArray[np.bool_], stage: Stage, cut: float) -> pv.PolyData:
    stride = ceil((pores.size / _MOST_VOXELS) ** (1 / 3))
    solid = ~pores[::stride, ::stride, ::stride]
    field = np.pad(_smoothed(solid), 1)
    nz, ny, nx = (round(cut * count) + 1 for count in solid.shape)
    field[-nz:, :ny, -nx:] = 0
    image = pv.ImageData(dimensions=field.shape[::-1], origin=(-0.5, -0.5, -0.5))
    image.point_data["solid"] = field.ravel()
    contour = vtkFlyingEdges3D()
    contour.SetInputData(image)
    contour.SetValue(0, _FULL / 2)
    contour.ComputeScalarsOff()
    contour.Update()
    surface = pv.wrap(contour.GetOutput())
    if surface.n_points:
        normals = np.nan_to_num(np.asarray(surface.point_data["Normals"]))
        light = _openness(field, surface.points, normals, _pore_width(solid))
        if cut:
            light *= 1 - 0.3 * np.clip(_depth(surface.points, solid.shape[::-1], cut) - 0.7, 0, 1)
        surface.point_data["colour"] = (255 * np.outer(light, to_rgb(style.SOLID))).astype(np.uint8)
        spacing = stage.extent / solid.shape[::-1]
        surface.points = (surface.points * spacing).astype(np.float32)
        normals = normals * (spacing.min() / spacing).astype(np.float32)
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)
        surface.point_data.set_array(normals, "Normals")
        surface.point_data.active_normals_name = "Normals"
    return surface


def _smoothed(solid: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """A binomial blur in which no voxel changes sides, so that thin walls and throats survive."""
    field = np.pad(solid, 1, mode="edge").view(np.uint8)
    for axis in range(3):
        rows = np.moveaxis(field, axis, 0)
        field = np.moveaxis(rows[:-2] + 2 * rows[1:-1] + rows[2:], 0, axis)
    return np.where(solid, np.maximum(field, _FULL // 2 + 4), np.minimum(field, _FULL // 2 - 4))


def _depth(points: Array, shape: tuple[int, ...], cut: float) -> Array:
    """How far each point lies under the faces of the box and of the cut; it sets pore walls off from them."""
    x, y, z = (points * (1, -1, 1) + (0, shape[1], 0)).T
    sides = list(zip((x, y, z), shape, strict=True))
    under_cut = np.maximum.reduce([count - round(cut * count) - place for place, count in sides])
    return np.minimum.reduce([under_cut, *(np.minimum(place, count - place) for place, count in sides)])


def _pore_width(solid: NDArray[np.bool_]) -> float:
    """The mean length of a run of pore voxels."""
    runs = sum(int(np.count_nonzero(np.diff(solid, axis=axis))) for axis in range(3)) / 6
    return float(min((solid.size - np.count_nonzero(solid)) / max(runs, 1), max(solid.shape) / 4))


def _openness(field: NDArray[np.uint8], points: Array, normals: Array, width: float) -> Array:
    """Ambient occlusion, from 1 in the open down to 0.4 where the surface faces more solid."""
    covered = np.zeros(len(points), np.float32)
    distances = 1.5 + width * np.array([0.2, 0.5, 0.9, 1.4, 2, 2.8], np.float32)
    for distance in distances:
        x, y, z = np.clip(points + distance * normals + 1, 0, np.subtract(field.shape[::-1], 1)).astype(int).T
        covered += field[z, y, x]
    return 1 - 0.6 * covered / (_FULL * len(distances))
