"""The links between voxels that no slot holds: between chunks, round a wrap and to other ranks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Indices
from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.multigrid.level import BITS, Links, Positions, Seams


def layer_nodes(positions: Positions, axis: int, index: int, chosen: NDArray[Any]) -> Indices:
    """The nodes of the chosen voxels in one layer across an axis."""
    coordinates = list(np.nonzero(chosen))
    coordinates.insert(2 - axis, np.array(index, np.int64))
    z, y, x = coordinates
    return np.searchsorted(positions, (z << BITS | y) << BITS | x).astype(np.int32)


def find_seams(
    domain: Domain, sides: Sides, planes: list[int], cuts: list[int], across: Callable[..., Links], dtype: Any
) -> tuple[Seams, NDArray[np.int8]]:
    """With the direction of each: its axis, plus 3 if it leads up that axis.

    `across(axis, upper, *layers)` gives the links from layer `upper` down, between the nodes of the given
    layers. A link to another rank has one layer only.
    """
    team, decomposition = domain.team, domain.decomposition
    local = [(2, across(2, plane, plane, plane - 1)) for plane in planes[1:-1]]
    found: dict[int, list[tuple[int, Links]]] = {}
    for axis, side in enumerate(sides):
        size = decomposition.box.shape[axis]
        below, above = (decomposition.neighbour(axis, step, side == Side.PERIODIC) for step in (-1, 1))
        if below == team.rank:
            local += [(axis, across(axis, 0, 0, size - 1))] if size > 1 else []
            continue
        # Two ranks round a wrap meet twice; both list first the meeting on the lower rank's upper face.
        meetings = [(below, axis, 0, 0), (above, axis + 3, size, size - 1)]
        for rank, direction, upper, ours in meetings[:: -1 if above is not None and above > team.rank else 1]:
            if rank is not None:
                found.setdefault(rank, []).append((direction, across(axis, upper, ours)))
    remote = {rank: Links.joined([links for _, links in lists], dtype) for rank, lists in found.items()}
    seams = Seams(team, Links.joined([links for _, links in local], dtype), remote, cuts)
    listed = [
        *local,
        *((axis + 3, links) for axis, links in local),
        *(item for lists in found.values() for item in lists),
    ]
    directions = np.repeat(
        np.array([d for d, _ in listed], np.int8), [len(links.first) for _, links in listed]
    )
    return seams, directions[seams.order]
