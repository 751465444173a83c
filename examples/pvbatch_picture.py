"""Generate an anisotropic sample, print its tensor, and draw its flow and ellipsoid.

xvfb-run -a -s -noreset permaview pvbatch -n 2 examples/pvbatch_picture.py picture.png
"""

import sys
from typing import Any

from paraview import servermanager, simple

VOXEL = 5e-6  # m


def build_scene(voxels: int) -> tuple[Any, Any]:
    """The filter, and a view of its outputs."""
    sample = simple.PorousSample(
        Sample="grains",
        Shape=[voxels] * 3,
        Porosity=0.5,
        Radius=0.08,
        Aspect=3,
        Angle=-35,
        VoxelSize=VOXEL * 1e6,
    )
    permeability = simple.PermeabilityTensor(Input=sample, Scalars=["CELLS", "solid"], GlyphScale=1.25)
    permeability.UpdatePipeline()
    side = voxels * VOXEL

    view = simple.GetActiveViewOrCreate("RenderView")
    view.UseColorPaletteForBackground, view.Background = 0, [0.2, 0.22, 0.27]
    simple.Show(permeability, view)
    text = simple.Show(simple.OutputPort(permeability, 3), view)
    text.Justification, text.FontSize = "Left", 17

    # Streamlines and smooth surfaces need values on points.
    points = simple.CellDatatoPointData(registrationName="On points", Input=permeability)
    base = simple.ExtractSubset(
        registrationName="Base", Input=points, VOI=[0, voxels, 0, voxels, 0, voxels // 3]
    )
    grains = simple.IsoVolume(
        registrationName="Grains", Input=base, InputScalars=["POINTS", "pore"], ThresholdRange=[-1, 0.5]
    )
    solid = simple.Show(grains, view)
    solid.ColorArrayName, solid.DiffuseColor = ["POINTS", ""], [0.8, 0.76, 0.68]

    lines = simple.StreamTracer(
        registrationName="Streamlines",
        Input=points,
        Vectors=["POINTS", "velocity_zflow"],
        SeedType="Point Cloud",
    )
    lines.SeedType.Center, lines.SeedType.Radius, lines.SeedType.NumberOfPoints = (
        [side / 2] * 3,
        0.55 * side,
        3 * voxels,
    )
    lines.MaximumStreamlineLength, lines.TerminalSpeed = 3 * side, 1e-11
    flow = simple.Show(lines, view)
    flow.LineWidth, flow.Ambient, solid.Ambient = 2, 0.3, 0.15
    simple.ColorBy(flow, ("POINTS", "velocity_zflow", "Magnitude"))
    known = servermanager.vtkSMTransferFunctionPresets.GetInstance().HasPreset  # ParaView 6.1 renamed it
    colour_bar(flow, view, "Viridis" if known("Viridis") else "Viridis (matplotlib)", "speed (m/s)", 0.15)
    flow.LookupTable.RescaleTransferFunction(0, 0.6 * lines.PointData["velocity_zflow"].GetRange(-1)[1])

    beside = simple.Transform(registrationName="Ellipsoid beside", Input=simple.OutputPort(permeability, 1))
    beside.Transform.Translate = [0.62 * side, 1.12 * side, 0]
    glyph = simple.Show(beside, view)
    simple.ColorBy(glyph, ("POINTS", "k_over_k1"))
    colour_bar(glyph, view, "Cool to Warm", "permeability / k1", 0.62)

    simple.Render(view)  # the first one resets the camera
    view.CameraFocalPoint = [0.75 * side, 0.92 * side, 0.48 * side]
    view.CameraPosition = [3.9 * side, -0.63 * side, 1.4 * side]
    view.CameraViewUp = [0, 0, 1]
    return permeability, view


def colour_bar(display: Any, view: Any, colours: str, title: str, left: float) -> None:
    display.LookupTable.ApplyPreset(colours, True)
    display.RescaleTransferFunctionToDataRange(False, True)
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(display.LookupTable, view)
    bar.Title, bar.ComponentTitle, bar.AddRangeLabels, bar.AutomaticLabelFormat = title, "", 0, 1
    bar.Orientation, bar.WindowLocation, bar.Position = "Horizontal", "Any Location", [left, 0.03]


if __name__ == "__main__":
    permeability, view = build_scene(voxels=int(sys.argv[2]) if len(sys.argv) > 2 else 80)
    print(servermanager.Fetch(permeability, idx=3).GetColumn(0).GetValue(0))
    view.ViewSize = [1200, 800]
    simple.SaveScreenshot(sys.argv[1] if len(sys.argv) > 1 else "picture.png", view)
