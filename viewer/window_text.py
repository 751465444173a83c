"""The window's table of values and its caption. Lengths are in pixels."""

from collections.abc import Mapping, Sequence

import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkTextActor

from permaview.solver.reporting.result import TensorResult
from permaview.viewer import style
from permaview.viewer.annotations import TEXT_SIZE
from permaview.viewer.captions import Paragraph
from permaview.viewer.fonts import in_rows, width_of, wrapped
from permaview.viewer.menu import LEFT, add_text
from permaview.viewer.values import ValueTable

_LINE = 19
_HINTED = 1.06  # VTK fits letters to the pixels, which can make a line this much longer
_HELP = "Drag: move the view    Scroll: zoom    h: reset    q: close"


def add_values(plotter: pv.Plotter, result: TensorResult, bottom: int) -> int:
    """Returns the height of its top."""
    table, size = ValueTable(result, with_matrix=False), 1.1 * TEXT_SIZE
    top = bottom + round(size * table.height)
    for cell in table.cells:
        actor = add_text(
            plotter, cell.text, LEFT + round(size * cell.x), top - round(size * cell.y), cell.colour
        )
        actor.GetTextProperty().SetFontSize(round(cell.size * TEXT_SIZE))
        actor.GetTextProperty().SetJustification(2 * cell.right)
    return top + 8


class Caption:
    """It fills the renderer that is active when it is made."""

    def __init__(self, plotter: pv.Plotter, paragraphs: Sequence[Paragraph], key: Mapping[str, str]) -> None:
        self._paragraphs = [(text, add_text(plotter, "", LEFT, 0, colour)) for text, colour in paragraphs]
        self._key: list[
            tuple[float, list[tuple[int, vtkTextActor]]]
        ] = []  # widths, and parts by their indent
        for colour, name in key.items():
            parts = (0, "■", colour), (0, "□", style.FAINT), (18, name, style.CAPTION)
            actors = [(indent, add_text(plotter, text, 0, 0, ink)) for indent, text, ink in parts]
            self._key.append((38 + TEXT_SIZE * width_of(name), actors))
        indent, advice = 30 * bool(key), add_text(plotter, _HELP, 0, 0, style.FAINT)
        self._key.append((indent + _HINTED * TEXT_SIZE * width_of(_HELP), [(indent, advice)]))

    def fit(self, width: int) -> int:
        """Break the lines for a window of this width, and return their height."""
        bottom = 8
        for text, actor in reversed(self._paragraphs):
            lines = wrapped(text, max(width - 2 * LEFT, 100) / TEXT_SIZE / _HINTED)
            actor.SetInput("\n".join(lines))
            actor.SetPosition(LEFT, bottom)
            bottom += _LINE * len(lines)
        places = in_rows((wide for wide, _ in self._key), width - LEFT)
        rows = places[-1][0] + 1
        for (_, parts), (row, left) in zip(self._key, places, strict=True):
            for indent, actor in parts:
                actor.SetPosition(LEFT + round(left) + indent, bottom + 3 + _LINE * (rows - 1 - row))
        return bottom + _LINE * rows + 6
