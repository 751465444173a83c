"""The panel of the Permeability Map filter."""

from permaview.filters.look import MAP_SCENE
from permaview.plugin.panel import MENU, declare, documentation, element, group, numbers, ports
from permaview.plugin.pore_panel import INPUT, MICROPOROSITY, image_group, solver_group
from permaview.plugin.scene_panel import SCENE, scene_hints
from permaview.solver.permeability.quantity import QUANTITY as PERMEABILITY

_PORTS = ("Map", "Centres", *MAP_SCENE)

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
    group("Output", SCENE),
    ports(*_PORTS),
    hints=(
        MENU,
        element("RepresentationType", view="RenderView", type="Surface With Edges", port=0),
        *scene_hints(_PORTS),
    ),
)
