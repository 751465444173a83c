"""Labels, colour bars, the box outline, the scale bar and the axis triad."""

from typing import Any

import numpy as np
import pyvista as pv
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike
from vtkmodules.vtkCommonCore import VTK_FONT_FILE, vtkVariant
from vtkmodules.vtkRenderingAnnotation import vtkScalarBarActor
from vtkmodules.vtkRenderingCore import vtkTextActor, vtkTextProperty

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import style
from permaview.viewer.fields import ColourScale
from permaview.viewer.fonts import width_of
from permaview.viewer.stage import Stage

# Text is sized for a screen, at VTK's 72 dpi. A figure sets the window's dpi to bring it to its own size.
TEXT_SIZE = 14
_BESIDE = 0.9  # how far the triad and the scale bar stand from a flat sample, in font sizes


def set_font(text: vtkTextProperty, colour: str = style.INK) -> None:
    """VTK's own fonts have no superscripts or Greek letters."""
    text.SetFontFamily(VTK_FONT_FILE)
    text.SetFontFile(str(style.FONT_FILE))
    text.SetFontSize(TEXT_SIZE)
    text.SetColor(*to_rgb(colour))
    text.SetLineSpacing(1.25)
    text.BoldOff()
    text.ItalicOff()
    text.ShadowOff()


def add_text(plotter: pv.Plotter, text: str, x: int, y: int, colour: str = style.INK) -> vtkTextActor:
    """At a fixed place, in pixels from the lower left corner of the active renderer."""
    actor: Any = vtkTextActor()
    actor.SetInput(text)
    actor.SetPosition(x, y)
    set_font(actor.GetTextProperty(), colour)
    plotter.add_actor(actor, reset_camera=False, render=False)
    return actor


def add_label(
    plotter: pv.Plotter, text: str, point: Floats, away: ArrayLike, colour: str = style.INK
) -> vtkTextActor:
    """Text that follows a point of the scene, and lies in the screen direction `away` from it."""
    label = add_text(plotter, text, 0, 0, colour)
    label.GetPositionCoordinate().SetCoordinateSystemToWorld()
    label.GetPositionCoordinate().SetValue(*point)
    font = label.GetTextProperty()
    # VTK numbers its justifications from left or bottom, 0, to right or top, 2.
    direction = np.divide(away, np.linalg.norm(away) or 1)
    right, up = (0 if part > 0.5 else 2 if part < -0.5 else 1 for part in direction)
    font.SetJustification(right)
    font.SetVerticalJustification(up)
    return label


def add_lines(plotter: pv.Plotter, lines: pv.PolyData, colour: str, width: float) -> pv.Actor:
    """`width` is in pixels on a screen."""
    pixels = max(width * plotter.renderer.GetRenderWindow().GetDPI() / 72, 1)
    return plotter.add_mesh(lines, color=colour, line_width=pixels, lighting=False, render=False)


def add_colour_bar(plotter: pv.Plotter, scale: ColourScale) -> None:
    """Along the bottom: speed on the left, pressure on the right. It replaces an older bar there."""
    on_left = scale.colour_map == style.SPEED_MAP
    table = pv.LookupTable(cmap=scale.colour_map, scalar_range=(0, 1))  # VTK misplaces labels on a log scale
    bar: Any = vtkScalarBarActor()
    bar.SetLookupTable(table)
    bar.SetTitle(scale.title)
    bar.SetOrientationToHorizontal()
    bar.SetPosition(0.08 if on_left else 0.58, 0.035)
    bar.SetPosition2(0.34, 0.09)
    bar.SetBarRatio(0.25)
    bar.SetMaximumNumberOfColors(256)
    bar.SetVerticalTitleSeparation(6)
    bar.SetUnconstrainedFontSize(True)
    bar.DrawTickLabelsOff()
    bar.SetAnnotationTextScaling(False)
    bar.SetAnnotationLeaderPadding(3)
    for tick, text in scale.ticks().items():
        table.SetAnnotation(vtkVariant(float(scale.norm(tick))), text)
    for font in (bar.GetTitleTextProperty(), bar.GetAnnotationTextProperty()):
        set_font(font)
    plotter.add_actor(bar, name=f"{scale.colour_map} bar", reset_camera=False, render=False)


