"""Point the camera so that the scene and its labels just fill the picture."""

from itertools import product
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkTextActor, vtkTextRenderer

from permaview.solver.base.arrays import Floats
from permaview.solver.reporting.result import TensorResult
from permaview.viewer.stage import Stage

_MANY_POINTS = 20_000  # a larger mesh is fitted by its bounding box


def set_camera(plotter: pv.Plotter, result: TensorResult, *, margin: float = 0.13) -> None:
    """Look at all that was added, in parallel projection: obliquely, or square on if the sample is flat.

    `margin` is the share of the height that stays free above and below, where the colour bars are.
    """
    aim(plotter, Stage.of(result), margin)


def light(plotter: pv.Plotter) -> None:
    """White lights that move with the camera, and give the three faces of a box three tones."""
    plotter.renderer.remove_all_lights()
    for place, intensity in (((-0.55, 0.9, 0.6), 0.72), ((0.1, 0, 1), 0.45)):
        plotter.renderer.add_light(pv.Light(position=place, light_type="camera light", intensity=intensity))


def aim(plotter: pv.Plotter, stage: Stage, margin: float) -> None:
    points, overhangs = _outermost(plotter)
    on_screen = points @ stage.screen.T
    window = np.array(plotter.renderer.GetSize(), float)
    room = window - 2 * window[1] * np.array([0.01, margin])
    pixel = 0.0  # its length in the scene; text keeps its size in pixels, so the fit is a fixed point
    for _ in range(20):
        reached = on_screen[:, :2] + pixel * overhangs
        low, high = reached.min(0), reached.max(0)
        pixel = float(np.clip(((high - low) / room).max(), *np.multiply((1e-3, 20), stage.size / room.min())))
    focus = np.append((low + high) / 2, on_screen[:, 2].mean()) @ stage.screen
    distance = 4 * max(stage.extent.max(), np.ptp(on_screen[:, 2]))
    plotter.camera_position = [focus + distance * stage.screen[2], focus, stage.screen[1]]
    plotter.renderer.enable_parallel_projection()
    plotter.camera.parallel_scale = pixel * window[1] / 2
    plotter.renderer.reset_camera_clipping_range()


def _outermost(plotter: pv.Plotter) -> tuple[Floats, Floats]:
    """Points of the scene, and how many pixels right and up of each something is drawn."""
    points, overhangs = [np.zeros((0, 3))], [np.zeros((0, 2))]
    actor: Any
    for actor in plotter.renderer.actors.values():
        if isinstance(actor, vtkTextActor):
            place = actor.GetPositionCoordinate()
            if place.GetCoordinateSystemAsString() == "World":
                box = [0] * 4
                dpi = plotter.renderer.GetRenderWindow().GetDPI()
                vtkTextRenderer().GetBoundingBox(actor.GetTextProperty(), actor.GetInput(), box, dpi)
                points.append(np.array([place.GetValue()] * 2))
                overhangs.append(np.reshape(box, (2, 2)).T)
        elif isinstance(actor, pv.Actor) and (mesh := actor.mapper.dataset).n_points:
            corners = np.array(list(product(*np.reshape(actor.GetBounds(), (3, 2)))))
            points.append(mesh.points if mesh.n_points < _MANY_POINTS and actor.GetIsIdentity() else corners)
            overhangs.append(np.zeros((len(points[-1]), 2)))
    return np.vstack(points), np.vstack(overhangs)
