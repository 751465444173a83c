"""The overview's scene in a window, with a slice that can be moved and a choice of flow axis."""

import os
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv

from permaview.formats.results.result_file import load_result
from permaview.solver.base.boxes import AXES
from permaview.solver.result import Result
from permaview.viewer import opengl, style
from permaview.viewer.annotations import add_colour_bar, add_label, draw_frame, remove_colour_bars, set_font
from permaview.viewer.camera import aim, light
from permaview.viewer.captions import caveats, conditions
from permaview.viewer.ellipsoid import best_stage, draw_alone
from permaview.viewer.fields import QUANTITIES, colour_scale, flow_of, flowing_axes
from permaview.viewer.menu import LEFT, ROW_HEIGHT, Menu, add_text
from permaview.viewer.slices import add_slice, slice_normal
from permaview.viewer.solid import add_solid
from permaview.viewer.stored import stored_result
from permaview.viewer.streamlines import add_flat_lines, add_streamlines

SIZE = (1280, 800)
_LEFT_COLUMN: Any = [(slice(None), 0)]
_SCENE, _TENSOR, _CONTROLS = (0, 0), (0, 1), (1, 1)


def view(
    result: Result | str | os.PathLike[str],
    *,
    flow: str | None = None,
    lines: int | None = None,
    cut: float | None = None,
) -> None:
    """Show a result, or the folder that holds one, until the window is closed."""
    source = result if isinstance(result, Result) else stored_result(result, "view")
    opengl.require(window=True)
    window = Window(source if isinstance(source, Result) else load_result(source), flow, lines, cut)
    window.plotter.show()


class Window:
    def __init__(self, result: Result, flow: str | None, lines: int | None, cut: float | None) -> None:
        self.result, self.stage, self.lines = result, best_stage(result), lines
        flat = self.stage.normal is not None
        self.flow = AXES[flow_of(result, flow).axis] if flow or flowing_axes(result) else None
        self.quantity = "velocity"
        self.normal: str | None = None
        self.position = 0.5
        self.shown = {"solid": True, "lines": True, "slice": True}
        self._streamlines: dict[str, pv.Actor | None] = {}
        self._slice: pv.Actor | None = None

        self.plotter = plotter = pv.Plotter(
            shape=(2, 2),
            groups=_LEFT_COLUMN,
            col_weights=(68, 32),
            row_weights=(68, 32),
            border=False,
            window_size=list(SIZE),
            title="permaview",
            theme=pv.themes.DocumentTheme(),
        )
        in_software = any(name in opengl.probe(window=True).renderer for name in ("llvmpipe", "softpipe"))
        if in_software:
            plotter.disable_anti_aliasing()
        self._slide_when = "end" if in_software else "always"
        plotter.subplot(*_TENSOR)
        light(plotter)
        draw_alone(plotter, result, self.stage)
        self._tensor = plotter.renderer
        plotter.subplot(*_CONTROLS)
        self._add_controls()

        plotter.subplot(*_SCENE)
        light(plotter)
        self._solid = (
            None if result.pores is None or (flat and self.flow) else add_solid(plotter, result, cut=cut)
        )
        draw_frame(plotter, self.stage)
        if result.pores is None:
            add_label(plotter, "This result holds no fields", self.stage.extent / 2, (0, 0))
        self._update()
        self._look()
        plotter.renderer.AddObserver("StartEvent", self._turn_tensor)
        if flat:
            plotter.enable_2d_style()
        elif self.flow:
            self._add_slider()

    def _add_controls(self) -> None:
        plotter, menu = self.plotter, Menu(self.plotter)
        self._menu = menu
        facts = conditions(self.result).replace(", porosity", "\nporosity")
        add_text(plotter, facts, LEFT, 10, style.FAINT)
        add_text(plotter, caveats(self.result), LEFT, 2 * ROW_HEIGHT, style.WARNING)
        plotter.add_key_event("h", self._look)
        if self.flow is None:
            return
        for name in flowing_axes(self.result):
            plotter.add_key_event(name, partial(self.choose, "flow", name))
        layers = list(self.shown)[self.stage.normal is not None :]
        menu.add_row(5, "Show", layers, self.shown.__getitem__, self.toggle, "☐☑")
        rows = [(6, "Flow along", "flow", flowing_axes(self.result)), (4, "Slice of", "quantity", QUANTITIES)]
        if self.stage.normal is None:
            self.normal = AXES[slice_normal(self.stage, flow_of(self.result, self.flow), None)]
            rows.append((3, "Slice across", "normal", list(AXES)))
        for row, title, setting, words in rows:
            menu.add_row(row, title, words, partial(self._is, setting), partial(self.choose, setting))

    def _add_slider(self) -> None:
        slider = self.plotter.add_slider_widget(
            self._slide,
            (0, 1),
            value=self.position,
            title="Position of the slice",
            pointa=(0.2, 0.965),
            pointb=(0.8, 0.965),
            color=style.FAINT,
            interaction_event=self._slide_when,
            slider_width=0.025,
            tube_width=0.004,
            title_height=0.02,
        )
        look = slider.GetRepresentation()
        look.ShowSliderLabelOff()
        look.SetSliderLength(0.015)
        look.SetEndCapLength(0)
        set_font(look.GetTitleProperty(), style.FAINT)

    def _is(self, setting: str, word: str) -> bool:
        return bool(getattr(self, setting) == word)

    def choose(self, setting: str, value: str | float) -> None:
        """Set `flow`, `quantity`, `normal` or `position`."""
        setattr(self, setting, value)
        self._update()

    def toggle(self, layer: str) -> None:
        self.shown[layer] = not self.shown[layer]
        self._update()

    def _slide(self, position: float) -> None:
        if position != self.position:
            self.choose("position", position)

    def _update(self) -> None:
        plotter, result = self.plotter, self.result
        if self.flow is None:
            return
        if self._solid is not None:
            self._solid.visibility = self.shown["solid"]
        if self.flow not in self._streamlines:
            self._streamlines[self.flow] = (
                add_streamlines(plotter, result, flow=self.flow, lines=self.lines, bar=False)
                if self.stage.normal is None
                else add_flat_lines(plotter, result, self.flow, self.lines)
            )
        for name, actor in self._streamlines.items():
            if actor is not None:
                actor.visibility = self.shown["lines"] and name == self.flow
        if self._slice is not None:
            plotter.remove_actor(self._slice, render=False)
            self._slice = None
        remove_colour_bars(plotter)
        if self.shown["lines"] and self.stage.normal is None:
            add_colour_bar(plotter, colour_scale(result, flow_of(result, self.flow), "velocity", None))
        if self.shown["slice"]:
            self._slice = add_slice(
                plotter, result, self.quantity, flow=self.flow, normal=self.normal, position=self.position
            )
        self._menu.refresh()
        plotter.render()

    def _look(self) -> None:
        for place, margin in ((_TENSOR, 0.08), (_SCENE, 0.11)):
            self.plotter.subplot(*place)
            aim(self.plotter, self.stage, margin)
        self.plotter.render()

    def _turn_tensor(self, *_: Any) -> None:
        """The ellipsoid turns with the sample."""
        leader, follower = self.plotter.camera, self._tensor.camera
        follower.position = np.subtract(follower.focal_point, follower.distance * np.array(leader.direction))
        follower.up = leader.up
        self._tensor.ResetCameraClippingRange()
