"""Seeded, periodic media: grains, layers of grains, fibres and foam.

The seed places the bodies in the unit cube, so a finer image shows the same medium. They are then
grown or shrunk a little, all together, until the image has the porosity that was asked for.
"""

from itertools import permutations, product
from math import log, pi, prod, sqrt

import numpy as np

from permaview.samples.bodies import Bodies, Ellipsoids, MaskOrDistances, Rods, pore_space, size_for, turned
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError

MOST_BODIES = 2_000_000
_FINE = 0.4  # the radius of the grains in a fine layer, over that in a coarse one
_JITTER = 0.045  # the standard deviation of a foam node's place, in cell sides


def grains(
    shape: Triple,
    box: Box,
    distance: bool,
    *,
    porosity: float,
    radius: float,
    aspect: float,
    angle: float,
    seed: int,
) -> MaskOrDistances:
    radius *= max(shape)
    thin = _thin_axis(shape, radius)
    lengths = np.array([1, 1, 1 / aspect]) * aspect ** (1 / 3 if thin is None else 1 / 2)
    semi_axes = turned(angle, thin or 0) * np.roll(lengths, thin or 0)[:, None]
    centres = _scattered(_generator(seed), shape, porosity, radius, thin)
    return _among_grains(
        centres, np.full(len(centres), radius), semi_axes, thin, porosity, shape, box, distance
    )


def layers(
    shape: Triple,
    box: Box,
    distance: bool,
    *,
    porosity: float,
    radius: float,
    cells: int,
    angle: float,
    seed: int,
) -> MaskOrDistances:
    radius *= max(shape)
    thin = _thin_axis(shape, radius)
    normal = turned(angle, thin or 0)[(thin or 0) - 1]
    wave = cells * normal / np.abs(normal * shape).max()
    generator = _generator(seed)
    centres, radii = [], []
    for fine, size in enumerate((radius, _FINE * radius)):
        points = _scattered(generator, shape, porosity, size, thin)
        centres.append(points[(points @ wave % 1 >= 0.5) == fine])
        radii.append(np.full(len(centres[-1]), size))
    return _among_grains(
        np.vstack(centres), np.hstack(radii), np.eye(3), thin, porosity, shape, box, distance
    )


def fibres(
    shape: Triple,
    box: Box,
    distance: bool,
    *,
    porosity: float,
    radius: float,
    aspect: float,
    angle: float,
    seed: int,
) -> MaskOrDistances:
    length = max(shape)
    pieces = max(round(1 / (6 * radius)), 1)  # short pieces have small bounding boxes
    count = _count(-log(porosity) * prod(shape) / (pi * radius**2 * length**3), pieces)
    generator = _generator(seed)
    middles = generator.random_sample((count, 3)) * shape
    directions = generator.standard_normal((count, 3)) * [1, 1, 1 / aspect] @ turned(angle)
    halves = directions / np.linalg.norm(directions, axis=1, keepdims=True) * length / (2 * pieces)
    steps = np.arange(1 - pieces, pieces, 2)[:, None, None]
    rods = Rods((middles + steps * halves).reshape(-1, 3), np.tile(halves, (pieces, 1)), radius * length)
    return _at_porosity(rods, porosity, shape, box, distance)


def foam(
    shape: Triple, box: Box, distance: bool, *, porosity: float, cells: int, strain: float, seed: int
) -> MaskOrDistances:
    """The edges of Kelvin's cells, with shaken nodes. `shape` is the shape after the compression."""
    if strain >= porosity:
        raise InputError(f"A strain of {strain} closes a foam of porosity {porosity}; compress it less.")
    relaxed = np.divide(shape, [1, 1, 1 - strain])
    counts = np.maximum(np.rint(cells * relaxed / shape[0]), 1).astype(int)
    _count(prod(counts.tolist()), 24)
    starts, ends = (
        (4 * np.indices(counts).reshape(3, -1, 1).T + nodes[:, None]).reshape(-1, 3)
        for nodes in kelvin_edges()
    )
    shifts = _generator(seed).normal(1 / 8, _JITTER, (*(4 * counts), 3))  # no face lies in a side of the box
    first, second = (
        (nodes / 4 + shifts[tuple((nodes % (4 * counts)).T)]) * shape / counts for nodes in (starts, ends)
    )
    solid = (1 - porosity) / (1 - strain)  # the struts keep their volume
    radius = sqrt(solid * prod(shape) / (pi * np.linalg.norm(second - first, axis=1).sum()))
    return _at_porosity(
        Rods((first + second) / 2, (second - first) / 2, radius), 1 - solid, shape, box, distance
    )


def kelvin_edges() -> tuple[np.ndarray, np.ndarray]:
    """The two ends of the 24 edges in one cubic cell, in quarters of its side."""
    nodes = {order for odd in (1, 3) for order in permutations((0, odd, 2))}
    steps = [step for step in product((-1, 0, 1), repeat=3) if step.count(0) == 1 and step > (0, 0, 0)]
    edges = np.array(
        [
            (node, end)
            for node, step in product(sorted(nodes), steps)
            if tuple((end := np.add(node, step)) % 4) in nodes
        ]
    )
    return edges[:, 0], edges[:, 1]


def _generator(seed: int) -> np.random.RandomState:
    """The legacy generator, because numpy promises that its stream will never change."""
    return np.random.RandomState(seed)


def _thin_axis(shape: Triple, radius: float) -> int | None:
    """The axis along which the image is thinner than a grain. Grains are then pillars along it."""
    axis = min((2, 1, 0), key=shape.__getitem__)
    return axis if shape[axis] < max(2 * radius, 2) else None


def _scattered(
    generator: np.random.RandomState, shape: Triple, porosity: float, radius: float, thin: int | None
) -> Floats:
    """Centres of overlapping grains: n of volume v in a unit volume leave a porosity of exp(-n v)."""
    volume = 4 / 3 * pi * radius**3 if thin is None else pi * radius**2 * shape[thin]
    return generator.random_sample((_count(-log(porosity) * prod(shape) / volume), 3)) * shape


def _count(expected: float, pieces: int = 1) -> int:
    if expected * pieces > MOST_BODIES:
        raise InputError(f"This sample would have over {MOST_BODIES:,} parts; make its features larger.")
    return max(round(expected), 1)


def _among_grains(
    centres: Floats,
    radii: Floats,
    semi_axes: Floats,
    thin: int | None,
    porosity: float,
    shape: Triple,
    box: Box,
    distance: bool,
) -> MaskOrDistances:
    if not len(centres):
        raise InputError("No grain fits in this sample; make the radius smaller.")
    if thin is None:
        return _at_porosity(Ellipsoids(centres, radii, semi_axes), porosity, shape, box, distance)

    def flat(values: Triple, value: int) -> Triple:
        x, y, z = (value if axis == thin else values[axis] for axis in range(3))
        return x, y, z

    centres[:, thin] = 0.5
    semi_axes[thin] = np.eye(3)[thin] * 0.01 / radii.max()  # a disc, clear of its periodic copies
    section = Box(flat(box.low, 0), flat(box.high, 1))
    discs = _at_porosity(Ellipsoids(centres, radii, semi_axes), porosity, flat(shape, 1), section, distance)
    return discs.repeat(box.shape[thin], axis=2 - thin)


def _at_porosity(bodies: Bodies, porosity: float, shape: Triple, box: Box, distance: bool) -> MaskOrDistances:
    return pore_space(bodies, size_for(bodies, porosity, shape), shape, box, distance)
