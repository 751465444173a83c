"""What a method gives for one axis: plain numbers, and perhaps the flow."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.boxes import Box


@dataclass(frozen=True)
class AxisRun:
    """The outcome of driving the flow along one axis, in plain numbers, the same on every rank."""

    axis: int
    flux: tuple[
        float, ...
    ]  # mean velocity at unit viscosity and gradient; over the sample, once it has units
    drive: tuple[float, ...]  # mean driving gradient; 1 along `axis`
    iterations: int
    estimated_error: float
    converged: bool
    connected_porosity: float  # of the clusters that carry this flow; 0 if the axis is blocked
    tortuosity: float | None = None
    throat_width: float | None = None  # in voxels
    region: tuple[float, ...] | None = None  # the flux and then the drive within the region of interest
    stranded_porosity: float = 0.0  # of the slanted clusters that closed sides keep from carrying this flow
    broke_down: bool = False  # the iteration could not go on
    history: tuple[float, ...] = ()  # the estimated error each time that the method gave one
    # Among porous voxels, which `connected_porosity` then counts too: the open pores that carry this flow by
    # themselves, and the shares of the mean velocity that lie in open pores and in each porous phase.
    open_porosity: float | None = None
    flow_shares: tuple[float, ...] = ()


@dataclass(frozen=True)
class Flow:
    """One rank's part of the flow that is driven along one axis. Without a voxel size a voxel is 1 m."""

    axis: int
    box: Box
    velocity: NDArray[np.floating[Any]]  # [z, y, x, component] at voxel centres, m/s
    pressure: NDArray[np.floating[Any]]  # [z, y, x] in Pa, with the mean gradient; 0 where nothing flows

    @property
    def flux(self) -> NDArray[np.floating[Any]]:
        """The velocity's name in conduction, where the mean gradient is 1."""
        return self.velocity

    @property
    def potential(self) -> NDArray[np.floating[Any]]:
        """The pressure's name in conduction."""
        return self.pressure
