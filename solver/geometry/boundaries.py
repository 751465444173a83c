"""What happens at the sides of the box."""

from collections.abc import Collection, Sequence
from enum import IntEnum


class Side(IntEnum):
    """The condition on the two faces of the box that an axis pierces."""

    PERIODIC = 0
    FIXED = 1  # fixed pressure, and no flow along the side
    SLIP = 2
    WALL = 3
    FREE = 4  # fixed pressure, and no drag along the side

    @property
    def fixes_pressure(self) -> bool:
        return self in (Side.FIXED, Side.FREE)

    @property
    def closed(self) -> bool:
        return self in (Side.SLIP, Side.WALL)


Sides = tuple[Side, ...]  # one for each axis

THIN = 0.15  # the largest share of the next side that a thin one has

# Along the flow, then across it. The first five are in the order of POREMAPS's `boundary_method`.
BOUNDARIES = {
    "periodic": (Side.PERIODIC, Side.PERIODIC),
    "periodic-slip": (Side.PERIODIC, Side.SLIP),
    "periodic-sealed": (Side.PERIODIC, Side.WALL),
    "mirror": (Side.FIXED, Side.SLIP),
    "sealed": (Side.FIXED, Side.WALL),
    "open": (Side.FREE, Side.FREE),
}


def sides_for(
    boundary: str, flow_axis: int, walled: Collection[int] = (), thin: Collection[int] = ()
) -> Sides:
    """Plates or a sleeve close the `walled` axes, whatever the boundary.

    "open" leaves the `thin` axes closed, or the flow in the plane would leave through them. A flow along
    a thin axis is as under "mirror".
    """
    if boundary == "open" and flow_axis in thin:
        boundary = "mirror"
    along, across = BOUNDARIES[boundary]
    sides = [along if axis == flow_axis else across for axis in range(3)]
    return tuple(
        Side.WALL if axis in walled else Side.SLIP if side == Side.FREE and axis in thin else side
        for axis, side in enumerate(sides)
    )


def thin_axes(shape: Sequence[int], edges: Sequence[float]) -> tuple[int, ...]:
    """Those along which an image has one voxel, or is far shorter than along the next."""
    extents = [count * edge for count, edge in zip(shape, edges, strict=True)]
    return tuple(a for a in range(3) if shape[a] == 1 or extents[a] <= THIN * sorted(extents)[1])
