"""Finished figures, made without a display."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from permaview.formats.files.atomic import check_writable
from permaview.formats.files.figures import figure_path
from permaview.formats.results.result_file import load_result
from permaview.formats.scans.protection import check_no_scan
from permaview.solver.base.errors import InputError
from permaview.solver.base.typed import typed, typed_list
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import opengl, style
from permaview.viewer.fields import read_one_flow
from permaview.viewer.saving import save_page
from permaview.viewer.sheet import Sheet, footer_for
from permaview.viewer.stored import stored_result

FIGURES = {  # the usual width and height in inches without the footer, at which the text has its usual size
    "overview": (style.PAGE_WIDTH, 4.15),
    "solid": (3.5, 3.3),
    "streamlines": (3.5, 3.7),
    "velocity": (3.5, 3.7),
    "pressure": (3.5, 3.7),
    "flux": (3.5, 3.7),
    "potential": (3.5, 3.7),
    "ellipsoid": (4.2, 2.1),
}
_OPAQUE = (".jpg", ".jpeg")
_SUFFIXES = (".png", ".tif", ".tiff", *_OPAQUE, ".pdf", ".svg")
_PIXELS = 100, 12_000  # a side


def render(
    result: TensorResult | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    figure: str = "overview",
    flow: str | None = None,
    normal: str | None = None,
    position: float = 0.5,
    lines: int | None = None,
    cut: float | None = None,
    size: float | Sequence[float] | None = None,
    dpi: float = style.DPI,
    transparent: bool = False,
) -> Figure:
    """Draw a result, or the folder that holds one, and save it if `output` names a file.

    `figure` is "overview", "solid", "streamlines", "velocity", "pressure" or "ellipsoid"; the slices of a
    conductivity are "flux" and "potential". `size` is the width, or the width and height, in inches; text is
    scaled with it. The other options are those of `add_solid`, `add_streamlines` and `add_slice`. A scan at
    `output` is refused, and any other file that is not one of our figures is kept with .old after its name.
    """
    position, cut, dpi = typed(position, "position"), typed(cut, "cut"), typed(dpi, "dpi")
    size = typed_list(size, "size")
    if figure not in FIGURES:
        raise InputError(f"The figure must be one of {', '.join(FIGURES)}, not {figure!r}.")
    source = result if isinstance(result, TensorResult) else stored_result(result, "render")
    if output is not None:
        output = _writable(output, transparent)
    _page(FIGURES[figure], size, dpi)  # refuses a bad size before anything is read
    opengl.require()
    result = source if isinstance(source, TensorResult) else _read(source, figure, flow)
    if figure == "overview" and result.pores is None and flow is None:
        figure = "ellipsoid"
    width, height = FIGURES[figure]
    footer = footer_for(result, figure, flow, width)
    inches, scale = _page((width, height + footer.inches), size, dpi)
    with style.figure_style(scale * style.FONT_SIZE):
        page = Figure(inches, dpi, facecolor="none" if transparent else "white")
        page.set_layout_engine("none")
        FigureCanvasAgg(page)
        Sheet(page, scale * style.FONT_SIZE, footer, result, flow, normal, position, lines, cut).draw(figure)
        if output is not None:
            save_page(page, output, dpi=dpi, transparent=transparent)
    return page


def _read(folder: str | os.PathLike[str], figure: str, flow: str | None) -> TensorResult:
    if figure == "ellipsoid":
        return load_result(folder, fields=False)
    return load_result(folder, fields="") if figure == "solid" else read_one_flow(folder, flow)


def _writable(name: str | os.PathLike[str], transparent: bool) -> Path:
    path = figure_path(name, _SUFFIXES)
    if transparent and path.suffix.lower() in _OPAQUE:
        raise InputError("A JPEG file cannot be transparent; use .png.")
    check_writable(path, overwrite=True)
    check_no_scan(path)
    return path


def _page(
    usual: tuple[float, float], size: float | Sequence[float] | None, dpi: float
) -> tuple[tuple[float, float], float]:
    """The width and height in inches, and the scale of the text."""
    sides = np.ravel(usual if size is None else size).tolist()
    if len(sides) not in (1, 2):
        raise InputError(f"The size must be a width, or a width and a height, in inches, not {size}.")
    width, height = sides[0], sides[1] if len(sides) == 2 else sides[0] * usual[1] / usual[0]
    if not (dpi > 0 and all(_PIXELS[0] <= side * dpi <= _PIXELS[1] for side in (width, height))):
        raise InputError(
            f"{width:g} by {height:g} inches at {dpi:g} dpi is {width * dpi:.0f} by {height * dpi:.0f} "
            f"pixels; choose a size in inches and a dpi that give {_PIXELS[0]} to {_PIXELS[1]} a side."
        )
    return (width, height), min(width / usual[0], height / usual[1])
