"""What a scene tells the side that displays it, which may be on another machine."""

import json
from dataclasses import asdict, dataclass

# The ports of a scene, by their names in the Pipeline Browser.
SOLID, STREAMLINES, SLICE = "Solid", "Streamlines", "Slice"
AXES_GLYPH, BLOCK_GLYPHS, LABELS, CAPTION = "Principal Axes", "Ellipsoids", "Labels", "Caption"
TENSOR_SCENE = (SOLID, STREAMLINES, SLICE, AXES_GLYPH, LABELS, CAPTION)
MAP_SCENE = (SOLID, BLOCK_GLYPHS, CAPTION)
LABEL = "label"  # the point array of LABELS
LOOK = "look"  # the field array of CAPTION, which holds a Look as text
WAITING = "waiting"  # another, which it has while the outputs are not those of the settings
SOLVING, HELD = "solving", "held"  # its values; the second after Stop, or a mistake during a solve

Vector = list[float]


@dataclass(frozen=True)
class Scale:
    """How an array is coloured."""

    array: str
    title: str
    low: float
    high: float
    log: bool


@dataclass(frozen=True)
class CameraShot:
    """A rectangle in the world that the camera is to see square on."""

    centre: Vector
    up: Vector
    towards: Vector
    size: Vector  # its width and height
    flat: bool
    boxed: bool  # the sample fills its box, so an outline suits it


@dataclass(frozen=True)
class Look:
    caption: str
    shot: CameraShot | None = None  # None after an error
    scale: Scale | None = None  # None if nothing flows

    def as_text(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_text(cls, text: str) -> "Look":
        caption, shot, scale = json.loads(text).values()
        return cls(caption, shot and CameraShot(**shot), scale and Scale(**scale))
