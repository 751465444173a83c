"""Show a filter's scene in a view: what is visible, in which colours, and from where."""

from typing import Any

import numpy as np
from paraview import servermanager, simple

from permaview.filters.cutaway import COLOUR
from permaview.filters.look import (
    AXES_GLYPH,
    BLOCK_GLYPHS,
    CAPTION,
    LABEL,
    LABELS,
    LOOK,
    SLICE,
    SOLID,
    STREAMLINES,
    Look,
    Scale,
)
from permaview.plugin.labels import follow_palette

_FONT, _LINE, _BAR = 14, 16, 64  # pixels: the text's size, a line of it, and the room for the colour bar
_SLICED_SOLID = [0.8, 0.78, 0.75]
_SUMMARY = "Summary"
_SCENE = (SOLID, STREAMLINES, SLICE, AXES_GLYPH, BLOCK_GLYPHS, LABELS, CAPTION)


def look_of(proxy: Any) -> Look | None:
    """That of the last update; None if it made no scene."""
    arrays = proxy.GetDataInformation(proxy.GetOutputPortIndex(CAPTION)).GetFieldDataInformation()
    told = arrays.GetArrayInformation(LOOK)
    return None if told is None else Look.from_text(told.GetStringValue(0))


def apply_look(source: Any, view: Any, look: Look | None, before: Look | None) -> None:
    """Change only what differs from the look `before`, so that the user's own changes last."""
    ports = {
        source.SMProxy.GetOutputPortName(port): simple.OutputPort(source, port)
        for port in range(source.SMProxy.GetNumberOfOutputPorts())
    }
    results = [port for name, port in ports.items() if name not in _SCENE]
    displays = {name: _display(port, view) for name, port in ports.items() if name in _SCENE}
    if (look is None) != (before is None):
        _switch(results, displays, view, on=look is not None)
    if look is None:
        return
    if before is None:
        _hide_other_scenes(source, view)
        if _SUMMARY in ports:
            _as_card(_display(ports[_SUMMARY], view))
    shot, earlier = look.shot, before.shot if before else None
    old_scale = before.scale if before else None
    image = servermanager.GetRepresentation(source.Input, view) if hasattr(source, "Input") else None
    if shot is None or earlier is None:
        displays[CAPTION].Visibility, displays[CAPTION].Bold = 1, shot is None
        for port in results[1:]:
            simple.Hide(port, view)
        if image is not None:
            image.Visibility = shot is None  # after an error the user needs to see its values
            if shot is None and image.LookupTable:
                image.SetScalarBarVisibility(view, True)
    if shot is not None:
        if earlier is None or earlier.boxed != shot.boxed:
            _display(results[0], view).Visibility = shot.boxed
        if earlier is None or earlier.flat != shot.flat:
            _style(displays, shot.flat)
            before = None
        if look.scale and (before is None or look.scale != before.scale):
            _colour(displays, view, look.scale, before.scale if before else None)
        if before is None or _needs_room(look, before):
            aim_camera(view, look)
    if old_scale and not look.scale:
        simple.GetScalarBar(simple.GetColorTransferFunction(old_scale.array), view).Visibility = 0
    simple.HideUnusedScalarBars(view)


def aim_camera(view: Any, look: Look | None) -> None:
    """Fit the scene between the caption and the colour bar."""
    if look is None or (shot := look.shot) is None:
        return
    width, height = view.ViewSize
    left = 0.13 * width  # or the sample's corner would hide the triad
    above, below = _LINE * (look.caption.count("\n") + 2), _BAR if look.scale and look.scale.title else _LINE
    right = 0.03 * width
    room = width - left - right, max(height - above - below, height / 3)
    pixel = float(np.divide(shot.size, room).max())
    screen = np.array([np.cross(shot.up, shot.towards), shot.up])
    focus = shot.centre + pixel * np.array([right - left, above - below]) / 2 @ screen
    view.InteractionMode = "2D" if shot.flat else "3D"
    view.CameraParallelProjection, view.CameraParallelScale = 1, pixel * height / 2
    view.CameraFocalPoint, view.CameraViewUp = focus.tolist(), shot.up
    view.CameraPosition = (focus + np.multiply(shot.towards, 2 * pixel * height)).tolist()
    view.CenterOfRotation = shot.centre


def _needs_room(look: Look, before: Look) -> bool:
    """Whether the sample has moved or changed its size, or the caption has grown."""
    now, then = (one.shot.size + one.shot.centre if one.shot else [0] * 5 for one in (look, before))
    moved = not np.allclose(now, then, rtol=0, atol=0.2 * max(now[:2]))
    return moved or look.caption.count("\n") > before.caption.count("\n")


def _display(port: Any, view: Any) -> Any:
    found = servermanager.GetRepresentation(port, view)
    return simple.Show(port, view) if found is None else found


