"""The files of a study: JSON and a CSV table."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.files.atomic import write_text
from permaview.formats.files.records import json_text, plain
from permaview.formats.files.tables import write_csv
from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.studies.blocks import Solved
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.rev_result import RevStudy, verdict
from permaview.studies.study import Study
from permaview.studies.threshold_result import ThresholdStudy

FORMAT = 1
_BLOCK_KEYS = ("porosity", "tensor", "directional", "principal_values", "diagonal_only", "converged")


def study_files(folder: Path, name: str) -> tuple[Path, Path, Path]:
    """The record, the table and the figure."""
    return folder / f"{name}.json", folder / f"{name}.csv", folder / f"{name}.png"


def study_json(study: Study) -> str:
    record = {field.name: getattr(study, field.name) for field in fields(study)}
    if isinstance(study, RevStudy):
        record |= {"sizes": list(map(asdict, study.sizes)), "blocks": list(map(_block, study.blocks))}
        return json_text({"format": FORMAT, "study": "rev", "verdict": verdict(study)} | record)
    if isinstance(study, ThresholdStudy):
        return json_text({"format": FORMAT, "study": "threshold"} | record)
    first = {key: record[key] for key in ("estimate", "estimate_uncertainty")}
    return json_text({"format": FORMAT, "study": "resolution"} | first | record)


def write_study(study: Study, record: Path, table: Path) -> None:
    """The table has a row for each block, each threshold, or each axis of a resolution study."""
    if isinstance(study, RevStudy):
        rows = list(map(_block_row, study.blocks))
    elif isinstance(study, ThresholdStudy):
        rows = [_threshold_row(study, number) for number in range(len(study.thresholds))]
    else:
        assert isinstance(study, ResolutionStudy)
        rows = [_axis_row(study, axis) for axis in range(3)]
    write_csv(table, (plain(row) | {"unit": study.unit} for row in rows))
    write_text(record, study_json(study))


def _block(one: Solved) -> dict[str, Any]:
    place = {"size": max(one.block.box.shape), **asdict(one.block.box), "boundary": one.block.boundary}
    return place | {key: getattr(one, key) for key in _BLOCK_KEYS}


def _block_row(one: Solved) -> dict[str, Any]:
    row: dict[str, Any] = {"size": max(one.block.box.shape), "boundary": one.block.boundary}
    row |= dict(zip(AXES, one.block.box.low, strict=True)) | {"porosity": one.porosity}
    row |= _tensor_columns(one.tensor)
    row |= {f"k_{rank}": value for rank, value in enumerate(one.principal_values, 1)}
    row |= {f"k_{axis}flow": value for axis, value in zip(AXES, one.directional, strict=True)}
    return row | {"diagonal_only": one.diagonal_only, "converged": one.converged}


def _axis_row(study: ResolutionStudy, axis: int) -> dict[str, Any]:
    row: dict[str, Any] = {"axis": AXES[axis]}
    row |= {f"k_split_{level}": k for level, k in zip(study.levels, study.directional[:, axis], strict=True)}
    row |= {key: getattr(study, key)[axis] for key in ("limit", "uncertainty", "order", "throat_width")}
    row |= {key: getattr(study, key)[axis] for key in ("estimate", "estimate_uncertainty")}
    return row | {"sub_blocks": len(study.sub_blocks), "converged": study.converged}


def _threshold_row(study: ThresholdStudy, number: int) -> dict[str, Any]:
    row: dict[str, Any] = {"threshold": study.thresholds[number], "porosity": study.porosities[number]}
    row |= {f"k_{axis}flow": value for axis, value in zip(AXES, study.directional[number], strict=True)}
    return row | _tensor_columns(study.tensors[number]) | {"converged": study.converged}


def _tensor_columns(tensor: Floats) -> dict[str, Any]:
    return {f"K_{AXES[i]}{AXES[j]}": value for (i, j), value in np.ndenumerate(tensor) if i <= j}
