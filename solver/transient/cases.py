"""The paper's stencil: six cases of a pore voxel's neighbourhood along an axis, and the weights of each.

A voxel's case along one axis gives the second derivative of the two velocities across that axis. Each
formula fits a polynomial through the nearest values and through zero on a wall half a voxel away.
"""

from dataclasses import dataclass

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.geometry.boundaries import Side

REYNOLDS, SOUND_SPEED_SQUARED = 0.01, 1.5e6

# Weights of the values at -2, -1, 0, 1 and 2 voxels.
_SECOND_DERIVATIVE = {
    1: (0, 0, -8, 0, 0),
    2: (0, 0, -16 / 3, 8 / 3, 0),
    3: (0, 8 / 3, -16 / 3, 0, 0),
    4: (0, 0, -5, 2, -1 / 5),
    5: (-1 / 5, 2, -5, 0, 0),
    6: (0, 1, -2, 1, 0),
}
# The case, by whether the voxels at [-2, -1, 1, 2] are pore.
CASES = np.ones((2, 2, 2, 2), np.uint8)
CASES[:, 0, 1, 0], CASES[0, 1, 0, :], CASES[:, 0, 1, 1], CASES[1, 1, 0, :], CASES[:, 1, 1, :] = 2, 3, 4, 5, 6

# The rows of a node's table; the lanes of each are the three velocities and the pressure. LOW, HIGH and
# FAR start three rows each, one for each axis. A step is the sum of these rows, each times what it names.
OWN, LOW, HIGH, FAR = 0, 1, 4, 7  # the node, its two neighbours, and a second neighbour
OWN_FACES, HIGH_FACES = 10, 11  # these two add up to the change in pressure
LOW_PRESSURES, NEW_PRESSURE, FORCE = 12, 13, 14
# For measuring: 1 where a low face is open, 1/2 for each face that a voxel's velocity is the mean of,
# the drag of the links to solid voxels, and the volume around each face.
IS_OPEN, OWN_HALF, HIGH_HALF, DRAG, VOLUME = 15, 16, 17, 18, 19
ROWS = 20

Place = tuple[int, int]  # voxels to the image's low and high end, up to 2; -1 to the high end past an outlet
INSIDE: Place = (2, 2)


@dataclass(frozen=True)
class Line:
    """What one axis gives to a node's table. Rows are by offset along the axis, columns by velocity."""

    second: Floats  # the second derivative
    is_open: Floats
    drag: Floats
    gradient: tuple[float, float]  # weights of the low neighbour's pressure and of the node's own
    volume: float  # around the low face; half a voxel at a fixed-pressure end
    has_high_face: bool
    has_pressure: bool


def line(axis: int, case: int, place: Place, side: Side, spacing: float) -> Line:
    """A closed side is solid in `case`. At the other sides the image is mirrored there, and so are values."""
    low, high = place
    across, along = np.array(_SECOND_DERIVATIVE[case], float), np.zeros(5)
    pore_below, pore_above = case in (3, 5, 6), case in (2, 4, 6)
    if side in (Side.SLIP, Side.FIXED, Side.FREE) and high >= 0:
        across = _folded(across, low, high, -1 if side == Side.FIXED else 1)
    low_face = pore_below and (low > 0 or side.fixes_pressure)
    high_face = pore_above and (high > 0 or (side.fixes_pressure and high == 0))
    if high < 0:
        along[1:3], gradient = (2, -2), (-2.0, 0.0)
    elif low == 0:
        along[2:4], gradient = (-2, 2 * high_face), (0.0, 2.0)
    else:
        along[1:4], gradient = (pore_below, -2, high_face), (-1.0, 1.0)
    own = np.arange(3) == axis
    return Line(
        np.where(own, along[:, None], across[:, None]) / spacing**2,
        np.where(own, low_face, high >= 0).astype(float),
        np.where(own, not pore_above and high >= 0, (8.0, 2.0, 0.0)[pore_below + pore_above]) / spacing**2,
        (gradient[0] / spacing, gradient[1] / spacing),
        0.5 if low == 0 or high < 0 else 1.0,
        high_face,
        high >= 0,
    )


def _folded(weights: Floats, low: int, high: int, sign: int) -> Floats:
    """Move the weights that lie past an end of the image to their mirror images."""
    folded = np.zeros(5)
    for offset, weight in enumerate(weights, -2):
        while not -low <= offset <= high:
            offset, weight = (-2 * low - 1 if offset < 0 else 2 * high + 1) - offset, sign * weight
        folded[offset + 2] += weight
    return folded


def node_table(
    lines: list[Line], flow_axis: int, spacing: tuple[float, ...], time_step: float
) -> tuple[Floats, list[int]]:
    """One kind of node's table, and the offset of its second neighbour along each axis.

    With u = v / Re, the paper's dv/dt = div grad v / Re - grad p and dp/dt = -c^2 div v are at unit
    viscosity. The mean gradient is split off from the pressure, as a unit force.
    """
    table, far = np.zeros((ROWS, 4)), []
    is_open = lines[0].is_open * lines[1].is_open * lines[2].is_open
    step = time_step / REYNOLDS * is_open
    has_pressure = all(each.has_pressure for each in lines)
    table[OWN, :3], table[IS_OPEN, :3], table[NEW_PRESSURE, 3] = is_open, is_open, 1
    table[FORCE, flow_axis] = step[flow_axis]
    for axis, each in enumerate(lines):
        far.append(-2 if each.second[0].any() else 2)
        for row, offset in ((OWN, 0), (LOW + axis, -1), (HIGH + axis, 1), (FAR + axis, far[-1])):
            table[row, :3] += step * each.second[offset + 2]
        table[[LOW_PRESSURES, NEW_PRESSURE], axis] = -step[axis] * np.array(each.gradient)
        faces = has_pressure * np.array([1, each.has_high_face])
        stiffness = SOUND_SPEED_SQUARED * REYNOLDS * time_step / spacing[axis]
        table[[OWN_FACES, HIGH_FACES], axis] = stiffness * faces * (1, -1)
        table[[OWN_HALF, HIGH_HALF], axis] = faces / 2
        table[DRAG, :3] += each.drag
        table[VOLUME, axis] = each.volume
    return table, far
