"""From values on nodes to the fields of a flow."""

import numpy as np

from permaview.solver.base.arrays import Floats, Integers, Mask
from permaview.solver.base.boxes import Triple
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import item
from permaview.solver.geometry.domain import Domain
from permaview.solver.lattice.numbering import SPARE, make_index, node
from permaview.solver.method.flow import Packed, plane_bits
from permaview.solver.multigrid.level import BITS, FIELD, Level, Positions, Vector


def pack_fields(
    domain: Domain,
    pores: Mask,
    order: Triple,
    level: Level,
    axis: int,
    flux: Vector,
    potential: Vector,
    scales: tuple[float, float],
) -> tuple[Packed, Packed]:
    """The scaled flux and potential of each pore voxel in this rank's box.

    The method has worked on a turned `domain`, whose axis i is the image's axis order[i]. `pores` is the
    mask before it was turned, and so are the fields. `flux` and `potential` have a row for each node of
    `level`. The potential gains the mean gradient along the domain's `axis`, and falls to 0 at the far end.
    Pores without a node, which carry no flow, get 0.
    """
    box = domain.decomposition.box
    index, count = make_index(pores.view(np.uint8))
    scalars, vectors = (domain.workers.zeros(shape, flux.dtype) for shape in ((count,), (count, 3)))
    row = 64 * index.shape[2]  # the bits that the index has for a row along x
    strides = np.array([(1, row, row * index.shape[1])[a] for a in order], np.int64)
    ahead = domain.decomposition.shape[axis] - box.low[axis] - 0.5 - np.arange(box.shape[axis])
    placing = level.positions, np.array(box.shape, np.int64), strides, np.array(order, np.int64), index
    values = axis, np.array(ahead * domain.spacing[axis]), *scales, flux, potential
    domain.workers.over(level.cuts, _pack, *placing, *values, vectors, scalars)
    bits = plane_bits(pores)
    return Packed(pores.shape, bits, vectors[SPARE:-SPARE]), Packed(pores.shape, bits, scalars[SPARE:-SPARE])


@kernel
def _pack(
    start: int,
    stop: int,
    positions: Positions,
    shape: Integers,
    strides: Integers,
    order: Integers,
    index: Integers,
    axis: int,
    mean: Floats,
    flux_scale: float,
    potential_scale: float,
    flux: Vector,
    potential: Vector,
    vectors: Vector,
    scalars: Vector,
) -> None:
    for n in range(start, stop):
        position = item(positions, n)
        i, j, k = position & FIELD, position >> BITS & FIELD, position >> 2 * BITS
        if i < shape[0] and j < shape[1] and k < shape[2]:
            bit = i * strides[0] + j * strides[1] + k * strides[2]
            pore = node(index, bit >> 6, (1 << (bit & 63)) - 1)
            for component in range(3):
                vectors[pore, order[component]] = flux_scale * flux[n, component]
            scalars[pore] = potential_scale * (potential[n] + mean[position >> BITS * axis & FIELD])
