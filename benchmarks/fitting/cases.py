"""Periodic surfaces whose true k along z is known, each imaged at one resolution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import pi

import numpy as np

from benchmarks.validation.smooth_media import MEDIA
from benchmarks.validation.smooth_truths import truth
from permaview.samples.bodies import Distances
from permaview.solver.base.arrays import Mask
from permaview.solver.base.boxes import Box, triple
from permaview.solver.geometry.domain import distribute
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.statistics import ImageStatistics
from permaview.solver.geometry.texture import Texture
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers


@dataclass(frozen=True, eq=False)
class Case:
    kind: str
    distance: Distances  # from the surface; [z, y, x], in voxels, and positive in the pores
    k: float  # in voxels squared
    seed: int
    held_out: bool


def texture_of(pores: Mask) -> Texture:
    shape = triple(pores.shape[::-1])
    return ImageStatistics.of(distribute(Medium(shape, Box.whole(shape), pores), Team(), Workers(1))).texture


def smooth_media(scales: Sequence[float] = (1,)) -> Iterator[Case]:
    """Those of the validation, with so many times their usual voxels along a side."""
    for medium in MEDIA:
        for voxels in (round(scale * medium.size) for scale in scales):
            k = truth(medium).k * voxels**2
            yield Case("media", medium.distance(voxels), k, medium.seed, medium.held_out)


def slanted_slits(count: int = 24) -> Iterator[Case]:
    """Slits of 4.5 to 9 voxels that cross the box diagonally. They follow the cubic law."""
    for seed in range(count):
        random = np.random.RandomState(seed)
        shape, width = random.randint(22, 45, 3), random.uniform(4.5, 9)
        # A third each are parallel to the flow, slanted against it in a plane, and slanted in space.
        if seed % 3 < 2:
            shape[2 * (seed % 3)] = 1
        wave = (shape > 1) / shape
        period = 1 / np.linalg.norm(wave)
        phase = (np.tensordot(wave, np.indices(tuple(shape)), 1) + random.random_sample()) % 1
        k = width**3 / 12 / period * (1 - (wave[0] * period) ** 2)
        distance = width / 2 - abs(phase - 0.5) * period
        yield Case("slits", distance.astype(np.float32), float(k), seed, seed % 2 == 1)


def straight_tubes(count: int = 120) -> Iterator[Case]:
    """Tubes along z with radii of 2 to 8 voxels, anywhere on the grid. They follow Hagen and Poiseuille."""
    side = 20
    for seed in range(count):
        random = np.random.RandomState(seed)
        radius, centre = 2 * 4 ** random.random_sample(), side / 2 - random.random_sample((2, 1, 1))
        distance = radius - np.hypot(*np.indices((side, side)) - centre)
        k = pi * radius**4 / 8 / side**2
        yield Case("tubes", np.array([distance] * 2, np.float32), k, seed, seed % 2 == 1)
