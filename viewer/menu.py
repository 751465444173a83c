"""Choices and switches as lines of text that take clicks."""

from collections.abc import Callable, Sequence
from typing import Any

import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkTextActor

from permaview.viewer import style
from permaview.viewer.annotations import set_font

LEFT, ROW_HEIGHT, TITLE_WIDTH = 12, 30, 100  # pixels


def add_text(plotter: pv.Plotter, text: str, x: int, y: int, colour: str = style.INK) -> vtkTextActor:
    """At a fixed place, in pixels from the lower left corner of the active renderer."""
    actor: Any = vtkTextActor()
    actor.SetInput(text)
    actor.SetPosition(x, y)
    set_font(actor.GetTextProperty(), colour)
    plotter.add_actor(actor, reset_camera=False, render=False)
    return actor


class Menu:
    """Rows are numbered upwards from the bottom of the renderer that is active when they are added."""

    def __init__(self, plotter: pv.Plotter) -> None:
        self._plotter, self._renderer = plotter, plotter.renderer
        self._items: list[tuple[vtkTextActor, str, str, Callable[[str], bool], Callable[[str], None]]] = []
        plotter.track_click_position(self._click, side="left", viewport=True)

    def add_row(
        self,
        row: int,
        title: str,
        words: Sequence[str],
        is_on: Callable[[str], bool],
        choose: Callable[[str], None],
        marks: str = "○◉",
    ) -> None:
        x, y = LEFT + TITLE_WIDTH, 10 + row * ROW_HEIGHT
        add_text(self._plotter, title, LEFT, y, style.FAINT)
        for word in words:
            self._items.append((add_text(self._plotter, "", x, y), word, marks, is_on, choose))
            x += 38 + 7 * len(word)
        self.refresh()

    def refresh(self) -> None:
        for actor, word, marks, is_on, _ in self._items:
            actor.SetInput(f"{marks[is_on(word)]} {word}")

    def _click(self, position: Sequence[int]) -> None:
        x, y = (pixel - origin for pixel, origin in zip(position, self._renderer.GetOrigin(), strict=True))
        for actor, word, _, _, choose in self._items:
            left, bottom = actor.GetPosition()
            if 0 <= x - left < 30 + 7 * len(word) and -6 <= y - bottom < ROW_HEIGHT - 6:
                choose(word)
