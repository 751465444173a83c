"""The overview's scene in a window, with a slice that can be moved and a choice of flow axis."""

import os
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv

from permaview.formats.results.result_file import load_result
from permaview.solver.base.boxes import AXES
from permaview.solver.base.typed import typed
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import opengl, quantities, style
from permaview.viewer.annotations import add_colour_bar, add_label, draw_frame, remove_colour_bars, set_font
from permaview.viewer.camera import aim, light
from permaview.viewer.captions import caption
from permaview.viewer.ellipsoid import best_stage, draw_alone
from permaview.viewer.fields import colour_scale, flow_of, flowing_axes, tints_of
from permaview.viewer.slices import PHASES, add_slice, phase_names, slice_normal
from permaview.viewer.solid import add_solid
from permaview.viewer.stored import stored_result
from permaview.viewer.streamlines import add_flat_lines, add_streamlines
from permaview.viewer.window_text import ROW_HEIGHT, Caption, Menu, add_values

SIZE = (1280, 800)
_SIDE = 400  # the width of the column at the right, in pixels
_SCENE, _TENSOR, _CONTROLS, _CAPTION = (0, 0), (0, 1), (1, 1), (1, 0)
_MENU_ROWS = 4


def view(
    result: TensorResult | str | os.PathLike[str],
    *,
    flow: str | None = None,
    lines: int | None = None,
    cut: float | None = None,
) -> None:
    """Show a result, or the folder that holds one, until the window is closed."""
    cut = typed(cut, "cut")
    source = result if isinstance(result, TensorResult) else stored_result(result, "view")
    opengl.require(window=True)
    window = Window(source if isinstance(source, TensorResult) else load_result(source), flow, lines, cut)
    window.plotter.show()


class Window:
    def __init__(self, result: TensorResult, flow: str | None, lines: int | None, cut: float | None) -> None:
        self.result, self.stage, self.lines = result, best_stage(result), lines
        flat = self.stage.normal is not None
        self.flow = AXES[flow_of(result, flow).axis] if flow or flowing_axes(result) else None
        self.quantity = quantity_of(result).flux
        self.normal: str | None = None
        self.position = 0.5
        self.shown = {"solid": True, "lines": True, "slice": True}
        self._streamlines: dict[str, pv.Actor | None] = {}
        self._slice: pv.Actor | None = None
        self._slider: Any = None

        self.plotter = plotter = pv.Plotter(
            shape=(2, 2),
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
        self._controls_height = add_values(plotter, result, _MENU_ROWS * ROW_HEIGHT + 24)
        self._add_controls()
        plotter.subplot(*_CAPTION)
        self._caption = Caption(plotter, caption(result, self.flow is not None), self._key())
        self._size = (0, 0)
        self._lay_out()
        plotter.renderer.GetRenderWindow().AddObserver("StartEvent", self._lay_out)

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

    def _key(self) -> dict[str, str]:
        flows, flat = self.flow is not None, self.stage.normal is not None
        if self.result.pores is None or not (flows or flat or tints_of(self.result)):
            return {}
        names = phase_names(self.result, flows)
        return {colour: name for colour, name in names.items() if colour in PHASES or not (flows and flat)}

    def _lay_out(self, *_: Any) -> None:
        """Text keeps its size in pixels, and the two scenes take the rest of the window."""
        width, height = size = self.plotter.renderer.GetRenderWindow().GetSize()
        if size == self._size or not min(size):
            return
        self._size = size
        side, foot = max(1 - _SIDE / width, 0.3), min(self._caption.fit(width) / height, 0.5)
        top = min(foot + self._controls_height / height, 0.95)
        places = (0, foot, side, 1), (side, top, 1, 1), (0, 0, 1, foot), (side, foot, 1, top)
        for renderer, place in zip(self.plotter.renderers, places, strict=True):
            renderer.SetViewport(*place)
        if self._slider is not None:
            self._slider.Modified()  # or it stays at its old pixels

    def _add_controls(self) -> None:
        plotter, menu = self.plotter, Menu(self.plotter)
        self._menu = menu
        plotter.add_key_event("h", self._look)
        if self.flow is None:
            return
        for name in flowing_axes(self.result):
            plotter.add_key_event(name, partial(self.choose, "flow", name))
        layers = list(self.shown) if self.stage.normal is None else ["lines", "slice"]
        menu.add_row(2, "Show", layers, self.shown.__getitem__, self.toggle, "☐☑")
        rows = [
            (3, f"{quantity_of(self.result).driven} along", "flow", flowing_axes(self.result)),
            (1, "Slice of", "quantity", list(quantities.field_words(self.result).values())),
        ]
        if self.stage.normal is None:
            self.normal = AXES[slice_normal(self.stage, flow_of(self.result, self.flow), None)]
            rows.append((0, "Slice across", "normal", list(AXES)))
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
        self._slider = look = slider.GetRepresentation()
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
