"""The parts of the panel that set a filter's scene."""

from collections.abc import Iterator, Sequence

from permaview.filters.look import CAPTION, LABELS
from permaview.filters.scene import AUTOMATIC, AXIS_CHOICES
from permaview.plugin.panel import checkbox, choice, element, numbers, shown_if

_IF_ON = shown_if("Scene", ["1"])

SCENE = checkbox(
    "Scene", "Fill the outputs that make the picture. It is on for a filter that is made from the menu."
)
FLOW = (
    choice(
        "Flow Axis", AXIS_CHOICES, "auto", "The flow that is shown; 'auto' is the first there is.", _IF_ON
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
