"""Periodic cells of thin fibres, plates and small grains, anywhere on the grid, and their true k along z.

The truth is a closed form where there is one. Otherwise it is a solve with smooth walls from the exact
distance, on a grid so much finer that the solid is at least 8 voxels thick.
"""

from collections.abc import Callable, Collection, Iterator
from math import ceil, log, pi, sqrt

import numpy as np

from benchmarks.fitting.cases import Case
from benchmarks.validation.page import solved
from permaview.samples.bodies import Distances
from permaview.solver.base.arrays import Floats

Random = np.random.RandomState
Body = Callable[[Floats, Floats, Floats], Floats]  # the distance at z, y and x from its centre
Cell = tuple[tuple[int, ...], Body, float | None]  # the shape, the body in it, and any closed form

_THINNEST, _THICKEST = 1.5, 12.0  # voxels
_FINE = 8


def thin_solids(count: int = 60, kinds: Collection[str] = ()) -> Iterator[Case]:
    """So many of each kind, or of these kinds. A third are centred on a voxel or a corner."""
    for family, (kind, make) in enumerate(_KINDS.items(), 1):
        if kinds and kind not in kinds:
            continue
        for seed in range(1000 * family, 1000 * family + count):
            random = Random(seed)
            width = _THINNEST * (_THICKEST / _THINNEST) ** random.random_sample()
            shape, body, k = make(random, width)
            centre = random.random_sample(3) if seed % 3 else np.full(3, random.randint(2) / 2)
            if (distance := _imaged(shape, body, centre, 1)).min() < 0:
                if k is None:
                    split = max(ceil(_FINE / width), 2)
                    fine = _imaged(shape, body, centre, split)
                    flow = solved(
                        fine, pore="0:", boundary="periodic", axes="z", walls="smooth", tolerance=1e-3
                    )
                    k = flow.directional[2] / split**2
                yield Case(kind, distance, float(k), seed, seed % 2 == 1)


def _imaged(shape: tuple[int, ...], body: Body, centre: Floats, split: int) -> Distances:
    places = [
        ((np.arange(side * split) + 0.5) / split - at + side / 2) % side - side / 2
        if side > 1
        else np.zeros(1)
        for side, at in zip(shape, centre, strict=True)
    ]
    return np.asarray(split * body(*np.meshgrid(*places, indexing="ij")), np.float32)


def _between(random: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random_sample())


def _fibre_cell(random: Random, width: float) -> tuple[int, float]:
    """The side of a square round one fibre, and the fibre's share of it."""
    side = round(width / 2 * sqrt(pi / _between(random, 0.005, 0.2)))
    return side, pi * width**2 / 4 / side**2


def _fibres_across(random: Random, width: float) -> Cell:
    """Drummond and Tahir's square array."""
    side, c = _fibre_cell(random, width)
    k = side**2 / (8 * pi) * (-log(c) - 1.476 + 2 * c - 1.774 * c**2 + 4.076 * c**3)
    return (side, side, 1), lambda z, y, x: np.hypot(z, y) - width / 2, k


def _fibres_along(random: Random, width: float) -> Cell:
    side, c = _fibre_cell(random, width)
    k = side**2 / (4 * pi) * (-log(c) - 1.476 + 2 * c - c**2 / 2)
    return (2, side, side), lambda z, y, x: np.hypot(y, x) - width / 2, k


def _slanted_fibres(random: Random, width: float) -> Cell:
    """Along a diagonal of the cell's face, at right angles to the flow or slanted against it."""
    a, b, c = (round(one * max(width, 3) ** 0.6) for one in random.uniform(7, 12, 3))
    period, across = a * b / np.hypot(a, b), random.randint(2)

    def body(z: Floats, y: Floats, x: Floats) -> Floats:
        first, third = (y, z) if across else (z, y)
        return np.asarray(np.hypot(((first / a + x / b + 0.5) % 1 - 0.5) * period, third) - width / 2)

    return (c, a, b) if across else (a, c, b), body, None


def _grains(random: Random, width: float) -> Cell:
    """Hasimoto's cubic array of spheres."""
    side = round(width / 2 * (4 / 3 * pi / _between(random, 0.005, 0.1)) ** (1 / 3))
    c = pi / 6 * (width / side) ** 3
    k = side**3 / (3 * pi * width) * (1 - 1.7601 * c ** (1 / 3) + c - 1.5593 * c**2)
    return (side,) * 3, lambda z, y, x: np.sqrt(z**2 + y**2 + x**2) - width / 2, k


def _packed_grains(random: Random, width: float) -> Cell:
    """A cubic array of spheres that nearly touch."""
    side = ceil(width + 4)
    radius = side * random.uniform(0.36, 0.49)
    return (side,) * 3, lambda z, y, x: np.sqrt(z**2 + y**2 + x**2) - radius, None


def _plates_along(random: Random, width: float) -> Cell:
    """Endless ones, with slits between them."""
    side = round(width / 2 + _between(random, 6, 60))
    return (2, side, 1), lambda z, y, x: abs(y) - width / 4, (side - width / 2) ** 3 / 12 / side


def _slanted_plates(random: Random, width: float) -> Cell:
    """Endless ones along the flow, of which half lie at 45 degrees to the grid."""
    a = round(1.5 * (width / 2 + _between(random, 6, 40)))
    b = round(a * random.choice([1, random.uniform(1, 2)]))
    period = a * b / np.hypot(a, b)
    k = (period - width / 2) ** 3 / 12 / period
    return (2, a, b), lambda z, y, x: abs((y / a + x / b + 0.5) % 1 - 0.5) * period - width / 4, k


def _strips(random: Random, width: float) -> Cell:
    """Plates with round edges, a third each across the flow, along it, and at any angle."""
    length = random.uniform(5, 20)
    side = round((length + width / 2) * random.uniform(1.5, 3))
    angle = random.choice([0, pi / 2, random.uniform(0, pi)])

    def body(z: Floats, y: Floats, x: Floats) -> Floats:
        along, across = y * np.cos(angle) + z * np.sin(angle), z * np.cos(angle) - y * np.sin(angle)
        return np.asarray(np.hypot(np.maximum(abs(along) - length / 2, 0), across) - width / 4)

    return (side, side, 1), body, None


# A plate is half as thick as a fibre of the same width, and so has the same volume for its area.
_KINDS: dict[str, Callable[[Random, float], Cell]] = {
    "fibres across": _fibres_across,
    "fibres along": _fibres_along,
    "slanted fibres": _slanted_fibres,
    "small grains": _grains,
    "plates along": _plates_along,
    "strips": _strips,
    "slanted plates": _slanted_plates,
    "packed grains": _packed_grains,
}
