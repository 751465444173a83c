"""Threads share out z planes, so a thin image is turned to have many of them."""

import numpy as np

from permaview.solver.base.boxes import Triple, triple
from permaview.solver.geometry.domain import Domain


def turned_for_threads(domain: Domain) -> tuple[Domain, Triple]:
    """With the order of its axes, which is a swap, and so its own inverse."""
    shape, order = domain.decomposition.shape, [0, 1, 2]
    longest = int(np.argmax(shape))
    if 2 * shape[2] <= shape[longest] and shape[2] < 128:
        order[2], order[longest] = longest, 2
    return domain if order[2] == 2 else domain.reordered(triple(order)), triple(order)
