"""result.json, and reading a result folder back."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from permaview.formats.files.errors import damaged
from permaview.formats.files.records import json_text, plain, read_record
from permaview.formats.files.values import from_record, record_of
from permaview.formats.results.stored_fields import read_flow, read_masks
from permaview.solver.base.boxes import AXES, Box
from permaview.solver.base.errors import InputError
from permaview.solver.permeability.result import LoadedResult
from permaview.solver.quantity.table import MODULES, USUAL, quantity_named, quantity_of
from permaview.solver.quantity.values import mask_attributes, with_fields
from permaview.solver.reporting.result import TensorResult

FORMAT = 1
RESULT_FILE, ELLIPSOID_FILE = "result.json", "ellipsoid.vtp"
SERIAL_FIELDS, PARALLEL_FIELDS = "fields.vti", "fields.pvti"


def result_values(result: TensorResult) -> dict[str, Any]:
    """What is stored of it, still as arrays and tuples."""
    values = record_of(result, without=(*mask_attributes(type(result)).values(), "fields"))
    derived = {key: getattr(result, key) for key in quantity_of(result).derived}
    return {"format": FORMAT, "quantity": result.quantity} | values | derived


def result_record(result: TensorResult) -> dict[str, Any]:
    return dict(plain(result_values(result)))


def result_json(result: TensorResult) -> str:
    return json_text(result_record(result))


def result_from_record(source: object, record: Mapping[str, Any]) -> TensorResult:
    if "study" in record:
        raise InputError(f"{source} is the record of a study ({record['study']}), and not of one solve.")
    if (name := str(record.get("quantity", USUAL))) not in MODULES:
        raise damaged(source, f"quantity is {name!r}")
    for key in ("version", "pore"):  # which have defaults, but were always written
        if key not in record:
            raise damaged(source, f"{key!r} is missing")
    quantity, run = quantity_named(name), record.get("run")
    # The first release kept what scales the fields under "run" only.
    drive = {key: run.get(key) for key, _ in quantity.drive} if isinstance(run, dict) else {}
    no_fields: dict[str, Any] = dict.fromkeys(mask_attributes(quantity.result).values()) | {"fields": {}}
    result: TensorResult = from_record(quantity.result, drive | dict(record), source, **no_fields)
    return result


def load_result(folder: str | os.PathLike[str], *, fields: bool | str = True) -> LoadedResult:
    """Read a permeability or a conductivity that was saved, from its folder or its result.json.

    The pore mask and the flows are read whole if they were stored. `fields` may be False, or the axes
    whose flows are wanted, such as "z".
    """
    path = record_path(folder)
    result = result_from_record(path, read_record(path, FORMAT))
    if fields is False or (stored := fields_path(path)) is None:
        return result
    box, axes = Box.whole(result.shape), AXES if fields is True else fields
    masks = read_masks(stored, result, box)
    # The flows are read one at a time and packed, so only one of them is ever dense.
    flows = {}
    for axis, letter in enumerate(AXES):
        if letter in axes and (flow := read_flow(stored, result, axis, box, pack=True)):
            flows[letter] = flow
    return with_fields(result, masks, flows)


def record_path(folder: str | os.PathLike[str]) -> Path:
    """From a result folder, its record or its fields."""
    given = Path(os.path.expanduser(folder))
    if given.name in (SERIAL_FIELDS, PARALLEL_FIELDS) and given.with_name(RESULT_FILE).is_file():
        given = given.parent
    path = given if given.is_file() or given.name == RESULT_FILE else given / RESULT_FILE
    if not path.is_file():
        folder = path.parent if path == given else folder
        raise InputError(f"{folder} holds no {RESULT_FILE}; `permaview solve --output` writes one.")
    return path


def fields_path(record: Path) -> Path | None:
    """Of the fields that belong to this record, if there are any."""
    stored = (record.with_name(name) for name in (SERIAL_FIELDS, PARALLEL_FIELDS))
    return next((path for path in stored if path.exists() and record.name == RESULT_FILE), None)
