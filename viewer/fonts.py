"""What the figures' font can show, and how much room that takes."""

import re
from collections.abc import Iterable
from functools import lru_cache

from matplotlib import font_manager
from matplotlib.textpath import text_to_path

from permaview.viewer import style

# A space, but not one between a number and its unit.
_BREAK = re.compile(r"(?<!\d) | (?!%|.?m\b|.?Pa\b|voxels)")


def missing_letters(text: str) -> str:
    face = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    return "".join(letter for letter in text if letter.isprintable() and not face.get_char_index(ord(letter)))


@lru_cache(1024)
def width_of(text: str) -> float:
    """In font sizes."""
    font = font_manager.FontProperties(fname=style.FONT_FILE, size=1)
    framed, frame = (
        text_to_path.get_text_width_height_descent(one, font, False)[0] for one in (f"|{text}|", "||")
    )
    return float(framed - frame)  # by itself a text is measured without the space at its ends


def wrapped(text: str, width: float) -> list[str]:
    """Lines of at most `width` font sizes. A letter that the font lacks becomes a question mark."""
    text = text.translate(dict.fromkeys(map(ord, missing_letters(text)), "?"))
    lines, used = [""], 0.0
    for word in _BREAK.split(re.sub("[\n\t]", " ", text)):
        for index, piece in enumerate([word] if width_of(word) <= width else word):
            gap = " " if index == 0 and lines[-1] else ""
            if lines[-1] and used + width_of(gap) + width_of(piece) > width:
                lines.append("")
                gap, used = "", 0.0
            lines[-1] += gap + piece
            used += width_of(gap) + width_of(piece)
    return lines


def in_rows(widths: Iterable[float], room: float) -> list[tuple[int, float]]:
    """The row and the left end of each entry of a key."""
    places, row, left = [], 0, 0.0
    for width in widths:
        if left and left + width > room:
            row, left = row + 1, 0.0
        places.append((row, left))
        left += width
    return places
