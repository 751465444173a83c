"""Estimate the error in the permeability from the course of the iteration."""

from math import inf, sqrt

import numpy as np

from permaview.solver.result import Floats


class History:
    """One row for each iteration: the residual, k times the volume, and the sideways fluxes and slopes."""

    def __init__(self) -> None:
        self.rows: list[Floats] = []

    def record(self, residual: float, energy: float, fluxes: Floats, slopes: Floats) -> float:
        """Add an iteration, and estimate its error."""
        self.rows.append(np.r_[residual, energy, fluxes, slopes])
        if energy <= 0:
            return inf
        relative = residual / sqrt(energy)
        if len(self.rows) < 5:
            return relative * 10
        recent = np.array(self.rows[-5:])[:, 1:]
        scale = np.r_[np.full(1 + len(fluxes), energy), np.ones(len(slopes))]
        return max(float(np.abs((recent - recent[-1]) / scale).max()), 0.1 * relative)