def _hide_other_scenes(source: Any, view: Any) -> None:
    """Two would lie in the same place, and so would their captions."""
    for other in simple.GetSources().values():
        if other != source and other.GetProperty("Scene") is not None and other.Scene:
            for port in range(other.SMProxy.GetNumberOfOutputPorts()):
                simple.Hide(simple.OutputPort(other, port), view)


def _switch(results: list[Any], displays: dict[str, Any], view: Any, on: bool) -> None:
    """Between the scene and the plain outputs. Port 0 stays, as the sample's outline."""
    for port in () if on else results[1:]:
        if (display := servermanager.GetRepresentation(port, view)) is not None:
            display.Visibility = 1
    for display in displays.values():
        display.Visibility = on
    if on:
        box = _display(results[0], view)
        box.Representation = "Outline"
        box.SMProxy.GetProperty("ColorArrayName").SetElement(4, "")
        box.SMProxy.UpdateVTKObjects()
        text = displays[CAPTION]
        text.FontSize, text.Justification, text.WindowLocation = _FONT, "Left", "Upper Left Corner"
    simple.HideUnusedScalarBars(view)


def _as_card(text: Any) -> None:
    """Dark on white, which can be read over anything, and in the corner farthest from the caption."""
    text.WindowLocation, text.Justification, text.FontSize = "Lower Right Corner", "Left", _FONT - 1
    text.Color, text.BackgroundColor, text.BorderColor = [0, 0, 0], [1, 1, 1, 1], [0.5, 0.5, 0.5]
    text.ShowBorder, text.Padding = "Always", 6


def _style(displays: dict[str, Any], flat: bool) -> None:
    for name, display in displays.items():
        if name in (SOLID, AXES_GLYPH):
            display.ColorArrayName, display.MapScalars = ["POINTS", COLOUR], 0
        if name in (SOLID, AXES_GLYPH, BLOCK_GLYPHS, STREAMLINES):
            display.Ambient, display.Diffuse = (0.25, 0.8) if name == SOLID else (0.35, 0.75)
            display.SuppressLOD = 1  # a coarse copy takes longer to make than it saves, and is blotchy
        if name in (SOLID, STREAMLINES):  # leaving out their backs halves the time of a frame without a GPU
            display.BackfaceRepresentation = "Follow Frontface" if flat else "Cull Backface"
        if name in (AXES_GLYPH, BLOCK_GLYPHS):
            display.Specular, display.SpecularPower = 0.3, 30
    if SLICE in displays:
        displays[SLICE].Visibility, displays[SLICE].Ambient, displays[SLICE].Diffuse = flat, 1, 0
    if (lines := displays.get(STREAMLINES)) is not None:
        # A broad highlight makes them a paler tint of the slice beneath, which shows on its dark parts too.
        lines.Specular, lines.SpecularPower = (0.6, 1) if flat else (0, 100)
        if flat:
            lines.Ambient, lines.Diffuse = 1, 0
    if LABELS in displays:
        labels = displays[LABELS]
        labels.PointFieldDataArrayName, labels.PointLabelVisibility = LABEL, 1
        labels.PointLabelFontSize, labels.PointLabelJustification = _FONT, "Center"
        follow_palette(labels.SMProxy)


def _colour(displays: dict[str, Any], view: Any, scale: Scale, was: Scale | None) -> None:
    table = simple.GetColorTransferFunction(scale.array)
    if was is None or was.array != scale.array:
        known = servermanager.vtkSMTransferFunctionPresets.GetInstance().HasPreset  # ParaView 6.1 renamed it
        table.UseLogScale = 0
        table.ApplyPreset("Plasma" if known("Plasma") else "Plasma (matplotlib)", True)
        table.NanColor, table.AutomaticRescaleRangeMode = _SLICED_SOLID, "Never"
        for name, place in ((SLICE, "CELLS"), (STREAMLINES, "POINTS"), (BLOCK_GLYPHS, "POINTS")):
            if name in displays:
                displays[name].ColorArrayName, displays[name].LookupTable = [place, scale.array], table
    if table.UseLogScale:
        table.MapControlPointsToLinearSpace()
        table.UseLogScale = 0
    table.RescaleTransferFunction(scale.low, scale.high)
    if scale.log:
        table.MapControlPointsToLogSpace()
        table.UseLogScale = 1
    bar = simple.GetScalarBar(table, view)
    bar.Title, bar.ComponentTitle = scale.title, ""
    bar.Visibility = bar.Enabled = bool(scale.title)
    if was is None or was.array != scale.array:
        bar.AutoOrient, bar.Orientation, bar.WindowLocation = 0, "Horizontal", "Lower Center"
        bar.TitleFontSize, bar.LabelFontSize, bar.ScalarBarLength = _FONT, _FONT - 1, 0.4
        bar.AddRangeLabels, bar.ScalarBarThickness = 0, 12
