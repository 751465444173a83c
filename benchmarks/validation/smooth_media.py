"""Seeded, periodic media whose smooth surface is known, so that each can be imaged at any resolution.

Each has a `size`: the voxels along its cube at which it is as coarse as a scan. Its lengths are given in
those voxels. Half of the media are held out: nothing in permaview is calibrated on them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, pi

import numpy as np

from permaview.samples.bodies import Distances, Ellipsoids, Rods, distance_between, turned
from permaview.samples.random_media import kelvin_edges
from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.boxes import Box

Random = np.random.RandomState


@dataclass(frozen=True)
class SmoothMedium:
    kind: str
    seed: int
    size: int
    length: float  # the radius of a grain, fibre, strut or tube, or the width of a field's filter
    amount: float  # about the porosity; for a foam its cells along a side, and for tubes their number
    held_out: bool

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.seed}"

    def distance(self, voxels: int | None = None) -> Distances:
        """Indexed [z, y, x], in voxels, and positive in the pores."""
        return _KINDS[self.kind](Random(self.seed), voxels or self.size, self.length / self.size, self.amount)

    def mask(self, voxels: int | None = None) -> Mask:
        return self.distance(voxels) >= 0


def _around(bodies: Ellipsoids | Rods, n: int) -> Distances:
    return distance_between(bodies, 1.0, (n, n, n), Box.whole((n, n, n)))


def _rods(starts: Floats, ends: Floats, radius: float, n: int, pieces: int) -> Distances:
    """Short pieces have small bounding boxes."""
    halves = (ends - starts) * n / (2 * pieces)
    centres = starts * n + np.arange(1, 2 * pieces, 2)[:, None, None] * halves
    return _around(Rods(centres.reshape(-1, 3), np.tile(halves, (pieces, 1)), radius * n), n)


def _grains(random: Random, n: int, radius: float, porosity: float) -> Distances:
    """Overlapping, tilted spheroids of mixed sizes."""
    count = round(-log(porosity) / (4 / 3 * pi * radius**3))
    centres, radii = random.random_sample((count, 3)), radius * random.uniform(0.75, 1.2, count)
    lengths = random.uniform(0.7, 1.5) ** np.array([[1 / 3], [1 / 3], [-2 / 3]])
    return _around(Ellipsoids(centres * n, radii * n, turned(random.uniform(0, 180)) * lengths), n)


def _field(random: Random, n: int, width: float, porosity: float) -> Distances:
    """Filtered white noise, cut at a height. Over its typical slope, it stands for the distance."""
    most = int(0.7 / width)
    numbers = np.arange(-most, most + 1)
    weights = np.exp(-2 * (pi * width * numbers) ** 2)
    amplitudes = random.standard_normal((len(numbers),) * 3 + (2,)) @ [1, 1j]
    amplitudes *= np.einsum("i,j,k", weights, weights, weights)

    def values(count: int) -> Floats:
        waves = np.exp(2j * pi * np.outer(numbers, np.arange(count) + 0.5) / count)
        return np.asarray(np.einsum("ijk,ia,jb,kc", amplitudes, waves, waves, waves, optimize=True).real)

    probes = values(47)
    cut = np.quantile(probes, 1 - porosity)
    return np.asarray((values(n) - cut) * (width * n / probes.std()), np.float32)


def _fibres(random: Random, n: int, radius: float, porosity: float) -> Distances:
    count = round(-log(porosity) / (pi * radius**2))
    starts, directions = random.random_sample((count, 3)), random.standard_normal((count, 3))
    return _rods(starts, starts + directions / np.linalg.norm(directions, axis=1)[:, None], radius, n, 4)


def _foam(random: Random, n: int, radius: float, cells: float) -> Distances:
    """The edges of Kelvin's cells, with shaken nodes."""
    side = 4 * int(cells)
    shifts = random.normal(random.random_sample(3), 0.2, (side, side, side, 3))
    corners = 4 * np.indices((side // 4,) * 3).reshape(3, -1, 1).T
    nodes = ((corners + ends[:, None]).reshape(-1, 3) for ends in kelvin_edges())
    starts, ends = ((each + shifts[tuple((each % side).T)]) / side for each in nodes)
    return _rods(starts, ends, radius, n, 1)


def _tubes(random: Random, n: int, radius: float, count: float) -> Distances:
    """Straight, slanted tubes that close on themselves round the box. They may cross."""
    slants = np.array([(1, 0, 1), (1, 1, 1), (0, 1, 2), (2, 0, 1), (1, -1, 2), (-1, 2, 1), (0, -1, 1)])
    starts = random.random_sample((int(count), 3))
    return -_rods(starts, starts + random.permutation(slants)[: int(count)], radius, n, 8)


_KINDS: dict[str, Callable[[Random, int, float, float], Distances]] = {
    "grains": _grains,
    "field": _field,
    "fibres": _fibres,
    "foam": _foam,
    "tubes": _tubes,
}

# Size, length and amount. Each is made with two seeds, of which the second is held out. The last two of a
# kind have throats or solids of about three voxels or less.
_RECIPES: dict[str, list[tuple[int, float, float]]] = {
    "grains": [(40, 9, 0.3), (40, 7, 0.4), (36, 6, 0.5), (32, 4.5, 0.6), (32, 3.5, 0.7),
               (32, 5.5, 0.2), (24, 2.6, 0.35)],
    "field": [(40, 4, 0.35), (40, 3.2, 0.45), (36, 2.6, 0.55), (32, 2.2, 0.65), (32, 2.5, 0.8),
              (32, 2.4, 0.25), (24, 1.3, 0.45)],
    "fibres": [(40, 4.5, 0.45), (40, 3.5, 0.6), (36, 2.8, 0.7), (32, 2.2, 0.8), (32, 1.8, 0.88),
               (28, 1.3, 0.8), (24, 0.9, 0.9)],
    "foam": [(32, 6, 1), (28, 4, 1), (24, 2.4, 1), (40, 3, 2), (40, 2, 2),
             (28, 1.3, 2), (24, 0.9, 2)],
    "tubes": [(32, 6, 1), (32, 4.8, 2), (28, 4, 1), (32, 3.6, 3), (24, 3.3, 2),
              (24, 2, 3), (24, 1.4, 4)],
}  # fmt: skip

MEDIA = [
    SmoothMedium(kind, 100 * family + 2 * place + held_out, *recipe, bool(held_out))
    for family, (kind, recipes) in enumerate(_RECIPES.items(), 1)
    for place, recipe in enumerate(recipes)
    for held_out in (0, 1)
]
