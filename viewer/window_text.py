"""The window's menu, its table of values and its caption. Lengths are in pixels."""

from collections.abc import Callable, Mapping, Sequence

import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkTextActor

from permaview.solver.reporting.result import TensorResult
from permaview.viewer import style
from permaview.viewer.annotations import TEXT_SIZE, add_text
from permaview.viewer.captions import Paragraph
from permaview.viewer.fonts import in_rows, width_of, wrapped
from permaview.viewer.values import ValueTable

_LEFT, ROW_HEIGHT, _TITLE_WIDTH = 12, 30, 100
_LINE = 19
_HINTED = 1.06  # VTK fits letters to the pixels, which can make a line this much longer
_HELP = "Drag: move the view    Scroll: zoom    h: reset    q: close"


class Menu:
    """Choices and switches that take clicks. Rows count upwards from the bottom of the active renderer."""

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
        x, y = _LEFT + _TITLE_WIDTH, 10 + row * ROW_HEIGHT
        add_text(self._plotter, title, _LEFT, y, style.FAINT)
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


def add_values(plotter: pv.Plotter, result: TensorResult, bottom: int) -> int:
    """Returns the height of its top."""
    table, size = ValueTable(result, with_matrix=False), 1.1 * TEXT_SIZE
    top = bottom + round(size * table.height)
    for cell in table.cells:
        actor = add_text(
            plotter, cell.text, _LEFT + round(size * cell.x), top - round(size * cell.y), cell.colour
        )
        actor.GetTextProperty().SetFontSize(round(cell.size * TEXT_SIZE))
        actor.GetTextProperty().SetJustification(2 if cell.right else 0)
    return top + 8


class Caption:
    """It fills the renderer that is active when it is made."""

    def __init__(self, plotter: pv.Plotter, paragraphs: Sequence[Paragraph], key: Mapping[str, str]) -> None:
        self._paragraphs = [(text, add_text(plotter, "", _LEFT, 0, colour)) for text, colour in paragraphs]
        # Each entry's width, and its parts by their indent.
        self._key: list[tuple[float, list[tuple[int, vtkTextActor]]]] = []
        for colour, name in key.items():
            parts = (0, "■", colour), (0, "□", style.FAINT), (18, name, style.CAPTION)
            actors = [(indent, add_text(plotter, text, 0, 0, ink)) for indent, text, ink in parts]
            self._key.append((38 + TEXT_SIZE * width_of(name), actors))
        indent, advice = 30 if key else 0, add_text(plotter, _HELP, 0, 0, style.FAINT)
        self._key.append((indent + _HINTED * TEXT_SIZE * width_of(_HELP), [(indent, advice)]))

    def fit(self, width: int) -> int:
        """Break the lines for a window of this width, and return their height."""
        bottom = 8
        for text, actor in reversed(self._paragraphs):
            lines = wrapped(text, max(width - 2 * _LEFT, 100) / TEXT_SIZE / _HINTED)
            actor.SetInput("\n".join(lines))
            actor.SetPosition(_LEFT, bottom)
            bottom += _LINE * len(lines)
        places = in_rows((wide for wide, _ in self._key), width - _LEFT)
        rows = places[-1][0] + 1
        for (_, parts), (row, left) in zip(self._key, places, strict=True):
            for indent, actor in parts:
                actor.SetPosition(_LEFT + round(left) + indent, bottom + 3 + _LINE * (rows - 1 - row))
        return bottom + _LINE * rows + 6
