"""Imported in the GUI's Python shell during a replay: scenes whose first frame is a coarse one."""

import os

from paraview import simple
from probing import findings, hand_over

import permaview


def labels(name, view):
    return simple.GetRepresentation(simple.OutputPort(simple.FindSource(name), 8), view)


def save():
    """One scene has labels whose colour is tied to nothing, as in an older state, and one has none yet."""
    scan = simple.PorousImage(
        FileName=os.path.abspath("scan.tif"), VoxelSize="5um", registrationName="scan.tif"
    )
    given = {"Input": scan, "Scalars": ["CELLS", "image"], "Axes": "x", "Lines": 5}
    view = permaview.show_scene(simple.PermeabilityTensor(**given))
    view.LODThreshold = 0
    labels("PermeabilityTensor1", view).PointLabelColor = [0, 0, 0]
    empty = simple.PermeabilityTensor(**given, registrationName="empty")
    simple.Show(simple.OutputPort(empty, 8), view).PointLabelVisibility = 1
    labels("empty", view).PointLabelColor = [1, 0, 0]
    simple.SaveState("state.pvsm")
    for name in ("empty", "PermeabilityTensor1", "scan.tif"):
        simple.Delete(simple.FindSource(name))


def turn_while_updating():
    (view,) = simple.GetRenderViews()
    simple.FindSource("PermeabilityTensor1").GlyphScale = 1.2
    view.InteractiveRender()
    simple.SaveScreenshot("labelled.png", view)
    findings["colours"] = [
        list(labels(name, view).PointLabelColor) for name in ("PermeabilityTensor1", "empty")
    ]
    labels("PermeabilityTensor1", view).Visibility = 0
    simple.SaveScreenshot("unlabelled.png", view)
    hand_over()