def remove_colour_bars(plotter: pv.Plotter) -> None:
    for colour_map in (style.SPEED_MAP, style.PRESSURE_MAP):
        plotter.renderer.remove_actor(f"{colour_map} bar", render=False)


def add_frame(plotter: pv.Plotter, result: TensorResult) -> None:
    """Add the outline of the sample, a scale bar and an axis triad."""
    draw_frame(plotter, Stage.of(result))


def draw_frame(plotter: pv.Plotter, stage: Stage) -> None:
    outline = pv.Box(np.column_stack([np.zeros(3), stage.extent]).ravel()).outline()
    outline.points = stage.in_front(outline.points)
    add_lines(plotter, outline, style.FAINT, 1.0)
    if stage.normal is None:
        _scale_bar(plotter, stage)
        draw_triad(plotter, stage, stage.size * np.array([0.02, -0.2, -0.2]), 0.15 * stage.size)
    else:
        font = _font_size(plotter, stage)
        _flat_scale_bar(plotter, stage, font)
        draw_triad(plotter, stage, stage.in_front(np.full(3, -_BESIDE * font)), 2.2 * font)


def _font_size(plotter: pv.Plotter, stage: Stage) -> float:
    """In the scene's unit, once a flat sample and its frame fill the picture."""
    pixels = TEXT_SIZE * plotter.renderer.GetRenderWindow().GetDPI() / 72
    room = np.maximum(np.divide(plotter.renderer.GetSize(), pixels) - 2, 4)
    return float((stage.extent[stage.axes] / room).max())


def draw_triad(plotter: pv.Plotter, stage: Stage, corner: Floats, length: float) -> None:
    for axis in stage.axes:
        direction = np.eye(3)[axis]
        arrow = pv.Arrow(direction=direction, shaft_radius=0.022, tip_radius=0.085, tip_length=0.28)
        arrow.points = corner + length * arrow.points.astype(float)
        plotter.add_mesh(arrow, color=style.INK, lighting=False, render=False)
        add_label(plotter, AXES[axis], corner + 1.1 * length * direction, stage.screen[:2] @ direction)


def _scale_length(stage: Stage) -> tuple[float, str]:
    length = style.round_length(0.3 * stage.size)
    voxels = "1 voxel" if length == 1 else f"{length:g} voxels"
    return length, style.quantity(length, "m") if stage.in_metres else voxels


def _scale_bar(plotter: pv.Plotter, stage: Stage) -> None:
    """It lies in the scene along an edge of the box, so it is true from every direction."""
    length, text = _scale_length(stage)
    end = np.array([max(stage.extent[0], length + 0.3 * stage.size), -0.07 * stage.size, 0])
    ends = np.array([np.subtract(end, (length, 0, 0)), end])
    add_lines(plotter, pv.lines_from_points(ends), style.INK, 3.5)
    add_label(plotter, text, ends.mean(axis=0) - 0.03 * stage.size * stage.screen[1], (-0.6, -1))


def _flat_scale_bar(plotter: pv.Plotter, stage: Stage, font: float) -> None:
    """Under the right corner, and clear of the triad."""
    length, text = _scale_length(stage)
    (right, up, _), along = stage.screen, stage.axes[0]
    taken = length if stage.rows_down else length + 3 * font
    end = -_BESIDE * font * up
    end[1] += stage.extent[1] if stage.rows_down else 0
    end[along] = max(stage.extent[along], taken)
    ends = stage.in_front(np.array([end - length * right, end]))
    add_lines(plotter, pv.lines_from_points(ends), style.INK, 3.5)
    if end[along] - taken > (width_of(text) + 0.4) * font:
        add_label(plotter, text, ends[0] - 0.4 * font * right, (-1, 0))
    else:
        add_label(plotter, text, ends.mean(axis=0) - 0.6 * font * up, (0, -1))
