"""The panels of the three filters, and of the reader of their results."""

from permaview.filters.look import MAP_SCENE, TENSOR_SCENE
from permaview.plugin.panel import MENU, declare, documentation, element, group, numbers, ports, vector
from permaview.plugin.pore_panel import (
    FLOW,
    INPUT,
    MICROPOROSITY,
    RUNNING,
    SCENE,
    TIME_LIMIT,
    declared,
    image_group,
    scene_hints,
    solver_group,
)
from permaview.solver.conduction.quantity import QUANTITY as CONDUCTIVITY
from permaview.solver.permeability.quantity import QUANTITY as PERMEABILITY
from permaview.solver.quantity.table import AnyQuantity

_PORTS = ("Fields", "Ellipsoid", "Tensor", "Summary", *TENSOR_SCENE)
_MAP_PORTS = ("Map", "Centres", *MAP_SCENE)
_FILTER_HINTS = MENU, element("LiveSource")
_HINTS = (
    element("RepresentationType", view="RenderView", type="Outline", port=0),
    # A spreadsheet would take half the window and become the active view; the summary has the numbers.
    element("View", type="None", port=2),
    element("PipelineIcon", name="SpreadSheetView", port=2),
    element("OutputPort", name="Summary", index=3, port=3, type="text"),
    *scene_hints(_PORTS),
)
_GLYPH_SCALE = numbers(
    "Glyph Scale", (1.0,), "The size of the ellipsoid; 1 fits it to the sample.", advanced=True
)


def _panel(quantity: AnyQuantity, *groups: str) -> tuple[str, ...]:
    output = group("Output", SCENE, *FLOW, *declared(quantity, "fields"), _GLYPH_SCALE)
    return (
        INPUT,
        RUNNING,
        image_group(quantity),
        *groups,
        solver_group(quantity),
        TIME_LIMIT,
        output,
        ports(*_PORTS),
    )


PermeabilityTensor = declare(
    "Permeability Tensor",
    "filters",
    "permaview.filters.tensor.PermeabilityTensor",
    documentation(
        "Solves Stokes flow through the pores of a segmented image, along each axis. The outputs are the "
        "flow fields, the tensor's ellipsoid with its principal axes, a table, a summary and a scene.",
        short_help="Compute the permeability tensor of a segmented image.",
    ),
    *_panel(PERMEABILITY, MICROPOROSITY),
    hints=(*_FILTER_HINTS, *_HINTS),
)

ConductivityTensor = declare(
    "Conductivity Tensor",
    "filters",
    "permaview.filters.tensor.ConductivityTensor",
    documentation(
        "Solves for the conduction of current or heat, or for diffusion, through the pores or the phases of "
        "a segmented image. The outputs are the flux and the potential, the tensor's ellipsoid, a table with "
        "the formation and tortuosity factors, a summary and a scene.",
        short_help="Compute the conductivity tensor, and the formation and tortuosity factors.",
    ),
    *_panel(CONDUCTIVITY),
    hints=(*_FILTER_HINTS, *_HINTS),
)


PermeabilityMap = declare(
    "Permeability Map",
    "filters",
    "permaview.filters.permeability_map.PermeabilityMap",
    documentation(
        "Cuts a segmented image into blocks and solves each by itself; the boundary 'auto' is 'mirror' here. "
        "The outputs are a coarse image with a tensor in each cell, the cells' centres for Tensor Glyph, "
        "and the parts of a scene.",
        short_help="Compute one permeability tensor for each block of a segmented image.",
    ),
    INPUT,
    RUNNING,
    image_group(PERMEABILITY),
    MICROPOROSITY,
    group(
        "Blocks",
        numbers(
            "Block Size",
            (0, 0, 0),
            "In voxels along x, y and z; 0 takes about a quarter of the image. A size that does not divide "
            "the image is changed to the nearest that fills it.",
        ),
    ),
    solver_group(PERMEABILITY),
    TIME_LIMIT,
    group("Output", SCENE),
    ports(*_MAP_PORTS),
    hints=(
        *_FILTER_HINTS,
        element("RepresentationType", view="RenderView", type="Surface With Edges", port=0),
        *scene_hints(_MAP_PORTS),
    ),
)

PermeabilityResult = declare(
    "Permeability Result",
    "sources",
    "permaview.filters.result_reader.PermeabilityResult",
    documentation(
        "Opens the result.json of a permeability or a conductivity, with the fields beside it. The outputs "
        "are those of the filter Permeability Tensor.",
        short_help="Open a result of permaview.",
    ),
    vector(
        "String",
        "File Name",
        "A result.json, or its folder.",
        element("FileListDomain", name="files"),
        panel_visibility="never",
    ).xml,
    group("Output", SCENE, *FLOW, _GLYPH_SCALE),
    ports(*_PORTS),
    hints=(element("ReaderFactory", extensions="json", file_description="Results of permaview"), *_HINTS),
)
