"""Whether a finished run's files are still as they were written. Its result.json holds their checksums."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from permaview.formats.files.records import checksum_of
from permaview.formats.files.values import from_record
from permaview.formats.files.vti import VtiLayout, collected_boxes
from permaview.formats.results.checkpoints import Checkpoint
from permaview.formats.results.result_file import PARALLEL_FIELDS, result_values
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError
from permaview.solver.reporting.result import TensorResult

_NO_VOXELS = Box.whole((0, 0, 0))


def stored_checksums(record: Mapping[str, Any]) -> dict[str, Any]:
    """The first releases have none."""
    return record["checksums"] if isinstance(record.get("checksums"), dict) else {}


def values_checksum(record: Mapping[str, Any], result: TensorResult) -> int:
    """Of a record's own keys, so that a user may add others to it."""
    keys = (result_values(result).keys() & record.keys()) - {"version"}
    return checksum_of({key: record[key] for key in keys})


def published_pieces(folder: Path, record: Mapping[str, Any], layout: VtiLayout) -> Checkpoint | None:
    """The boxes and checksums of the fields' pieces, or None if it cannot be told what they were."""
    state = Checkpoint({}, (), (layout.box,), 0)
    try:
        if "checksums" in record:
            state = from_record(Checkpoint, record["checksums"], folder, identity={}, runs=(), generation=0)
        elif (folder / PARALLEL_FIELDS).exists():  # the first releases kept the boxes only there
            state = Checkpoint({}, (), _boxes((folder / PARALLEL_FIELDS).read_text(errors="replace")), 0)
    except (InputError, OSError):
        return None
    return state if sum(box.voxels for box in state.boxes) == layout.box.voxels else None


def _boxes(collection: str) -> tuple[Box, ...]:
    by_rank = {}
    for name, box in collected_boxes(collection).items():
        with suppress(ValueError):
            by_rank[int(re.sub(r"\D", "", name))] = box
    ranks = max([1, *by_rank]) + 1  # there were several, even if only the first had voxels
    return tuple(by_rank.get(rank, _NO_VOXELS) for rank in range(ranks))
