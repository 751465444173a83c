"""Measure the text of a matplotlib figure as it is drawn."""

from itertools import combinations
from unittest.mock import patch

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from permaview.viewer import style


def text_boxes(page):
    boxes, draw = {}, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text().strip():
            boxes[text] = text.get_window_extent(renderer)
        draw(text, renderer)

    with style.figure_style(), patch.object(Text, "draw", noting):
        FigureCanvasAgg(page).draw()
    return [(text.get_text(), box) for text, box in boxes.items()]


def faults(page):
    """Each text that leaves the page, and each pair that overlaps."""
    boxes = text_boxes(page)
    assert len(boxes) > 3
    cut = [text for text, box in boxes if not (page.bbox.contains(*box.p0) and page.bbox.contains(*box.p1))]
    return cut + [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
