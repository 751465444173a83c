"""A rank's voxels with a margin: its neighbours' voxels, or a reflection at a side that does not wrap."""

from typing import Any

from numpy.typing import NDArray

from permaview.solver.geometry.boundaries import Side, Sides
from permaview.solver.geometry.domain import Domain
from permaview.solver.parallel.decomposition import layer


def with_margin(domain: Domain, values: NDArray[Any], width: int, sides: Sides) -> NDArray[Any]:
    """Collective. It grows a layer at a time, so a box may be thinner than the margin."""
    workers, decomposition = domain.workers, domain.decomposition
    wide = workers.buffers.empty(tuple(size + 2 * width for size in values.shape), values.dtype, brief=True)
    inner = wide[(slice(width, -width),) * 3]

    def copy(start: int, stop: int) -> None:
        inner[start:stop] = values[start:stop]

    workers.over(workers.split(len(values)), copy)
    for axis, side in enumerate(sides if values.size else ()):
        for depth in range(width):
            low, high = width + depth, -1 - width - depth
            for step, sent, reflected, filled in (
                (1, high, low, width - 1 - depth),
                (-1, low, high, depth - width),
            ):
                arrived = decomposition.shift(layer(wide, axis, sent), axis, step, side == Side.PERIODIC)
                layer(wide, axis, filled)[...] = layer(wide, axis, reflected) if arrived is None else arrived
    return wide
