"""The parts of the panel that set a `PoreFilter`."""

from permaview.filters.lengths import LENGTH_UNITS
from permaview.filters.pore_filter import BOUNDARY_CHOICES, METHODS, Settings
from permaview.plugin.panel import choice, element, group, numbers, vector

MENU = element("ShowInMenu", category="Permeability")

INPUT = element(
    "InputProperty",
    element(
        "ProxyGroupDomain", element("Group", name="sources"), element("Group", name="filters"), name="groups"
    ),
    element("DataTypeDomain", element("DataType", value="vtkImageData"), name="input_type"),
    element("InputArrayDomain", name="input_array", attribute_type="any", number_of_components=1),
    name="Input",
    command="SetInputConnection",
)

IMAGE = group(
    "Image",
    vector(
        "String",
        "Scalars",
        "The array that tells pore from solid, on points or on cells. Each value is one voxel.",
        element(
            "ArrayListDomain",
            element("RequiredProperties", element("Property", function="Input", name="Input")),
            name="array_list",
            attribute_type="Scalars",
            input_domain_name="input_array",
        ),
        command="SetInputArrayToProcess",
        number_of_elements=5,
        element_types="0 0 0 0 2",
    ),
    numbers(
        "Pore Range",
        (0.0, 0.0),
        "The lowest and the highest value that are pore; all others are solid.",
    ),
    numbers("Voxel Size", (0.0,), "The edge of a voxel, in Length Unit. 0 takes the image's spacing."),
    choice(
        "Length Unit", LENGTH_UNITS, "m", "The unit of Voxel Size, or of the image's spacing if that is 0."
    ),
)

SOLVER = group(
    "Solver",
    choice(
        "Boundary",
        BOUNDARY_CHOICES,
        Settings.boundary,
        "What happens at the sides of the box. 'periodic' is for a unit cell, 'mirror' for a piece of a "
        "larger medium and 'sealed' for a sample in a sleeve; 'periodic-slip' and 'periodic-sealed' wrap "
        "along the flow only. 'auto' takes 'periodic' if opposite faces match, and otherwise 'mirror'.",
    ),
    choice(
        "Axes",
        ("xyz", "x", "y", "z", "xy", "xz", "yz"),
        Settings.axes,
        "The image's axes along which a flow is driven, one solve each. The full tensor needs all three.",
    ),
    numbers(
        "Tolerance",
        (Settings.tolerance,),
        "The error that the solver may leave in the tensor, as a share of its largest component.",
    ),
    choice(
        "Method",
        METHODS,
        Settings.method,
        "'multigrid' is the fast one. 'pseudo-transient' is the method of POREMAPS, and needs less memory.",
        advanced=True,
    ),
    numbers(
        "Max Iterations",
        (0,),
        "Give up on an axis after this many; 0 leaves it to the solver.",
        advanced=True,
    ),
)
