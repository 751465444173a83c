"""What a resolution study finds, and how people read it."""

from dataclasses import dataclass
from math import nan

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.text import Table, number_text, percent_text
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.summary import cells, with_unit
from permaview.studies.study import Study

_WHICH = (
    "The estimate is for a smooth surface through the voxels; a staircase has more drag than that. "
    "Grains that are rough below the voxel put the truth nearer the value with voxel walls, so for a "
    "scan report both. The limit is the answer only for a shape that was drawn in voxels, such as a duct."
)
_LIMIT_ONLY = (
    "The limit is that of the voxels as they are drawn. There is no estimate for a smooth surface through "
    "them, since smooth walls are for a permeability only; only a finer scan shows what the staircase costs."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ResolutionStudy(Study):
    """The directional values of the smooth surface that an image shows, and of its staircase."""

    estimate: Floats  # with smooth walls; NaN for a quantity that has none
    estimate_uncertainty: Floats  # in `unit`
    solid_width: float  # in voxels
    limit: Floats  # of the staircase as it is drawn, as the voxels shrink to nothing
    uncertainty: Floats  # of the limit
    bracket: Floats  # [axis, low or high]: the limit less and plus its uncertainty
    order: Floats  # of convergence, as the finest three levels show it
    levels: tuple[int, ...]  # the parts a side that each voxel was split into
    directional: Floats  # [level, axis], with voxel walls
    throat_width: Floats  # in the image's own voxels
    boundary: str
    sub_blocks: tuple[Box, ...]  # if any, the levels above 1 are the first times these blocks' mean change

    def __str__(self) -> str:
        if not has_estimate(self):
            return self._page("Resolution", self.boundary, [_limit_table(self, 0)], [_LIMIT_ONLY])
        tables = [*_estimate_tables(self), _limit_table(self, 1)]
        return self._page("Resolution", self.boundary, tables, [_WHICH])


def has_estimate(study: ResolutionStudy) -> bool:
    return bool(np.isfinite(study.estimate).any())


def _estimate_tables(study: ResolutionStudy) -> list[Table]:
    voxel = study.directional[0]
    rows = [
        ("estimate, smooth walls", study.estimate),
        ("  its uncertainty", study.estimate_uncertainty),
        ("voxel walls", voxel),
    ]
    tables = [
        [[with_unit("k", unit.name), *AXES]] + [[name, *cells(row, unit)] for name, row in rows]
        for unit in quantity_of(study).units(study.voxel_size)
    ]

    def share(values: Floats, offset: int, form: str) -> list[str]:
        pairs = zip(values, study.estimate, strict=True)
        return [percent_text(100 * (value / k - offset) if k else nan, form) for value, k in pairs]

    figures = [
        ["Flow along", *AXES],
        ["uncertainty", *share(study.estimate_uncertainty, 0, ".1f")],
        ["voxel against smooth walls", *share(voxel, 1, "+.1f")],
        ["throat (voxels)", *(number_text(value, ".1f") for value in study.throat_width)],
    ]
    return [*tables, figures]


def _limit_table(study: ResolutionStudy, first: int) -> Table:
    """With the levels from the `first` on."""
    note, unit = (
        " (from sub-blocks)" if study.sub_blocks else "",
        quantity_of(study).units(study.voxel_size)[0],
    )
    names = ["as scanned", *(f"split {level}{note}" for level in study.levels[1:])]
    rows = list(zip(names, study.directional, strict=True))[first:]
    rows += [("limit", study.limit), ("  its uncertainty", study.uncertainty)]
    if len(study.levels) == 2:
        rows += [("bracket from", study.bracket[:, 0]), ("bracket to", study.bracket[:, 1])]
    return [
        [with_unit("As drawn", unit.name), *AXES],
        *([name, *cells(row, unit)] for name, row in rows),
        ["observed order", *(number_text(value, ".2f") for value in study.order)],
    ]
