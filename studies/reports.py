"""Studies as people read them."""

import textwrap
from math import isfinite, isnan

from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import Table, aligned, by, pore_text, voxel_size_text
from permaview.solver.result import MILLIDARCY
from permaview.studies.resolution import ResolutionStudy
from permaview.studies.rev import LEAST_BLOCKS, RevStudy
from permaview.studies.study import Study

_WIDTH = 90
_STAIRCASE = (
    "The limit is the flow through the staircase of voxels as drawn. A curved surface that the voxels "
    "stand for lets more through, and no splitting brings back what the scan did not resolve."
)


def as_text(study: Study) -> str:
    """Without the warnings."""
    if isinstance(study, ResolutionStudy):
        title, boundary = "Resolution", study.boundary
        tables, notes = _resolution_tables(study), [_STAIRCASE]
    else:
        assert isinstance(study, RevStudy)
        title, boundary = "Representative volume", " and ".join(study.boundaries)
        tables = [_size_table(study, name) for name in study.boundaries]
        notes = [_legend(study), verdict(study)]
    facts = {
        "Image": f"{by(study.shape)} voxels",
        "Pore value": study.pore and pore_text(study.pore),
        "Porosity": f"{study.porosity:.5f}",
        "Voxel size": voxel_size_text(study.voxel_size),
        "Boundary": boundary,
    }
    return "\n\n".join(
        [
            title + ("" if study.converged else ": NOT CONVERGED, the values are provisional"),
            "\n".join(f"{name:<12}{value}" for name, value in facts.items() if value),
            *map(aligned, tables),
            *(textwrap.fill(note, _WIDTH) for note in notes),
        ]
    )


def verdict(study: RevStudy) -> str:
    target = f"{study.target_spread:g} %"
    if study.rev_size is not None:
        return f"The spread is under {target} from blocks of {_length(study, study.rev_size)} a side."
    rows = [row for row in study.under(study.boundaries[0]) if row.count >= LEAST_BLOCKS]
    if not rows:
        return f"The scan is too small to show a spread: it takes {LEAST_BLOCKS} blocks of one size."
    largest = f"blocks of {_length(study, rows[-1].size)}"
    if isnan(rows[-1].spread):
        return f"No representative volume was found: none of the {largest} conducts."
    start = f"The scan is too small to show a spread under {target}"
    if 2 * (rows[-1].size + 1) <= sorted(study.shape)[1]:
        start = f"No size that was tried has a spread under {target}"
    text = f"{start}: {largest} still differ by {rows[-1].spread:.3g} %."
    if study.projected_size is not None:
        text += f" A random medium would get there at about {_length(study, study.projected_size)}"
        text += (
            ", which the whole scan exceeds." if study.projected_size < min(set(study.shape) - {1}) else "."
        )
    return text


def _length(study: Study, size: int) -> str:
    if study.voxel_size is None or len(set(study.voxel_size)) > 1:
        return f"{size} voxels"
    metres = float(f"{size * study.voxel_size[0]:.3g}")
    return f"{size} voxels ({voxel_size_text([metres])})"


def _cell(value: float, form: str, sign: str = "") -> str:
    return f"{value + 0.0:{form}}{sign}" if isfinite(value) else "-"


def _resolution_tables(study: ResolutionStudy) -> list[Table]:
    units = [("m^2", 1.0, ".4e"), ("mD", MILLIDARCY, ".5g")] if study.voxel_size else [(study.unit, 1, ".5g")]
    note = " (from sub-blocks)" * bool(study.sub_blocks)
    names = ["as given", *(f"split {level}{note}" for level in study.levels[1:])]
    rows = [*zip(names, study.directional, strict=True), ("limit", study.limit)]
    rows += [("uncertainty", study.uncertainty)]
    if len(study.levels) == 2:
        rows += [("bracket from", study.bracket[:, 0]), ("bracket to", study.bracket[:, 1])]
    tables = [
        [[f"k ({unit})", *AXES]] + [[name, *(_cell(k / size, form) for k in row)] for name, row in rows]
        for unit, size, form in units
    ]
    excess = [100 * (k / end - 1) if end else end for k, end in zip(rows[0][1], study.limit, strict=True)]
    figures = [
        ["Flow along", *AXES],
        ["as given, over the limit", *(_cell(value, "+.1f", " %") for value in excess)],
        ["observed order", *(_cell(value, ".2f") for value in study.order)],
        ["throat (voxels)", *(_cell(value, ".1f") for value in study.throat_width)],
    ]
    return [*tables, figures]


def _legend(study: RevStudy) -> str:
    unit = f"mD ({MILLIDARCY:.4g} m^2)" if study.voxel_size else study.unit
    return (
        f"Sizes are in voxels a side and permeabilities in {unit}. Each mean over the blocks is followed by "
        "its spread: the standard deviation over the mean."
    )


def _size_table(study: RevStudy, boundary: str) -> Table:
    unit, first = MILLIDARCY if study.voxel_size else 1.0, study.boundaries[0]
    table = [[f"Size, {boundary}", "blocks", "porosity", "+-", "k1", "+-", "k2", "+-", "k3", "+-"]]
    table[0] += [f"against {first}"] * (boundary != first)
    for row, other in zip(study.under(boundary), study.under(first), strict=True):
        cells = [
            str(row.size),
            str(row.count),
            f"{row.porosity:.4f}",
            _cell(row.porosity_spread, ".1f", " %"),
        ]
        for value, spread in zip(row.principal_values, row.principal_spread, strict=True):
            cells += [_cell(value / unit, ".5g"), _cell(spread, ".1f", " %")]
        if boundary != first:
            ours, theirs = (sum(k for k in one.directional if k > 0) for one in (row, other))
            cells.append(_cell(100 * (ours / theirs - 1), "+.1f", " %") if theirs else "-")
        table.append(cells)
    return table
