"""The solid as a smooth surface, with a corner cut away to show the inside."""

from math import ceil
from typing import Any

import numpy as np
import pyvista as pv
from matplotlib.colors import to_rgb
from numpy.typing import NDArray

from permaview.filters.cutaway import POROUS_COLOUR, cutaway, usual_cut
from permaview.solver.base.errors import InputError
from permaview.solver.result import Result
from permaview.viewer import style
from permaview.viewer.fields import outside_of, pores_of, porous_of
from permaview.viewer.slices import add_picture, phase_colours
from permaview.viewer.stage import Stage

_MOST_VOXELS = 512**3  # a larger image is thinned out: a picture has too few pixels to show it


def add_solid(plotter: pv.Plotter, result: Result, *, cut: float | None = None) -> pv.Actor | None:
    """Add the solid, and return its actor, or None if there is no solid to show.

    `cut` is the share of each side that is cut away at the corner nearest the camera: by default 0.8,
    0.55 for a plug and 0 for an open medium. A flat sample shows its solid in plan. Porous voxels are ochre.
    """
    if cut is not None and not 0 <= cut <= 1:
        raise InputError(f"The cut must be a share from 0 to 1, not {cut}.")
    stage, pores = Stage.of(result), pores_of(result)
    if stage.normal is not None:
        plan = phase_colours(result, stage.normal, None)
        return add_picture(plotter, stage, plan, stage.normal, stage.extent[stage.normal] / 2)
    empty = pores if result.surroundings is None else pores | outside_of(result)
    usual = usual_cut(result.porosity, result.surroundings is not None)
    surface = solid_surface(empty, stage, usual if cut is None else cut, porous_of(result))
    if not surface.n_points:
        return None
    actor = plotter.add_mesh(surface, scalars="colour", rgb=True, ambient=0.4, diffuse=0.68, render=False)
    actor.prop.interpolation = "gouraud"
    return actor


def solid_surface(
    pores: NDArray[np.bool_], stage: Stage, cut: float, porous: NDArray[np.bool_] | None = None
) -> pv.PolyData:
    stride = ceil((pores.size / _MOST_VOXELS) ** (1 / 3))
    picked = (slice(None, None, stride),) * 3
    plain = to_rgb(style.SOLID)
    paint: Any = (plain, None) if porous is None else ((plain, POROUS_COLOUR), porous[picked].view(np.uint8))
    return pv.wrap(cutaway(~pores[picked], stage.extent, cut, *paint))
