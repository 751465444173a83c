"""The panel of the Permeability Tensor filter."""

from permaview.filters.look import TENSOR_SCENE
from permaview.plugin.panel import MENU, declare, documentation, element, group, numbers, ports
from permaview.plugin.pore_panel import IMAGE, INPUT, MICROPOROSITY, SOLVER, declared
from permaview.plugin.scene_panel import FLOW, SCENE, scene_hints

_PORTS = ("Fields", "Ellipsoid", "Tensor", "Summary", *TENSOR_SCENE)

PermeabilityTensor = declare(
    "Permeability Tensor",
    "filters",
    "permaview.filters.tensor.PermeabilityTensor",
    documentation(
        "Solves Stokes flow through the pores of a segmented image, along each axis. The outputs are the "
        "flow fields, the tensor's ellipsoid with its principal axes, a table, a summary and a scene.",
        short_help="Compute the permeability tensor of a segmented image.",
    ),
    INPUT,
    IMAGE,
    MICROPOROSITY,
    SOLVER,
    group(
        "Output",
        SCENE,
        *FLOW,
        *declared("fields"),
        numbers("Glyph Scale", (1.0,), "The size of the ellipsoid; 1 fits it to the sample.", advanced=True),
    ),
    ports(*_PORTS),
    hints=(
        MENU,
        element("RepresentationType", view="RenderView", type="Outline", port=0),
        # A spreadsheet would take half the window and become the active view; the summary has the numbers.
        element("View", type="None", port=2),
        element("PipelineIcon", name="SpreadSheetView", port=2),
        element("OutputPort", name="Summary", index=3, port=3, type="text"),
        *scene_hints(_PORTS),
    ),
)
