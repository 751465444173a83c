"""Equal spheres on the three cubic lattices."""

from math import pi, sqrt

import numpy as np

from permaview.samples.bodies import BAND, MaskOrDistances, banded, voxel_centres
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError

_SITES = {
    "sc": [(0.5, 0.5, 0.5)],
    "bcc": [(0.0, 0.0, 0.0), (0.5, 0.5, 0.5)],
    "fcc": [(0.0, 0.0, 0.0), (0.0, 0.5, 0.5), (0.5, 0.0, 0.5), (0.5, 0.5, 0.0)],
}
# How many neighbours a sphere has at each distance, and the radius at which three spheres first meet.
_NEIGHBOURS = {"sc": {1.0: 6}, "bcc": {sqrt(3) / 2: 8, 1.0: 6}, "fcc": {sqrt(0.5): 12}}
_LARGEST_RADIUS = {"sc": sqrt(0.5), "bcc": 3 / sqrt(32), "fcc": 1 / sqrt(6)}
LOWEST_POROSITY = 0.04  # all three lattices reach it before that


def sphere_radius(lattice: str, porosity: float) -> float:
    """The radius, in cell sides, at which smooth spheres leave this porosity. They may overlap."""
    if porosity < LOWEST_POROSITY:
        raise InputError(f"The porosity of a packing must be at least {LOWEST_POROSITY}, not {porosity}.")
    low, high = 0.0, _LARGEST_RADIUS[lattice]
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _solid_fraction(lattice, middle) < 1 - porosity else (low, middle)
    return low


def _solid_fraction(lattice: str, radius: float) -> float:
    """Each sphere, less a cap of height h and volume pi h^2 (r - h/3) for each neighbour that it cuts."""
    volume = 4 / 3 * pi * radius**3
    for distance, count in _NEIGHBOURS[lattice].items():
        height = max(radius - distance / 2, 0)
        volume -= count * pi * height**2 * (radius - height / 3)
    return len(_SITES[lattice]) * volume


def packing(
    lattice: str, shape: Triple, box: Box, distance: bool, *, porosity: float, cells: int
) -> MaskOrDistances:
    side = shape[0] / cells
    radius = side * sphere_radius(lattice, porosity)
    voxels = np.full(box.shape[::-1], np.float32(BAND) if distance else True)
    for site in _SITES[lattice]:
        x, y, z = (
            ((points - side * (offset - 0.5)) % side - side / 2) ** 2
            for points, offset in zip(voxel_centres(box), site, strict=True)
        )
        in_plane = x + y[:, None]
        for layer, height in zip(voxels, z, strict=True):
            squares = in_plane + height
            if distance:
                np.minimum(layer, banded((squares - radius**2) / (np.sqrt(squares) + radius)), out=layer)
            else:
                layer &= squares >= radius**2
    return voxels
