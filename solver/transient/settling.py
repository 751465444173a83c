"""How far the flow still is from its steady state.

The paper stops when the flux changes little from one check to the next. That alone says little about the
error: a mode that needs 10,000 steps to fall by a factor of e is 100 times larger than its change in 100.
"""

from math import inf

import numpy as np

from permaview.solver.base.arrays import Floats

_LEAST_CHECKS = 8
_SLOWEST_DECAY = 0.99


class Settling:
    """Follows the fluxes and the sideways slopes from check to check."""

    def __init__(self, axis: int, length: float) -> None:
        self._axis, self._length = axis, length
        self._rows: Floats = np.zeros((_LEAST_CHECKS, 6))  # row 0 is the fluid at rest
        self._count = 1

    def record(self, flux: Floats, slopes: Floats, leak: float) -> tuple[float, float]:
        """The flux's relative change since the last check, and the estimated error. `leak` sums |div u|."""
        if self._count == len(self._rows):
            self._rows = np.concatenate([self._rows, np.zeros_like(self._rows)])
        self._rows[self._count] = np.r_[flux, slopes]
        self._count += 1
        rows, main = self._rows[: self._count], float(flux[self._axis])
        if not main > 0:
            return inf, inf
        change = abs(1 - float(rows[-2, self._axis]) / main)
        if len(rows) <= _LEAST_CHECKS:
            return change, inf
        # Sum the geometric series that the movements in the last two quarters of the run begin.
        span, scale = len(rows) // 4, np.repeat([main, 1.0], 3)
        earlier, recent = (
            float((np.ptp(rows[len(rows) - (back + 1) * span - 1 :][: span + 1], axis=0) / scale).max())
            for back in (1, 0)
        )
        decay = min(recent / earlier, _SLOWEST_DECAY) if earlier else 0.0
        # A chamber that fills through a narrow throat hides behind faster modes. Its fluid is yet to be
        # displaced, by about half the image's length, which bounds what the flux can still do.
        return change, max(recent, recent * decay / (1 - decay), leak * self._length / 2 / main)
