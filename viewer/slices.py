"""Sections through the flow, with one patch of colour for each voxel."""

import numpy as np
import pyvista as pv
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

from permaview.solver.base.errors import InputError
from permaview.solver.method.outcome import Flow
from permaview.solver.result import Result
from permaview.viewer import quantities, style
from permaview.viewer.annotations import add_colour_bar
from permaview.viewer.fields import (
    QUANTITIES,
    Voxels,
    axis_named,
    colour_scale,
    flow_of,
    outside_of,
    pores_of,
)
from permaview.viewer.stage import Stage

PHASES = (style.SOLID, style.STILL, style.OUTSIDE)


def add_slice(
    plotter: pv.Plotter,
    result: Result,
    quantity: str = "velocity",
    *,
    flow: str | None = None,
    normal: str | None = None,
    position: float = 0.5,
    bar: bool = True,
) -> pv.Actor:
    """Add a section that is coloured by "velocity" (its magnitude) or "pressure", and return its actor.

    It lies across the axis `normal`, at `position` from 0 to 1. By default it contains the flow's axis;
    for a flat sample it is the mean over the depth. Solid is grey, pores without flow are pale blue, and
    what is outside the sample is left clear.
    """
    if quantity not in QUANTITIES:
        raise InputError(f"The quantity must be velocity or pressure, not {quantity!r}.")
    stage, field = Stage.of(result), flow_of(result, flow)
    across = slice_normal(stage, field, normal)
    index = slice_index(result, across, position)
    thin = stage.normal if normal is None else None
    section = Voxels.of(result, field, thin).layer(across, index if thin is None else 0)
    scale = colour_scale(result, field, quantity, thin)
    colours, flowing = phase_colours(result, across, index if thin is None else None), section.flowing
    colours[flowing] = scale.colours(section.values(quantity)[flowing])
    if bar:
        add_colour_bar(plotter, scale)
    return add_picture(plotter, stage, colours, across, (index + 0.5) * stage.spacing[across])


def slice_normal(stage: Stage, flow: Flow, normal: str | None) -> int:
    if normal is not None:
        return axis_named(normal, "slice's normal")
    return stage.normal if stage.normal is not None else 0 if flow.axis == 1 else 1


def slice_index(result: Result, normal: int, position: float) -> int:
    if not 0 <= position <= 1:
        raise InputError(f"The slice's position must be a share from 0 to 1, not {position}.")
    return min(int(position * result.shape[normal]), result.shape[normal] - 1)


def phase_colours(result: Result, normal: int, index: int | None) -> NDArray[np.uint8]:
    """Of one layer or, without an index, of the plan: there a column with any pore is pore."""
    place = (slice(None),) * (2 - normal) + (slice(None) if index is None else slice(index, index + 1),)
    pores = pores_of(result)[place].any(axis=2 - normal, keepdims=True)
    outside = outside_of(result)[place].all(axis=2 - normal, keepdims=True)
    return _phase_table()[np.where(outside, np.uint8(2), pores)]


def phase_names(with_flow: bool) -> dict[str, str]:
    """By their colours."""
    pore = f"pore without {quantities.FLOW.lower()}" if with_flow else "pore"
    return dict(zip(PHASES, ("solid", pore, "outside the sample"), strict=True))


def phases_in(picture: pv.Actor) -> set[str]:
    """Those of the phases' colours that a section has."""
    pixels = np.asarray(picture.texture.to_array()).reshape(-1, 4)
    return {
        name for name, colour in zip(PHASES, _phase_table(), strict=True) if (pixels == colour).all(1).any()
    }


def _phase_table() -> NDArray[np.uint8]:
    return np.rint(255 * to_rgba_array(list(PHASES))).astype(np.uint8)


def add_picture(
    plotter: pv.Plotter, stage: Stage, colours: NDArray[np.uint8], normal: int, height: float
) -> pv.Actor:
    """A section's colours as a texture on one rectangle, which costs the same for any number of voxels."""
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], float)
    corners = np.insert(square * np.delete(stage.extent, normal), normal, height, axis=1)
    rectangle = pv.PolyData(corners, faces=[4, 0, 1, 2, 3])
    rectangle.active_texture_coordinates = square
    rows = colours.squeeze(2 - normal)
    image = pv.ImageData(dimensions=(rows.shape[1], rows.shape[0], 1))
    image.point_data["colour"] = rows.reshape(-1, 4)
    texture = pv.Texture(image)
    texture.SetInterpolate(False)
    texture.SetRepeat(False)
    return plotter.add_mesh(rectangle, texture=texture, color="white", lighting=False, render=False)
