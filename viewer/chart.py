"""A row of plain plots in the project's style. It needs no OpenGL."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from permaview.viewer import style
from permaview.viewer.saving import save_page


@contextmanager
def chart(path: str | os.PathLike[str], panels: int, dpi: float = style.DPI) -> Iterator[list[Axes]]:
    """Draw on the panels inside the context; leaving it saves the page."""
    with style.figure_style():
        page = Figure((style.PAGE_WIDTH, 2.8), layout="constrained", facecolor="white")
        axes = [page.add_subplot(1, panels, n + 1) for n in range(panels)]
        for each in axes:
            each.grid(color=style.SOLID, linewidth=0.4)
        yield axes
        save_page(page, Path(path), dpi=dpi)
