"""Sections through the flow, with one patch of colour for each voxel."""

from collections.abc import Iterable

import numpy as np
import pyvista as pv
from matplotlib.colors import to_hex, to_rgb, to_rgba_array
from numpy.typing import NDArray

from permaview.filters.distributed import layer_box, layer_index
from permaview.filters.tints import CLEAR, palette
from permaview.solver.base.errors import InputError
from permaview.solver.method.flow import Flow
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import quantities, style
from permaview.viewer.annotations import add_colour_bar
from permaview.viewer.fields import (
    Array,
    FlowArrays,
    axis_named,
    colour_scale,
    flow_of,
    pores_of,
    porous_of,
    tints_of,
)
from permaview.viewer.stage import Stage

PHASES = (style.SOLID, style.STILL, style.OUTSIDE, style.POROUS)
_PORE, _OUTSIDE, _POROUS = 1, 2, 3  # their places in PHASES
_EDGES_ACROSS, _EDGE_PIXELS = 300, 1200  # along a section's longer side: widths of an edge, and texture


def add_slice(
    plotter: pv.Plotter,
    result: TensorResult,
    quantity: str = "velocity",
    *,
    flow: str | None = None,
    normal: str | None = None,
    position: float = 0.5,
    bar: bool = True,
) -> pv.Actor:
    """Add a section that is coloured by "velocity" (its magnitude) or "pressure", and return its actor.

    Those of a conductivity are also called "flux" and "potential".
    It lies across the axis `normal`, at `position` from 0 to 1. By default it contains the flow's axis;
    for a flat sample it is the mean over the depth. Solid is grey, pores without flow are pale blue, and
    what is outside the sample is left clear. Porous matter has an ochre edge towards open pores.
    """
    quantity = quantities.field_named(result, quantity)
    stage, field = Stage.of(result), flow_of(result, flow)
    across = slice_normal(stage, field, normal)
    index = slice_index(result, across, position)
    thin = stage.normal if normal is None else None
    section = FlowArrays.of(result, field, thin).layer(across, index if thin is None else 0)
    scale = colour_scale(result, field, quantity, thin)
    colours, flowing = phase_colours(result, across, index if thin is None else None), section.flowing
    pores, porous = ((colours == _phase_table()[kind]).all(-1) for kind in (_PORE, _POROUS))
    colours[flowing] = scale.colours(section.values(quantity)[flowing])
    if porous.any():
        colours = _with_edges(colours, pores, porous, across)
    if bar:
        add_colour_bar(plotter, scale)
    return add_picture(plotter, stage, colours, across, (index + 0.5) * stage.spacing[across])


def _with_edges(
    colours: NDArray[np.uint8], pores: NDArray[np.bool_], porous: NDArray[np.bool_], normal: int
) -> NDArray[np.uint8]:
    """Enlarged, with the porous colour along the open pores. It lies on the porous side."""
    factor = max(_EDGE_PIXELS // max(pores.shape), 1)

    def enlarged(values: Array) -> Array:
        return values.squeeze(2 - normal).repeat(factor, 0).repeat(factor, 1)

    image, near, matter = map(enlarged, (colours, pores, porous))
    for _ in range(max(max(near.shape) // _EDGES_ACROSS, 1)):
        wide = np.pad(near, 1)
        near = near | wide[:-2, 1:-1] | wide[2:, 1:-1] | wide[1:-1, :-2] | wide[1:-1, 2:]
    image[near & matter] = _phase_table()[_POROUS]
    return np.expand_dims(image, 2 - normal)


def slice_normal(stage: Stage, flow: Flow, normal: str | None) -> int:
    return stage.slice_normal(flow.axis) if normal is None else axis_named(normal, "slice's normal")


def slice_index(result: TensorResult, normal: int, position: float) -> int:
    if not 0 <= position <= 1:
        raise InputError(f"The slice's position must be a share from 0 to 1, not {position}.")
    return layer_index(result.shape[normal], position)


def phase_colours(result: TensorResult, normal: int, index: int | None) -> NDArray[np.uint8]:
    """Of one layer or, without an index, of the plan: there a column with any pore is pore."""
    place = ... if index is None else layer_box(result.shape, normal, index).slices()
    pores = pores_of(result)[place].any(axis=2 - normal, keepdims=True)
    kinds = np.array(pores, np.uint8)
    if result.surroundings is not None:
        kinds[result.surroundings.values[place].all(axis=2 - normal, keepdims=True)] = _OUTSIDE
    if (porous := porous_of(result)) is not None:
        kinds[porous[place].any(axis=2 - normal, keepdims=True) & ~pores] = _POROUS
    return _phase_table()[kinds]


def tinted_colours(result: TensorResult, normal: int, index: int | None) -> NDArray[np.uint8]:
    """As `phase_colours`, but conductors have their tints; in a plan, those of the middle layer."""
    colours = phase_colours(result, normal, index)
    if result.phase is not None and (tints := tints_of(result)):
        layer = result.phase.values.take([result.shape[normal] // 2 if index is None else index], 2 - normal)
        conducts = (colours == _phase_table()[_PORE]).all(-1)
        table = np.rint(255 * palette(tints, to_rgb(style.SOLID)))
        colours[conducts, :3] = table[layer[conducts]]
    return colours


def phase_names(result: TensorResult, with_flow: bool) -> dict[str, str]:
    """By their colours, all that its pictures may show."""
    solid, pore = ("insulator", "conductor") if result.phases else ("solid", "pore")
    tints = tints_of(result)
    names = {style.SOLID: solid} if result.porosity < 1 else {}
    if with_flow:
        names[style.STILL] = f"{pore} without {quantity_of(result).moving.lower()}"
    elif not tints:
        names[style.STILL] = pore
    if result.surroundings is not None:
        names[style.OUTSIDE] = "outside the sample"
    if result.porous_phase is not None:
        names[style.POROUS] = "porous, or in a section its edge" if with_flow else "porous"
    for tint in tints:
        names[to_hex(tint.colour)] = f"{tint.about}, left clear" if tint.name == CLEAR else tint.about
    return names


def phases_in(picture: pv.Actor, colours: Iterable[str] = PHASES) -> set[str]:
    """Those of these colours that a section has."""
    pixels = np.asarray(picture.texture.to_array()).reshape(-1, 4)
    return {colour for colour in colours if (pixels == _phase_table([colour])).all(1).any()}


def _phase_table(colours: Iterable[str] = PHASES) -> NDArray[np.uint8]:
    return np.rint(255 * to_rgba_array(list(colours))).astype(np.uint8)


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
