"""The parts of the panel that set a `PoreFilter` and its scene."""

from collections.abc import Iterator, Sequence

from permaview.filters.lengths import LENGTH_UNITS
from permaview.filters.look import CAPTION, LABELS
from permaview.filters.properties import panel_options
from permaview.filters.scene import AUTOMATIC, AXIS_CHOICES
from permaview.plugin.panel import (
    Property,
    button,
    checkbox,
    choice,
    element,
    group,
    numbers,
    shown_if,
    text,
    vector,
)
from permaview.solver.base.declarations import Group
from permaview.solver.permeability.quantity import QUANTITY as PERMEABILITY
from permaview.solver.quantity.table import AnyQuantity

_PLACEHOLDERS = {
    "pore": "0; or 255, 1,3 or 0:89",
    "outside": "none; or a value",
    "cylinder": "none; or widest",
    "porous": "none; or 2=1e-15 3=0.5mD",
    "porous_map": "none; or an array's name",
    "phases": "the pores; or 0=1 85=0.2",
}


def declared(quantity: AnyQuantity, name: Group) -> Iterator[Property]:
    """The properties for a group of options."""
    for one in panel_options(quantity.options, name):
        advanced, default = one.panel == "advanced", one.kind() if one.default is None else one.default
        if one.choices:
            yield choice(one.label, one.choices, default, one.help, advanced=advanced)
        elif one.kind is str:
            yield text(one.label, one.help, default, _PLACEHOLDERS.get(one.name, ""), advanced=advanced)
        else:
            tooltip = f"{one.help} 0 leaves it to the solver." if one.default is None else one.help
            yield numbers(one.label, (default,), tooltip, advanced=advanced)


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

_SCALARS = vector(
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
)
_PORE_RANGE = numbers(
    "Pore Range",
    (0.0, 0.0),
    "The lowest and the highest value that are pore; all others are solid. Pore, if it is filled in, "
    "replaces it.",
    advanced=True,
)
_THRESHOLD = checkbox(
    "Automatic Threshold",
    "For a greyscale scan: Otsu's threshold divides the dark pores from the solid. It replaces Pore.",
)
_LENGTHS = (
    numbers(
        "Voxel Size",
        (0.0,),
        "The edge of a voxel, in Length Unit. 0 takes the image's spacing. It does not move the outputs, so "
        "give it to Porous Image instead if positions are to be in metres.",
    ),
    choice(
        "Length Unit", LENGTH_UNITS, "m", "The unit of Voxel Size, or of the image's spacing if that is 0."
    ),
)

MICROPOROSITY = group("Microporosity", *declared(PERMEABILITY, "microporosity"))

RUNNING = group(
    "Running",
    button("Stop", "End the solve that is running. The previous result stays."),
    button("Restart", "Take up a solve that was stopped, or try again after a failure."),
    # Not a file chooser: Auto Apply would apply each letter of that, and write to every prefix of a path.
    text(
        "Result Folder",
        "Keep the result there, as the command line would. If the folder holds it already, it is opened and "
        "not solved, also by a saved state.",
        placeholder="none; or a folder's path",
    ),
    numbers(
        "Ranks",
        (1,),
        "Solve on so many MPI ranks. One rank already uses all cores.",
        advanced=True,
    ),
)
# A property's label is also its name in scripts, so the unit stands in a heading.
TIME_LIMIT = group(
    "Time Limit, in Minutes",
    numbers(
        "Time Limit",
        (0.0,),
        "In minutes; 0 sets none. A solve that is expected to take longer is not started, and its time and "
        "memory are shown. One that does take longer is stopped.",
        advanced=True,
    ),
)

_IF_ON = shown_if("Scene", ["1"])

SCENE = checkbox(
    "Scene", "Fill the outputs that make the picture. It is on for a filter that is made from the menu."
)
FLOW = (
    choice("Flow Axis", AXIS_CHOICES, "auto", "The flow that is shown; 'auto' is the first there is."),
    checkbox(
        "All Flows",
        "Give the output Fields the flows along all axes, at 16 bytes a voxel each. Otherwise it has those "
        "that Flow Axis has named. It is off for a filter that is made from the menu.",
        on=True,
    ),
    choice(
        "Slice Normal",
        AXIS_CHOICES,
        "auto",
        "Of the output Slice; with 'auto' the flow lies in its plane.",
        _IF_ON,
        advanced=True,
    ),
    numbers(
        "Slice Position",
        (0.5,),
        "Of the output Slice, as a share of the side.",
        element("DoubleRangeDomain", name="range", min=0, max=1),
        _IF_ON,
        advanced=True,
    ),
    numbers(
        "Cut",
        (float(AUTOMATIC),),
        f"The share of each side that is cut out of the solid, from 0 to 1; {AUTOMATIC} chooses.",
        _IF_ON,
        advanced=True,
    ),
    numbers("Lines", (AUTOMATIC,), f"The number of streamlines; {AUTOMATIC} chooses.", _IF_ON, advanced=True),
)


def scene_hints(ports: Sequence[str]) -> Iterator[str]:
    """For a filter with these ports."""
    caption = ports.index(CAPTION)
    yield element("OutputPort", name=CAPTION, index=caption, port=caption, type="text")
    if LABELS in ports:
        kind = "DataLabelRepresentation"
        yield element("Representation", view="RenderView", type=kind, port=ports.index(LABELS))


def image_group(quantity: AnyQuantity) -> str:
    """Pore says all that Pore Range does, which is kept for the filters whose saved states hold it."""
    older = [_PORE_RANGE] if quantity is PERMEABILITY else []
    return group("Image", _SCALARS, *older, _THRESHOLD, *declared(quantity, "image"), *_LENGTHS)


def solver_group(quantity: AnyQuantity) -> str:
    return group("Solver", *declared(quantity, "solver"))
