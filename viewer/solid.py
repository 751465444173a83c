"""The solid as a smooth surface, with a corner cut away to show the inside."""

from math import ceil

import numpy as np
import pyvista as pv
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike, NDArray

from permaview.filters.cutaway import POROUS_COLOUR, cutaway, usual_cut
from permaview.filters.tints import is_clear, palette
from permaview.solver.base.errors import InputError
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import style
from permaview.viewer.fields import outside_of, pores_of, porous_of, tinted_phases
from permaview.viewer.slices import add_picture, tinted_colours
from permaview.viewer.stage import Stage

_SOLID = to_rgb(style.SOLID)
_MOST_VOXELS = 512**3  # a larger image is thinned out: a picture has too few pixels to show it


def add_solid(plotter: pv.Plotter, result: TensorResult, *, cut: float | None = None) -> pv.Actor | None:
    """Add the solid, and return its actor, or None if there is no solid to show.

    `cut` is the share of each side that is cut away at the corner nearest the camera: by default 0.8,
    0.55 for a plug and 0 for an open medium. A flat sample shows its solid in plan. Porous voxels are ochre.
    Where conductivities differ, the best conductor stands for the pores, and the others are tinted.
    """
    if cut is not None and not 0 <= cut <= 1:
        raise InputError(f"The cut must be a share from 0 to 1, not {cut}.")
    stage, pores = Stage.of(result), pores_of(result)
    if stage.normal is not None:
        plan = tinted_colours(result, stage.normal, None)
        return add_picture(plotter, stage, plan, stage.normal, stage.extent[stage.normal] / 2)
    porosity, phase = result.porosity, None
    colours: ArrayLike = _SOLID
    if tinted := tinted_phases(result):
        tints, phase = tinted
        pores, porosity, colours = is_clear(tints, phase), tints[0].share, palette(tints, _SOLID)
    elif (porous := porous_of(result)) is not None:
        phase, colours = porous.view(np.uint8), (_SOLID, POROUS_COLOUR)
    empty = pores if result.surroundings is None else pores | outside_of(result)
    usual = usual_cut(porosity, result.surroundings is not None)
    surface = solid_surface(empty, stage, usual if cut is None else cut, colours, phase)
    if not surface.n_points:
        return None
    actor = plotter.add_mesh(surface, scalars="colour", rgb=True, ambient=0.4, diffuse=0.68, render=False)
    actor.prop.interpolation = "gouraud"
    return actor


def solid_surface(
    pores: NDArray[np.bool_],
    stage: Stage,
    cut: float,
    colours: ArrayLike = _SOLID,
    phase: NDArray[np.uint8] | None = None,
) -> pv.PolyData:
    picked = (slice(None, None, ceil((pores.size / _MOST_VOXELS) ** (1 / 3))),) * 3
    return pv.wrap(
        cutaway(~pores[picked], stage.extent, cut, colours, None if phase is None else phase[picked])
    )
