"""The solid as a smooth surface, with a corner cut away to show the inside."""

import pyvista as pv
from matplotlib.colors import to_rgb

from permaview.filters.cutaway import COLOUR, solid_surface, usual_cut
from permaview.filters.distributed import stride_for
from permaview.solver.base.boxes import triple
from permaview.solver.base.errors import InputError
from permaview.solver.quantity.values import masks_of
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import style
from permaview.viewer.fields import pores_of, tints_of
from permaview.viewer.slices import add_picture, tinted_colours
from permaview.viewer.stage import Stage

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
    tints = tints_of(result)
    if cut is None:
        cut = usual_cut(tints[0].share if tints else result.porosity, result.surroundings is not None)
    step = stride_for(triple(pores.shape), _MOST_VOXELS)
    masks = {name: mask.values[::step, ::step, ::step] for name, mask in masks_of(result).items()}
    surface = pv.wrap(solid_surface(masks, tints, stage.extent, cut, to_rgb(style.SOLID)))
    if not surface.n_points:
        return None
    actor = plotter.add_mesh(surface, scalars=COLOUR, rgb=True, ambient=0.4, diffuse=0.68, render=False)
    actor.prop.interpolation = "gouraud"
    return actor
