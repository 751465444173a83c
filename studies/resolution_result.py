"""What a resolution study finds, and how people read it."""

from dataclasses import dataclass

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.text import Table, number_text, percent_text
from permaview.solver.findings import MILLIDARCY
from permaview.studies.study import Study

_STAIRCASE = (
    "The limit is the flow through the staircase of voxels as drawn. A curved surface that the voxels "
    "stand for lets more through, and no splitting brings back what the scan did not resolve."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ResolutionStudy(Study):
    """The directional permeabilities of the image's staircase geometry, as the voxels shrink to nothing."""

    limit: Floats
    uncertainty: Floats  # in `unit`
    bracket: Floats  # [axis, low or high]: the limit less and plus its uncertainty
    order: Floats  # of convergence, as the finest three levels show it
    levels: tuple[int, ...]  # the parts a side that each voxel was split into
    directional: Floats  # [level, axis]
    throat_width: Floats  # in the image's own voxels
    boundary: str
    sub_blocks: tuple[Box, ...]  # if any, the levels above 1 are the first times these blocks' mean change

    def __str__(self) -> str:
        return self._page("Resolution", self.boundary, _resolution_tables(self), [_STAIRCASE])


def _resolution_tables(study: ResolutionStudy) -> list[Table]:
    units = [("m^2", 1.0, ".4e"), ("mD", MILLIDARCY, ".5g")] if study.voxel_size else [(study.unit, 1, ".5g")]
    note = " (from sub-blocks)" * bool(study.sub_blocks)
    names = ["as given", *(f"split {level}{note}" for level in study.levels[1:])]
    rows = [*zip(names, study.directional, strict=True), ("limit", study.limit)]
    rows += [("uncertainty", study.uncertainty)]
    if len(study.levels) == 2:
        rows += [("bracket from", study.bracket[:, 0]), ("bracket to", study.bracket[:, 1])]
    tables = [
        [[f"k ({unit})", *AXES]] + [[name, *(number_text(k / size, form) for k in row)] for name, row in rows]
        for unit, size, form in units
    ]
    excess = [100 * (k / end - 1) if end else end for k, end in zip(rows[0][1], study.limit, strict=True)]
    figures = [
        ["Flow along", *AXES],
        ["as given, over the limit", *(percent_text(value, "+.1f") for value in excess)],
        ["observed order", *(number_text(value, ".2f") for value in study.order)],
        ["throat (voxels)", *(number_text(value, ".1f") for value in study.throat_width)],
    ]
    return [*tables, figures]
