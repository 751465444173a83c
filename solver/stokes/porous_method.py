"""The default method on a medium with porous voxels: Stokes-Brinkman flow."""

from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats
from permaview.solver.compiled.jit import kernel
from permaview.solver.geometry.connectivity import Clusters
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.faces import PRESSURE
from permaview.solver.geometry.pockets import PermeabilityLevels
from permaview.solver.lattice.slopes import Slope
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.task import SINGLE_PRECISION_PERMEABILITY, Task
from permaview.solver.multigrid.level import BITS, FIELD, Vector
from permaview.solver.stokes.brinkman import Brinkman
from permaview.solver.stokes.fields import throat_width
from permaview.solver.stokes.method import MultigridMethod, Solution
from permaview.solver.stokes.system import Stokes

_POCKETS = 3e-3  # with a bottleneck below this k, a solve starts from even pressure in each pocket
_NOISE = 1.0  # the share of the residual that may lie in the voxels of a slope; see benchmarks/porous_stop.py
_MOSTLY_OPEN = 0.2  # with more of the power spent in porous voxels, no throat's width rules the flow


class PorousMethod(MultigridMethod):
    _NEEDS_POSITIONS = True

    def __init__(self, domain: Domain) -> None:
        super().__init__(domain.with_pores(domain.medium.fluid))
        self._phases = PermeabilityLevels(self._parts.domain)

    def run(self, task: Task) -> tuple[AxisRun, Flow | None]:
        turned = task.turned(self._order)
        self._passage = self._phases.passage(turned.sides, turned.axis)
        run, flow = super().run(task)
        return replace(run, open_porosity=self._passage.open_share), flow

    def _needs_double(self, task: Task) -> bool:
        return super()._needs_double(task) or self._phases.least < SINGLE_PRECISION_PERMEABILITY

    def _new_system(self, clusters: Clusters, task: Task, dtype: Any) -> Stokes:
        return Brinkman(self._parts, clusters.flows, task.sides, dtype, task.smooth_walls)

    def _start(self, system: Stokes, task: Task, force: Vector) -> Vector | None:
        pockets = self._passage.pockets
        if pockets is None or self._passage.bottleneck >= _POCKETS:
            return None
        assert isinstance(system, Brinkman)
        domain, axis, labels = system.domain, task.axis, pockets.labels()
        origins = np.r_[pockets.origins(labels, task.sides, axis), np.nan][system.of_nodes(labels, -1)]
        places = (system.level.positions >> BITS * axis & FIELD) + (domain.decomposition.box.low[axis] + 0.5)
        start = system.vector()
        start[:, PRESSURE] = np.nan_to_num(places - origins) * domain.spacing[axis]
        system.add_product(start, -1.0, force)
        return start[:, PRESSURE].copy()

    def _noise(self, system: Stokes, slope: Slope) -> float:
        """A wrong pressure in a tight voxel moves next to no fluid, so the residual hardly shows it."""
        return _NOISE * sqrt(system.domain.team.sum(slope.spread_by(system.level.inverse[:, PRESSURE])))

    def _described(self, run: AxisRun, solution: Solution, task: Task) -> AxisRun:
        system, domain = solution.system, self._parts.domain
        assert isinstance(system, Brinkman)

        def summed(start: int, stop: int) -> Floats:
            sums = np.zeros(3 + domain.medium.porous_phases)
            _sum(start, stop, system.phase, system.losses, solution.x, solution.spare, task.axis, sums)
            return sums

        sums = domain.team.sum(sum(domain.workers.over(system.level.cuts, summed)))
        (walls, porous), velocities = sums[:2] / solution.energy, sums[2:]
        return replace(
            run,
            throat_width=throat_width(walls + porous) if porous < _MOSTLY_OPEN else None,
            flow_shares=tuple((velocities / velocities.sum()).tolist()),
        )


@kernel
def _sum(
    start: int,
    stop: int,
    phase: NDArray[np.uint8],
    losses: Vector,
    x: Vector,
    centred: Vector,
    axis: int,
    sums: Floats,
) -> None:
    """The power spent at walls, that spent in porous voxels, and the velocity in each phase."""
    walls = porous = 0.0
    for node in range(start, stop):
        sums[2 + phase[node]] += centred[node, axis]
        for component in range(3):
            power = np.float64(losses[node, component]) * x[node, component] * x[node, component]
            walls, porous = walls + max(power, 0.0), porous - min(power, 0.0)
    sums[0], sums[1] = walls, porous
