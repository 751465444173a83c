"""Streamlines as tubes, coloured by speed."""

from numbers import Integral

import numpy as np
import pyvista as pv

from permaview.filters.meshes import polylines
from permaview.filters.tracing import MOST_LINES, flow_lines, usual_lines
from permaview.solver.base.errors import InputError
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import style
from permaview.viewer.annotations import add_colour_bar, add_lines
from permaview.viewer.fields import FlowArrays, colour_scale, flow_of
from permaview.viewer.stage import Stage

_FEWEST_LINES = 6
_CLOSEST = 0.006  # the distance between two lines in a flat sample, over its longest side
_DARK = 0.3  # the share of the colour scale on which dark lines are lost
_RADIUS = 0.0025  # of a tube, over the sample's longest side


def streamlines(result: TensorResult, *, flow: str | None = None, lines: int | None = None) -> pv.PolyData:
    """Polylines with the point array "speed", each of which stands for the same share of the flux.

    For a flat sample they follow the velocity that is averaged over the depth.
    """
    if lines is not None and not (isinstance(lines, Integral) and 0 <= lines <= MOST_LINES):
        raise InputError(f"The number of streamlines must be from 0 to {MOST_LINES}, not {lines}.")
    stage, field = Stage.of(result), flow_of(result, flow)
    voxels = FlowArrays.of(result, field, stage.normal)
    count = usual_lines(stage.normal is not None, result.porosity) if lines is None else lines
    if lines is None and stage.normal not in (None, field.axis):
        count = min(count, max(_room_for_lines(voxels, field.axis, stage), _FEWEST_LINES))
    if field.axis == stage.normal:
        count = 0
    wraps = result.boundary == "periodic"
    if not (traced := flow_lines(voxels.pores, voxels.velocity, stage.extent, field.axis, count, wraps)):
        return pv.PolyData()
    paths = pv.wrap(polylines([points for points, _ in traced]))
    paths.point_data["speed"] = np.concatenate([speeds for _, speeds in traced])
    return paths


def _room_for_lines(voxels: FlowArrays, axis: int, stage: Stage) -> int:
    """How many lines of equal flux stay apart in a flat sample's fastest throats."""
    (across,) = set(stage.axes) - {axis}
    flux = voxels.velocity[..., axis].mean(dtype=float) * stage.extent[across]
    fast = np.quantile(voxels.values("velocity")[voxels.flowing], 0.995)
    return int(flux / (fast * _CLOSEST * stage.size)) if fast > 0 else 0


def add_streamlines(
    plotter: pv.Plotter,
    result: TensorResult,
    *,
    flow: str | None = None,
    lines: int | None = None,
    bar: bool = True,
) -> pv.Actor | None:
    """Add the streamlines of the flow along "x", "y" or "z"; return their actor, or None for no lines."""
    stage, paths = Stage.of(result), streamlines(result, flow=flow, lines=lines)
    if not paths.n_points:
        return None
    scale = colour_scale(result, flow_of(result, flow), "velocity", stage.normal)
    if bar:
        add_colour_bar(plotter, scale)
    paths.point_data["colour"] = scale.colours(paths["speed"])[:, :3]
    paths.points = stage.in_front(paths.points) / stage.size  # VTK's tolerances suit lengths near 1
    radius = _RADIUS if stage.normal is None else _RADIUS * 0.7
    tubes = paths.decimate_polyline(0.9, maximum_error=(radius / 8) ** 2).tube(radius=radius, n_sides=8)
    tubes.points = tubes.points * stage.size
    actor = plotter.add_mesh(
        tubes,
        scalars="colour",
        rgb=True,
        lighting=stage.normal is None,
        ambient=0.45,
        diffuse=0.68,
        render=False,
    )
    actor.prop.interpolation = "gouraud"
    return actor


def add_flat_lines(
    plotter: pv.Plotter, result: TensorResult, flow: str | None, lines: int | None
) -> pv.Actor | None:
    """Thin streamlines, to lie on a flat sample's map of speed. They are white on a dark map of flux."""
    paths = streamlines(result, flow=flow, lines=lines)
    if not paths.n_points:
        return None
    stage = Stage.of(result)
    scale = colour_scale(result, flow_of(result, flow), "velocity", stage.normal)
    dark = (
        not quantity_of(result).wall_friction
        and np.median(scale.norm(scale.shown(paths["speed"])).data) < _DARK
    )
    paths.points = stage.in_front(paths.points)
    return add_lines(plotter, paths, "white" if dark else style.INK, 0.6)
