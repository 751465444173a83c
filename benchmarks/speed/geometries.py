"""Images that cost more memory than their pores suggest, and the solves to try on them. 0 is pore."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Labels = NDArray[np.uint8]


def _noise(shape: tuple[int, ...], porosity: float, smoothing: float) -> Labels:
    field = ndimage.gaussian_filter(
        np.random.default_rng(0).random(shape, np.float32), smoothing, mode="wrap"
    )
    return np.asarray(field > np.quantile(field, porosity), np.uint8)


def _alternating(shape: tuple[int, ...], *axes: int) -> Labels:
    return np.asarray(np.indices(shape, np.uint8)[list(axes)].sum(axis=0, dtype=np.uint8) % 2)


def _plate(side: int, layers: int) -> tuple[int, ...]:
    """With about as many voxels as a cube of that side."""
    return layers, *[round((side**3 / layers) ** 0.5)] * 2


def _snake(side: int) -> Labels:
    """One channel, a voxel wide, that visits every second row of every second plane."""
    rows = (side + 1) // 2
    image, row, end = np.ones((side,) * 3, np.uint8), 0, 0
    for z in range(0, side, 2):
        step = 2 if z % 4 == 0 else -2
        for number in range(rows):
            image[z, row], end = 0, side - 1 - end
            if number < rows - 1:
                image[z, row + step // 2, end] = 0
                row += step
        image[z : z + 2, row, end] = 0
    return image


GEOMETRIES: dict[str, Callable[[int], Labels]] = {
    "coarse pores": lambda side: _noise((side,) * 3, 0.25, 3),
    "speckle": lambda side: _noise((side,) * 3, 0.5, 0),
    "snake": _snake,
    "tubes": lambda side: _alternating((side,) * 3, 1, 2),
    "checkerboard": lambda side: _alternating((side,) * 3, 0, 1, 2),
    "2D": lambda side: _noise(_plate(side, 1), 0.7, 3),
    "2D speckle": lambda side: _noise(_plate(side, 1), 0.65, 0),
    "2D stripes": lambda side: _alternating(_plate(side, 1), 2),
    "2D, few pores": lambda side: _noise(_plate(side, 1), 0.05, 3),
    "four layers": lambda side: _noise(_plate(side, 4), 0.7, 3),
}

SOLVES: dict[str, tuple[str, dict[str, Any]]] = {
    "flow": ("permeability", {}),
    "porous, 1e-6": ("permeability", {"porous": {1: 1e-6}}),
    "conduction": ("conductivity", {}),
    "contrast 1e6": ("conductivity", {"phases": {0: 1, 1: 1e-6}}),
}
