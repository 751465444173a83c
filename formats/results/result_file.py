"""result.json, and reading a result folder back."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, replace
from dataclasses import fields as dataclass_fields
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.files.errors import damaged
from permaview.formats.files.records import json_text, plain, read_record
from permaview.solver.base.boxes import AXES, Box, Piece, triple
from permaview.solver.base.errors import InputError
from permaview.solver.findings import Region
from permaview.solver.method.outcome import Flow
from permaview.solver.result import Result

FORMAT = 1
RESULT_FILE, ELLIPSOID_FILE = "result.json", "ellipsoid.vtp"
SERIAL_FIELDS, PARALLEL_FIELDS = "fields.vti", "fields.pvti"

_KEYS = [
    field.name for field in dataclass_fields(Result) if field.name not in ("pores", "surroundings", "fields")
]
_SCALARS: dict[str, Any] = dict.fromkeys(("unit", "boundary", "walls", "method", "version"), str)
_SCALARS |= {"symmetry_class": str | None, "converged": bool, "outside": float | int | str | None}
# What a record that lacks a key stands for. Adding a key with a default keeps the format's number.
_LATER_KEYS = {
    one.name: one.default
    for one in dataclass_fields(Result)
    if one.default is not MISSING and one.name not in ("version", "pore")
}
_SCALES = ("viscosity", "pressure_gradient")  # which release 0.1.0 kept under "run" only
_MATRICES = ("tensor", "principal_axes")
_VECTORS = ("directional", "principal_values", "tortuosity", "throat_width", "estimated_error")


def result_record(result: Result) -> dict[str, Any]:
    return {"format": FORMAT} | {key: plain(getattr(result, key)) for key in _KEYS}


def result_json(result: Result) -> str:
    return json_text(result_record(result))


def result_from_record(name: object, record: Mapping[str, Any]) -> Result:
    run: Any = record["run"] if isinstance(record.get("run"), dict) else {}
    record = _LATER_KEYS | {key: run.get(key) for key in _SCALES} | dict(record)
    try:
        values = {key: record[key] for key in _KEYS}
        values |= _arrays(values, (*_MATRICES, *_VECTORS))
        for key in (
            "asymmetry",
            "porosity",
            "connected_porosity",
            "specific_surface",
            "tolerance",
            "sample_fraction",
        ):
            values[key] = np.nan if values[key] is None else float(values[key])
        for key, count in (("voxel_size", 3), ("pore", 2), ("pore_labels", -1), ("cylinder", 3)):
            if values[key] is not None:
                values[key] = tuple(np.array(values[key], float).reshape(count).tolist())
        if (region := values["region"]) is not None:
            arrays = _arrays(region, (*_MATRICES, *_VECTORS[:2]))
            box = Box(triple(region["box"]["low"]), triple(region["box"]["high"]))
            values["region"] = Region(box, float(region["porosity"]), **arrays)
        values["shape"] = triple(values["shape"])
        x, y, z = (None if count is None else int(count) for count in values["iterations"])
        values["iterations"], values["warnings"] = (x, y, z), tuple(map(str, values["warnings"]))
        values["notes"] = tuple(map(str, values["notes"]))
        along_x, along_y, along_z = (None if row is None else stored_errors(row) for row in values["history"])
        values["history"] = along_x, along_y, along_z
        for key, kind in _SCALARS.items():
            if not isinstance(values[key], kind):
                raise TypeError(f"{key} is {values[key]!r}")
        for key in ("anisotropy", "depth", *_SCALES):
            values[key] = None if values[key] is None else float(values[key])
    except KeyError as error:
        raise damaged(name, f"{error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise damaged(name, error) from error
    return Result(**values)


def stored_errors(errors: Iterable[float | None]) -> tuple[float, ...]:
    """JSON holds an infinite one as null."""
    return tuple(np.inf if error is None else float(error) for error in errors)


def _arrays(record: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: np.array(record[key], float).reshape((3, 3) if key in _MATRICES else 3) for key in keys}


def load_result(folder: str | os.PathLike[str], *, fields: bool | str = True) -> Result:
    """Read what `permaview solve --output` or `save_result` wrote, from the folder or its result.json.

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


def flow_array_names(axis: int) -> tuple[str, str]:
    return f"velocity_{AXES[axis]}flow", f"pressure_{AXES[axis]}flow"


def _with_fields(result: Result, path: Path, axes: str) -> Result:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    from permaview.formats.readers.vtk_files import vtk_errors, xml_reader

    reader = xml_reader(path)
    for axis, letter in enumerate(AXES):
        for name in flow_array_names(axis) if letter not in axes else ():
            reader.GetCellDataArraySelection().DisableArray(name)
    with vtk_errors(path):
        reader.Update()
    cells, box = reader.GetOutput().GetCellData(), Box.whole(result.shape)
    if not cells.HasArray("pore") or tuple(np.subtract(reader.GetOutput().GetDimensions(), 1)) != box.shape:
        raise InputError(f"{path} does not belong to the {RESULT_FILE} beside it.")

    def values(name: str) -> Any:
        flat = vtk_to_numpy(cells.GetArray(name))
        return flat.reshape(box.shape[::-1] + flat.shape[1:])

    flows = {
        letter: Flow(axis, box, *map(values, flow_array_names(axis)))
        for axis, letter in enumerate(AXES)
        if all(map(cells.HasArray, flow_array_names(axis)))
    }
    pores, outside = (
        Piece(box, values(name) != 0) if cells.HasArray(name) else None for name in ("pore", "outside")
    )
    return replace(result, pores=pores, surroundings=outside, fields=flows)
