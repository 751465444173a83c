"""What a resolution study finds, and how people read it."""

from dataclasses import dataclass, replace
from math import nan

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.text import Table, number_text, percent_text
from permaview.solver.findings import MILLIDARCY
from permaview.studies.study import Study

_WHICH = (
    "The estimate is for a smooth surface through the voxels; a staircase has more drag than that. "
    "Grains that are rough below the voxel put the truth nearer the value with voxel walls, so for a "
    "scan report both. The limit is the answer only for a shape that was drawn in voxels, such as a duct."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ResolutionStudy(Study):
    """The directional permeabilities of the smooth surface that an image shows, and of its staircase."""

    estimate: Floats  # with smooth walls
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
        return replace(self, walls="voxel and smooth")._page(
            "Resolution", self.boundary, _resolution_tables(self), [_WHICH]
        )


def _resolution_tables(study: ResolutionStudy) -> list[Table]:
    units = [("m^2", 1.0, ".4e"), ("mD", MILLIDARCY, ".5g")] if study.voxel_size else [(study.unit, 1, ".5g")]
    voxel = study.directional[0]
    rows = [
        ("estimate, smooth walls", study.estimate),
        ("  its uncertainty", study.estimate_uncertainty),
        ("voxel walls", voxel),
    ]
    tables = [
        [[f"k ({unit})", *AXES]] + [[name, *(number_text(k / size, form) for k in row)] for name, row in rows]
        for unit, size, form in units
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
    note = " (from sub-blocks)" * bool(study.sub_blocks)
    rows = [
        (f"split {level}{note}", row) for level, row in zip(study.levels, study.directional, strict=True)
    ][1:]
    rows += [("limit", study.limit), ("  its uncertainty", study.uncertainty)]
    if len(study.levels) == 2:
        rows += [("bracket from", study.bracket[:, 0]), ("bracket to", study.bracket[:, 1])]
    unit, size, form = units[0]
    drawn = [[f"As drawn ({unit})", *AXES]] + [
        [name, *(number_text(k / size, form) for k in row)] for name, row in rows
    ]
    return [
        *tables,
        figures,
        [*drawn, ["observed order", *(number_text(value, ".2f") for value in study.order)]],
    ]
