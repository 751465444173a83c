"""A row of plain plots in the project's style. It needs no OpenGL."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from permaview.formats.files.atomic import atomic_path
from permaview.viewer import style


@contextmanager
def chart(path: str | os.PathLike[str], panels: int, dpi: float = style.DPI) -> Iterator[list[Axes]]:
    """Draw on the panels inside the context; leaving it saves the page."""
    with style.figure_style():
        page = Figure((style.PAGE_WIDTH, 2.8), layout="constrained", facecolor="white")
        axes = [page.add_subplot(1, panels, n + 1) for n in range(panels)]
        for each in axes:
            each.grid(color=style.SOLID, linewidth=0.4)
        yield axes
        with atomic_path(path) as temporary:
            page.savefig(temporary, dpi=dpi)
