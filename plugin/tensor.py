"""The panel of the Permeability Tensor filter."""

from permaview.filters.pore_filter import Settings
from permaview.plugin.panel import declare, documentation, element, group, numbers, ports
from permaview.plugin.pore_panel import IMAGE, INPUT, MENU, SOLVER

PermeabilityTensor = declare(
    "Permeability Tensor",
    "filters",
    "permaview.filters.tensor.PermeabilityTensor",
    documentation(
        "Solves Stokes flow through the pores of a segmented image, along each axis. The outputs are the "
        "flow fields, the tensor's ellipsoid with its principal axes, a table and a summary.",
        short_help="Compute the permeability tensor of a segmented image.",
    ),
    INPUT,
    IMAGE,
    SOLVER,
    group(
        "Output",
        numbers("Viscosity", (Settings.viscosity,), "In Pa s. It scales the velocities only.", advanced=True),
        numbers(
            "Pressure Gradient",
            (Settings.pressure_gradient,),
            "What drives each flow, in Pa/m. It scales the fields only.",
            advanced=True,
        ),
        numbers("Glyph Scale", (1.0,), "The size of the ellipsoid; 1 fits it to the sample.", advanced=True),
    ),
    ports("Fields", "Ellipsoid", "Tensor", "Summary"),
    hints=(
        MENU,
        element("RepresentationType", view="RenderView", type="Outline", port=0),
        # A spreadsheet would take half the window and become the active view; the summary has the numbers.
        element("View", type="None", port=2),
        element("PipelineIcon", name="SpreadSheetView", port=2),
        element("OutputPort", name="Summary", index=3, port=3, type="text"),
    ),
)
