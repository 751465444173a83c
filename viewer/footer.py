"""The caption at the foot of a page. Lengths are in the page's font size."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from permaview.viewer import style
from permaview.viewer.captions import Paragraph
from permaview.viewer.fonts import width_of, wrapped

_SMALL = 0.85  # of the page's font size
_LINE, _MARGIN = 1.2, 0.7


class Footer:
    def __init__(self, paragraphs: Sequence[Paragraph], inches: float, with_key: bool = False) -> None:
        """For a page of this width at the usual font size."""
        width = (72 * inches / style.FONT_SIZE - 2.5) / _SMALL
        self._lines = [(line, colour) for text, colour in paragraphs for line in wrapped(text, width)]
        self._height = _MARGIN + _LINE * (len(self._lines) + 1.15 * with_key)
        self.inches = self._height * style.FONT_SIZE / 72

    def share_of(self, page: Figure, font_size: float) -> float:
        return float(self._height * font_size / 72 / page.get_figheight())

    def draw(self, page: Figure, font_size: float, key: Mapping[str, str] | None = None) -> None:
        """`key` gives the names of colours."""
        across, up = font_size / 72 / page.get_size_inches()
        for row, (line, colour) in enumerate(reversed(self._lines)):
            height = (_MARGIN + _LINE * row) * up
            page.text(across, height, line, color=colour, size=_SMALL * font_size, parse_math=False)
        left, height = 1.0, (_MARGIN + _LINE * (len(self._lines) + 0.15)) * up
        for colour, name in (key or {}).items():
            corner = left * across, height - 0.1 * up
            patch = Rectangle(corner, 1.2 * across, 0.8 * up, fc=colour, ec=style.FAINT, lw=0.05 * font_size)
            page.add_artist(patch)
            page.text((left + 1.6) * across, height, name, color=style.CAPTION, size=_SMALL * font_size)
            left += 2.9 + _SMALL * width_of(name)
