"""A third quantity, made outside the package: how far one can see through an image along each axis.

It is the share of the straight lines of voxels that hold no solid, times a `reach` in voxels: a length.
"""

from dataclasses import dataclass

import numpy as np

from permaview.solver.base.declarations import option
from permaview.solver.method.flow import Flow
from permaview.solver.method.options import Options
from permaview.solver.method.outcome import AxisRun
from permaview.solver.quantity.contract import AxisFigure, Footprint, Quantity
from permaview.solver.quantity.table import MODULES
from permaview.solver.reporting.result import TensorResult


@dataclass(frozen=True, kw_only=True)
class SightOptions(Options):
    quantity = "sight"
    reach: float = option(1.0, "solver", "In voxels.", kind=float, panel="basic")


@dataclass(frozen=True, eq=False, kw_only=True)
class SightResult(TensorResult):
    quantity = "sight"
    reach: float

    @property
    def hidden(self):
        return 1 - self.directional / self.reach / min(self.voxel_size or (1,))


class Looking:
    def __init__(self, domain, reach):
        self.domain, self.reach = domain, reach

    def run(self, task):
        medium, axis = self.domain.medium, task.axis
        across = tuple(part for n, part in enumerate(medium.box.slices()) if n != 2 - axis)
        solids = np.zeros(np.delete(medium.shape[::-1], 2 - axis), int)
        solids[across] = (~medium.pores).sum(2 - axis)
        clear = self.domain.team.sum(solids) == 0
        task.report(1, 0.0)
        along = np.eye(3)[axis]
        flux = tuple((self.reach * clear.mean() * along).tolist())
        run = AxisRun(axis, flux, tuple(along.tolist()), 1, 0.0, True, float(clear.mean()))
        if task.scales is None:
            return run, None
        seen = np.expand_dims(clear[across], 2 - axis) & medium.pores
        return run, Flow(axis, medium.box, task.scales[0] * self.reach * seen[..., None] * along, 1.0 * seen)


class Sight(Quantity):
    options, result = SightOptions, SightResult
    length_power = 1
    flux, potential, magnitude = "light", "lit", "brightness"
    axis_figures = (AxisFigure("hidden", "hidden share", ".3f", "H"),)
    scalars = ("reach",)

    def method(self, domain, options):
        return Looking(domain, options.reach)

    def footprint(self, options):
        return Footprint(per_voxel=3, per_pore=0)

    def findings(self, solved):
        return {"reach": solved.options.reach}


QUANTITY = Sight()


def add_to_table(monkeypatch):
    monkeypatch.setitem(MODULES, "sight", __name__)
