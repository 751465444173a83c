"""What ParaView's point labels lack, and a scene needs: the palette's colour, and a safe first frame."""

from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkRenderingLabel import vtkLabeledDataMapper

_PALETTES_OWN = (0, 0, 0), (1, 1, 1)


def follow_palette(labels: Any) -> None:
    """Keep a label representation in the colour of other text, until the user gives it another."""
    palette = labels.GetSessionProxyManager().GetProxy("settings", "ColorPalette")
    palette.AddLink("TextAnnotationColor", labels, "PointLabelColor", True)


def restore_palette(source: Any, view: Any) -> None:
    """Older states hold the colour that the labels had from the palette, but no link to it."""
    for port in range(source.GetNumberOfOutputPorts()):
        display = view.FindRepresentation(source, port)
        if display is not None and display.GetProperty("PointLabelColor") is not None:
            colour = vtkSMPropertyHelper(display, "PointLabelColor")
            if tuple(colour.GetAsDouble(n) for n in range(3)) in _PALETTES_OWN:
                follow_palette(display)


def guard_labels(view: Any) -> None:
    """Let a render view draw before its labels' points have arrived.

    They are not delivered for a coarse frame. If that is the first after an update, as after Load State or
    while the user turns the view, ParaView 5.11 draws labels without an input, and reports an error.
    """
    view.GetClientSideObject().GetNonCompositedRenderer().AddObserver("StartEvent", _drawing)


def _drawing(renderer: Any, event: str) -> None:
    for actor in renderer.GetViewProps():
        if actor.GetVisibility() and actor.IsA("vtkActor2D"):
            mapper = actor.GetMapper()
            if isinstance(mapper, vtkLabeledDataMapper) and not _has_input(mapper.GetInputAlgorithm()):
                mapper.GetInputAlgorithm().SetInputDataObject(vtkPolyData())  # until the next delivery


def _has_input(algorithm: Any) -> bool:
    return bool(algorithm.GetNumberOfInputConnections(0)) and algorithm.GetInputDataObject(0, 0) is not None
