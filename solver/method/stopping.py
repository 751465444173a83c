"""Estimate the error in the tensor from the course of the iteration.

The residual alone misleads: at one residual the error differs a hundredfold between samples. So we let
each solve calibrate itself. How far an earlier iterate lay from the present one is nearly its error, which
gives the error for each unit of its residual. The worst recent ratio, times the present residual, is the
estimate. k itself is of second order, so there the ratio is to the square of the residual.
"""

from math import inf, sqrt

import numpy as np

from permaview.solver.base.arrays import Floats

_WINDOW = 30  # iterates count as recent up to this many times the present residual
# Among few pores a history can be flat by chance, so the safety factor falls with the nodes, between these.
_SAFETY = (1e4, 4), (1.6e5, 2)
# Floors, for when the history happens to be flat: on the residual times the safety factor, which also bounds
# the fields' error, on its square, and on the residual while there is hardly a history.
_LINEAR, _SQUARE, _EARLY = 0.05, 10, 100
# The bound on the fields' error may be so many tolerances, by the free energy over the energy. Rock is within
# the first when its tensor has converged. Behind a narrow way the error comes closer to its bound.
_FIELD_ALLOWANCE = (50, 50), (150, 20)


def field_error(residual: float, energy: float, free_energy: float) -> float:
    """The least tolerance that the velocities and the tortuosity meet. Arguments are as in `History.record`.

    The residual measures an error by the power that it spends, and an eddy in a wide pore spends next to
    none. By Cauchy and Schwarz, the summed speed of an error is at most the root of its power times the root
    of `free_energy`: the summed velocity that the force would drive if no pressure held it back. That is ten
    times the energy in rock, and a million times behind a pinhole. As shares of the summed velocity, the
    errors are found to be up to half of this bound in the field, and a quarter of it in the tortuosity.
    """
    if not energy > 0:
        return inf
    allowance = float(np.interp(free_energy / energy, *np.transpose(_FIELD_ALLOWANCE)))
    return residual * sqrt(free_energy) / energy / allowance


class History:
    """`short_slope` is the slope that a unit of residual could cause as pressure noise alone.

    It matters where the sample is no thicker than its pores are wide.
    """

    def __init__(self, short_slope: float, nodes: int) -> None:
        self._short_slope = short_slope
        self._safety = float(np.exp(np.interp(np.log(nodes), *np.log(_SAFETY).T)))
        self._rows: list[Floats] = []

    def least_error(self, residual: float, energy: float) -> float:
        """The relative error that a residual alone stands for; infinite where the numbers make no sense."""
        if not (0 < energy < inf and residual < inf):
            return inf
        relative = residual / sqrt(energy)
        return max(_LINEAR * self._safety * relative, _SQUARE * relative * relative)

    def record(self, residual: float, energy: float, work: float, fluxes: Floats, slopes: Floats) -> float:
        """Add an iteration, and estimate its relative error.

        `energy` and `work` are k times the volume, to second order and as the field's own flux gives it.
        `fluxes` and `slopes` are those across the flow.
        """
        self._rows.append(np.r_[residual, energy, fluxes, slopes])
        if not energy > 0:
            return inf
        relative = residual / sqrt(energy)
        if len(self._rows) < 3 or not residual:
            return _EARLY * relative
        rows = np.array(self._rows)
        rows = rows[min(int(np.argmax(rows[:, 0] <= _WINDOW * residual)), len(rows) - 3) :]
        moved = (
            np.abs(rows[:, 1:] - rows[-1, 1:]) / np.r_[np.full(1 + len(fluxes), energy), np.ones(len(slopes))]
        )
        fallen = residual / rows[:, :1]
        projected = np.c_[moved[:, :1] * fallen**2, moved[:, 1:] * fallen].max()
        floor = max(self.least_error(residual, energy), self._short_slope * residual)
        return float(max(self._safety * projected, floor, abs(work / energy - 1)))
