"""The panel of the Porous Sample source."""

from permaview.filters.lengths import LENGTH_UNITS
from permaview.filters.sample import USUAL
from permaview.plugin.panel import (
    MENU,
    Property,
    checkbox,
    choice,
    declare,
    documentation,
    element,
    group,
    numbers,
    shown_if,
)
from permaview.samples import PARAMETERS, SAMPLES


def _parameter(name: str) -> Property:
    rule = PARAMETERS[name]
    takers = {sample: kind.defaults[name] for sample, kind in SAMPLES.items() if name in kind.defaults}
    usual = ", ".join(f"{value:g} for {sample}" for sample, value in takers.items())
    return numbers(
        name.capitalize(),
        (rule.type(USUAL),),
        f"{rule.help.capitalize()}. {USUAL} takes the usual value: {usual}.",
        shown_if("Sample", takers),
        command="SetParameter",
        initial_string=name,
    )


PorousSample = declare(
    "Porous Sample",
    "sources",
    "permaview.filters.sample.PorousSample",
    documentation(
        "Generates a porous medium as the cell array 'solid', with 0 for pore. The spacing is in metres.",
        short_help="Generate a porous medium.",
    ),
    group(
        "Medium",
        choice(
            "Sample",
            SAMPLES,
            "grains",
            " ".join(f"{name}: {kind.summary}." for name, kind in SAMPLES.items()),
        ),
        *map(_parameter, PARAMETERS),
    ),
    group(
        "Voxels",
        numbers(
            "Shape",
            (0, 0, 0),
            "Voxels along x, y and z. With y and z at 0 the sample has its usual proportions, "
            "and with x too its usual size.",
        ),
        numbers("Voxel Size", (1.0,), "The edge of a voxel, in Length Unit."),
        choice("Length Unit", LENGTH_UNITS, "um", "The unit of Voxel Size."),
        checkbox(
            "Distance",
            "Add the cell array 'distance': from the smooth surface, in voxels, and positive in the pores. "
            "Solve it with the pore values '0:' and smooth walls.",
        ),
    ),
    hints=(
        MENU,
        element("RepresentationType", view="RenderView", type="Slice"),
    ),
)
