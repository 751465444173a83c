"""The files of a study: JSON and a CSV table."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import write_text
from permaview.formats.files.records import json_text, plain
from permaview.formats.files.tables import write_csv
from permaview.formats.files.values import record_of
from permaview.solver.base.boxes import AXES
from permaview.solver.reporting.columns import DIRECTIONAL, axis_columns, component_columns, principal_columns
from permaview.studies.blocks import Solved
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.rev_result import RevStudy, verdict
from permaview.studies.study import Study
from permaview.studies.threshold_result import ThresholdStudy

FORMAT = 1
Row = dict[str, Any]
_BLOCK_KEYS = ("porosity", "tensor", "directional", "principal_values", "diagonal_only", "converged")


def study_files(folder: Path, name: str) -> tuple[Path, Path, Path]:
    """The record, the table and the figure."""
    return folder / f"{name}.json", folder / f"{name}.csv", folder / f"{name}.png"


def study_json(study: Study) -> str:
    name, leading, _ = _KINDS[type(study)]
    record = {"format": FORMAT, "study": name} | leading(study) | record_of(study)
    if isinstance(study, RevStudy):
        record["blocks"] = list(map(_block, study.blocks))
    return json_text(record)


def write_study(study: Study, record: Path, table: Path) -> None:
    *_, rows = _KINDS[type(study)]
    write_text(record, study_json(study))
    write_csv(table, (plain(row) | {"unit": study.unit} for row in rows(study)))


def _block(one: Solved) -> dict[str, Any]:
    place = {"size": max(one.block.box.shape), **asdict(one.block.box), "boundary": one.block.boundary}
    return place | {key: getattr(one, key) for key in _BLOCK_KEYS}


def _block_rows(study: RevStudy) -> Iterator[Row]:
    for one in study.blocks:
        row: Row = {"size": max(one.block.box.shape), "boundary": one.block.boundary}
        row |= axis_columns("{}", one.block.box.low) | {"porosity": one.porosity}
        row |= component_columns(one.tensor) | principal_columns(one.principal_values)
        row |= axis_columns(DIRECTIONAL, one.directional)
        yield row | {"diagonal_only": one.diagonal_only, "converged": one.converged}


def _resolution_keys(study: ResolutionStudy) -> dict[str, Any]:
    return {"estimate": study.estimate, "estimate_uncertainty": study.estimate_uncertainty}


def _axis_rows(study: ResolutionStudy) -> Iterator[Row]:
    keys = "limit", "uncertainty", "order", "throat_width", "estimate", "estimate_uncertainty"
    for axis, name in enumerate(AXES):
        row: Row = {"axis": name}
        row |= {
            f"k_split_{level}": k for level, k in zip(study.levels, study.directional[:, axis], strict=True)
        }
        row |= {key: getattr(study, key)[axis] for key in keys}
        yield row | {"sub_blocks": len(study.sub_blocks), "converged": study.converged}


def _threshold_rows(study: ThresholdStudy) -> Iterator[Row]:
    for number, threshold in enumerate(study.thresholds):
        row: Row = {"threshold": threshold, "porosity": study.porosities[number]}
        row |= axis_columns(DIRECTIONAL, study.directional[number]) | component_columns(study.tensors[number])
        yield row | {"converged": study.converged}


# Each study's name, the keys that lead its record, and the rows of its table.
_KINDS: dict[type, tuple[str, Callable[[Any], dict[str, Any]], Callable[[Any], Iterator[Row]]]] = {
    RevStudy: ("rev", lambda study: {"verdict": verdict(study)}, _block_rows),
    ResolutionStudy: ("resolution", _resolution_keys, _axis_rows),
    ThresholdStudy: ("threshold", lambda _: {}, _threshold_rows),
}
