"""The caption at the foot of a page. Lengths are in the page's font size."""

from collections.abc import Iterable, Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from permaview.viewer import style
from permaview.viewer.captions import Paragraph
from permaview.viewer.fonts import in_rows, width_of, wrapped

_SMALL = 0.85  # of the page's font size
_LINE, _MARGIN = 1.2, 0.7


class Footer:
    def __init__(self, paragraphs: Sequence[Paragraph], inches: float, key: Iterable[str] = ()) -> None:
        """For a page of this width at the usual font size. `key` has the names that it may come to show."""
        width = (72 * inches / style.FONT_SIZE - 2.5) / _SMALL
        self._lines = [(line, colour) for text, colour in paragraphs for line in wrapped(text, width)]
        self._width = _SMALL * width + 1.3
        self._key_rows = len({row for row, _ in in_rows(map(_entry_width, key), self._width)})
        self._height = _MARGIN + _LINE * (len(self._lines) + 1.15 * self._key_rows)
        self.inches = self._height * style.FONT_SIZE / 72

    def share_of(self, page: Figure, font_size: float) -> float:
        return float(self._height * font_size / 72 / page.get_figheight())

    def draw(self, page: Figure, font_size: float, key: Mapping[str, str] | None = None) -> None:
        """`key` gives the names of colours."""
        across, up = font_size / 72 / page.get_size_inches()
        for row, (line, colour) in enumerate(reversed(self._lines)):
            height = (_MARGIN + _LINE * row) * up
            page.text(across, height, line, color=colour, size=_SMALL * font_size, parse_math=False)
        key = key or {}
        places = in_rows(map(_entry_width, key.values()), self._width)
        for (colour, name), (row, start) in zip(key.items(), places, strict=True):
            above = 0.15 + 1.15 * (places[-1][0] - row)
            left, height = 1 + start, (_MARGIN + _LINE * (len(self._lines) + above)) * up
            corner = left * across, height - 0.1 * up
            patch = Rectangle(corner, 1.2 * across, 0.8 * up, fc=colour, ec=style.FAINT, lw=0.05 * font_size)
            page.add_artist(patch)
            page.text((left + 1.6) * across, height, name, color=style.CAPTION, size=_SMALL * font_size)


def _entry_width(name: str) -> float:
    return 2.9 + _SMALL * width_of(name)
