"""Preconditioned conjugate gradients (Hestenes and Stiefel 1952), by itself in each lane.

The residual, the power and the fluxes are taken from x at every step, in the pass that updates it. That
costs no more than their recurrences, and nothing that is reported can drift away from x by rounding.
Each stride is the exact minimum along its direction, so steps beyond what rounding allows do no harm.
"""

import numpy as np

from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.conduction import currents
from permaview.solver.conduction.network import Network
from permaview.solver.multigrid.cycle import Multigrid


class ConjugateGradients:
    """Minimises the power, from the mean gradient alone. Collective; the attributes describe x, by lane."""

    power: Floats  # the conductivity times the number of voxels; never too low
    fluxes: Floats  # [axis, lane], summed over the voxels; without the ends' share
    square: Floats  # of the residual, in the cycle's norm
    plain_square: Floats  # in the diagonal's, which owes nothing to the cycle

    def __init__(self, network: Network, multigrid: Multigrid) -> None:
        self._network, self._multigrid = network, multigrid
        domain, level = network.domain, network.level
        dtype = level.drag.dtype
        self.x, self._direction, self._residual, self._cycled = (
            domain.workers.zeros((level.size, 4), dtype) for _ in range(4)
        )
        self._no_gain, self._earlier = np.zeros(4, dtype), np.zeros(4)
        self._advance(np.zeros(4))

    def step(self, moving: Mask) -> None:
        """The other lanes of x stay as they are."""
        kept = _ratio(self.square, self._earlier, moving)
        power = currents.redirect(self._network, kept, self._cycled, self._direction)
        self._earlier = self.square
        descent = self.square + kept * self._overlap
        self._advance(_ratio(descent, self._network.domain.team.sum(power), moving))

    def _advance(self, strides: Floats) -> None:
        network = self._network
        sums = currents.advance(network, strides, self._direction, self.x, self._residual)
        self._multigrid.apply(self._residual, self._cycled, self._no_gain)
        dots = currents.dots(network, self._residual, self._cycled, self._direction)
        sums = network.domain.team.sum(np.vstack([sums, dots]))
        self.fluxes, (self.power, self.square, self._overlap, self.plain_square) = sums[:3], sums[3:]


def _ratio(above: Floats, below: Floats, wanted: Mask) -> Floats:
    return np.asarray(np.divide(above, below, out=np.zeros(4), where=wanted & (below > 0)))
