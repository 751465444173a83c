"""What happens at the sides of the box."""

from enum import IntEnum


class Side(IntEnum):
    """The condition on the two faces of the box that an axis pierces."""

    PERIODIC = 0
    OPEN = 1  # fixed pressure
    SLIP = 2
    WALL = 3


Sides = tuple[Side, ...]  # one for each axis

# Along the flow, then across it; in the order of POREMAPS's `boundary_method`.
BOUNDARIES = {
    "periodic": (Side.PERIODIC, Side.PERIODIC),
    "periodic-slip": (Side.PERIODIC, Side.SLIP),
    "periodic-sealed": (Side.PERIODIC, Side.WALL),
    "mirror": (Side.OPEN, Side.SLIP),
    "sealed": (Side.OPEN, Side.WALL),
}


def sides_for(boundary: str, flow_axis: int, plates: bool = False) -> Sides:
    """With `plates`, walls close z whatever the boundary."""
    along, across = BOUNDARIES[boundary]
    x, y, z = (along if axis == flow_axis else across for axis in range(3))
    return x, y, Side.WALL if plates else z
