"""result.json, and reading a result folder back."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.errors import damaged
from permaview.formats.files.records import json_text, plain, read_record
from permaview.formats.files.values import from_record, record_of
from permaview.solver.base.boxes import AXES, Box, Piece
from permaview.solver.base.errors import InputError
from permaview.solver.method.flow import Flow, packed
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
    given = Path(os.path.expanduser(folder))
    if given.name in (SERIAL_FIELDS, PARALLEL_FIELDS) and given.with_name(RESULT_FILE).is_file():
        given = given.parent
    path = given if given.is_file() else given / RESULT_FILE
    if not path.exists():
        raise InputError(f"{folder} holds no {RESULT_FILE}; `permaview solve --output` writes one.")
    result = result_from_record(path, read_record(path, FORMAT))
    stored = [
        path.with_name(name) for name in (SERIAL_FIELDS, PARALLEL_FIELDS) if path.with_name(name).exists()
    ]
    if fields is False or not stored or path.name != RESULT_FILE:
        return result
    return _with_fields(result, stored[0], AXES if fields is True else fields)


def _with_fields(result: TensorResult, path: Path, axes: str) -> TensorResult:
    """The flows are read one at a time and packed, so only one of them is ever dense."""
    box, names = Box.whole(result.shape), mask_attributes(type(result))
    arrays = _read_arrays(path, box, *names)
    if "pore" not in arrays:
        raise InputError(f"{path} does not belong to the {RESULT_FILE} beside it.")
    masks = {
        name: Piece(box, values != 0 if name in ("pore", "outside") else values)
        for name, values in arrays.items()
    }

    def flow_along(axis: int) -> Flow | None:
        found = _read_arrays(path, box, *quantity_of(result).array_names(axis))
        return packed(Flow(axis, box, *found.values())) if len(found) == 2 else None

    flows = {letter: flow for n, letter in enumerate(AXES) if letter in axes and (flow := flow_along(n))}
    return with_fields(result, masks, flows)


def _read_arrays(path: Path, box: Box, *names: str) -> dict[str, NDArray[Any]]:
    """Those that the file has; none if its image is not this box."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    from permaview.formats.readers.vtk_files import vtk_errors, xml_reader

    reader = xml_reader(path)
    reader.GetCellDataArraySelection().DisableAllArrays()
    for name in names:
        reader.GetCellDataArraySelection().EnableArray(name)
    with vtk_errors(path):
        reader.Update()
    cells = reader.GetOutput().GetCellData()
    if tuple(np.subtract(reader.GetOutput().GetDimensions(), 1)) != box.shape:
        return {}
    flat = {name: vtk_to_numpy(cells.GetArray(name)) for name in names if cells.HasArray(name)}
    return {name: values.reshape(box.shape[::-1] + values.shape[1:]) for name, values in flat.items()}
