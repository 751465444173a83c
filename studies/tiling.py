"""Where the blocks of a study lie."""

from itertools import pairwise, product
from math import prod

import numpy as np

from permaview.solver.base.boxes import Box, Triple, triple


def middle_side(shape: Triple) -> int:
    """The length that block sizes are measured against: neither a plate's thickness nor a core's length."""
    return sorted(shape)[1]


def cube(shape: Triple, size: int) -> Triple:
    """The sides of a block of this size, which is only as thick as the image."""
    return triple(min(size, side) for side in shape)


def scattered(shape: Triple, size: int, most: int) -> list[Box]:
    """Up to `most` of the cubes that tile the image from its low corner, from all over it.

    They do not overlap, so each is a new sample, and in a periodic medium whole cells stay whole.
    """
    sides = cube(shape, size)
    counts = [whole // side for whole, side in zip(shape, sides, strict=True)]
    tiles, most = prod(counts), min(most, prod(counts))
    edges = [tiles * run // most for run in range(most + 1)]
    # One from each run of tiles. RandomState gives the same numbers in every version of numpy.
    chosen = np.random.RandomState(size).randint(edges[:-1], edges[1:], dtype=np.int64)
    places = np.transpose(np.unravel_index(chosen, counts, order="F"))
    return [Box.whole(sides).moved(triple(place * sides)) for place in places]


def covering(shape: Triple, counts: Triple) -> list[Box]:
    """Boxes that fill the image, x running fastest. Their sides differ by one voxel at most."""
    ranges = [
        pairwise([side * cut // count for cut in range(count + 1)])
        for side, count in zip(shape, counts, strict=True)
    ]
    return [Box(*map(triple, zip(x, y, z, strict=True))) for z, y, x in product(*ranges[::-1])]
