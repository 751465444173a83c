"""Draw a scene off screen into a panel of a matplotlib figure."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyvista as pv
from matplotlib.axes import Axes
from numpy.typing import NDArray
from vtkmodules.vtkRenderingCore import vtkTextActor

from permaview.viewer.annotations import TEXT_SIZE
from permaview.viewer.camera import aim, light
from permaview.viewer.stage import Stage

_LARGEST_WINDOW = 5000  # pixels a side; a larger panel is sharp enough without supersampling


@contextmanager
def panel(axes: Axes, stage: Stage, font_size: float) -> Iterator[pv.Plotter]:
    """A plotter to add to. On leaving, its scene fills `axes`, with text of `font_size` points."""
    width, height = (max(round(side), 1) for side in axes.bbox.size)
    factor = 2 if 2 * max(width, height) <= _LARGEST_WINDOW else 1
    plotter = pv.Plotter(
        off_screen=True, window_size=[factor * width, factor * height], theme=pv.themes.DocumentTheme()
    )
    try:
        plotter.disable_anti_aliasing()
        plotter.renderer.GetRenderWindow().SetDPI(
            max(round(factor * axes.figure.dpi * font_size / TEXT_SIZE), 1)
        )
        plotter.set_background("black")
        light(plotter)
        yield plotter
        aim(plotter, stage, margin=0.01)
        _move_labels(plotter, axes)
        pixels = np.asarray(plotter.screenshot(transparent_background=True, return_img=True))
    finally:
        plotter.close()
    axes.imshow(_reduced(pixels, factor), aspect="auto", interpolation="none")
    axes.set_axis_off()


def _move_labels(plotter: pv.Plotter, axes: Axes) -> None:
    """From the scene to the page, where they stay text in a PDF."""
    for label in plotter.renderer.actors.values():
        if isinstance(label, vtkTextActor):
            font, place = label.GetTextProperty(), label.GetPositionCoordinate()
            x, y = np.divide(
                place.GetComputedDoubleDisplayValue(plotter.renderer), plotter.renderer.GetSize()
            )
            axes.text(
                x,
                y,
                label.GetInput(),
                transform=axes.transAxes,
                color=font.GetColor(),
                ha=("left", "center", "right")[font.GetJustification()],
                va=("bottom", "center", "top")[font.GetVerticalJustification()],
            )
            label.VisibilityOff()


def _reduced(pixels: NDArray[np.uint8], factor: int) -> NDArray[np.uint8]:
    """Average blocks of pixels. Over clear black, colours come multiplied by their alpha; undo that."""
    total = np.zeros((pixels.shape[0] // factor, pixels.shape[1] // factor, 4), np.float32)
    for row, column in np.ndindex(factor, factor):
        total += pixels[row::factor, column::factor]
    total[..., :3] *= 255 / np.maximum(total[..., 3:], 1)
    total[..., 3] /= factor**2
    return np.rint(np.minimum(total, 255)).astype(np.uint8)
