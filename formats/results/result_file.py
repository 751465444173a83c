"""result.json, and reading a result folder back."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, Field, replace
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
from permaview.solver.result import AnyResult, ConductivityResult, LoadedResult, Result

FORMAT = 1
RESULT_FILE, ELLIPSOID_FILE = "result.json", "ellipsoid.vtp"
SERIAL_FIELDS, PARALLEL_FIELDS = "fields.vti", "fields.pvti"

_KINDS: dict[str, type[AnyResult]] = {kind.quantity: kind for kind in (Result, ConductivityResult)}
_FIELDS = {"permeability": ("velocity", "pressure"), "conductivity": ("flux", "potential")}
# By array, the result's attribute.
_MASKS = {"pore": "pores", "outside": "surroundings", "phase": "phase", "porous": "porous_phase"}
_DERIVED = ("formation_factor", "tortuosity_factor")  # written for other readers
_SCALARS: dict[str, Any] = dict.fromkeys(("unit", "boundary", "walls", "method", "version"), str)
_SCALARS |= {"symmetry_class": str | None, "converged": bool, "outside": float | int | str | None}
_SCALES = ("viscosity", "pressure_gradient")  # which release 0.1.0 kept under "run" only
_MATRICES = ("tensor", "principal_axes")
_VECTORS = ("directional", "principal_values", "tortuosity", "throat_width", "estimated_error")


def _stored(kind: type[AnyResult]) -> list[Field[Any]]:
    return [one for one in dataclass_fields(kind) if one.name not in (*_MASKS.values(), "fields")]


def masks_of(result: AnyResult) -> dict[str, Piece]:
    """Those that it holds, by the names of their arrays."""
    return {name: mask for name, held in _MASKS.items() if (mask := getattr(result, held, None))}


def result_record(result: AnyResult) -> dict[str, Any]:
    keys = ["quantity", *(one.name for one in _stored(type(result)))]
    keys += _DERIVED if isinstance(result, ConductivityResult) else ()
    return {"format": FORMAT} | {key: plain(getattr(result, key)) for key in keys}


def result_json(result: AnyResult) -> str:
    return json_text(result_record(result))


def result_from_record(name: object, record: Mapping[str, Any]) -> AnyResult:
    run: Any = record["run"] if isinstance(record.get("run"), dict) else {}
    if (kind := _KINDS.get(str(quantity := record.get("quantity", Result.quantity)))) is None:
        raise damaged(name, f"quantity is {quantity!r}")
    # What a record that lacks a key stands for. Adding a key with a default keeps the format's number.
    later = {one.name: one.default for one in _stored(kind) if one.default is not MISSING}
    del later["version"], later["pore"]
    record = later | {key: run.get(key) for key in _SCALES} | dict(record)
    try:
        values = {one.name: record[one.name] for one in _stored(kind)}
        values |= _arrays(values, tuple(key for key in (*_MATRICES, *_VECTORS) if key in values))
        for key in (
            "asymmetry",
            "porosity",
            "connected_porosity",
            "specific_surface",
            "tolerance",
            "sample_fraction",
        ):
            if key in values:
                values[key] = np.nan if values[key] is None else float(values[key])
        for key, count in (
            ("voxel_size", 3),
            ("pore", 2),
            ("pore_labels", -1),
            ("cylinder", 3),
            ("phase_fractions", -1),
            ("porous_fractions", -1),
        ):
            if values.get(key) is not None:
                values[key] = tuple(np.array(values[key], float).reshape(count).tolist())
        if values.get("phases") is not None:
            pairs = np.array(values["phases"], float).reshape(len(values["phase_fractions"]), 2)
            values["phases"] = tuple(map(tuple, pairs.tolist()))
        if values.get("porous_fractions") is not None:
            values |= _about_porous(values)
        if (region := values.get("region")) is not None:
            arrays = _arrays(region, (*_MATRICES, *_VECTORS[:2]))
            box = Box(triple(region["box"]["low"]), triple(region["box"]["high"]))
            values["region"] = Region(box, float(region["porosity"]), **arrays)
        values["shape"] = triple(values["shape"])
        x, y, z = (None if count is None else int(count) for count in values["iterations"])
        values["iterations"], values["warnings"] = (x, y, z), tuple(map(str, values["warnings"]))
        values["notes"] = tuple(map(str, values["notes"]))
        along_x, along_y, along_z = (None if row is None else stored_errors(row) for row in values["history"])
        values["history"] = along_x, along_y, along_z
        for key, expected in _SCALARS.items():
            if key in values and not isinstance(values[key], expected):
                raise TypeError(f"{key} is {values[key]!r}")
        for key in ("anisotropy", "depth", *_SCALES):
            if values.get(key) is not None:
                values[key] = float(values[key])
    except KeyError as error:
        raise damaged(name, f"{error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise damaged(name, error) from error
    return kind(**values)


def _about_porous(values: Mapping[str, Any]) -> dict[str, Any]:
    count, porous = len(values["porous_fractions"]), values["porous"]
    if not isinstance(porous, str):
        porous = tuple(map(tuple, np.array(porous, float).reshape(count, 2).tolist()))
    x, y, z = (
        None if row is None else tuple(np.array(row, float).reshape(count + 1).tolist())
        for row in values["flow_shares"]
    )
    along_x, along_y, along_z = (None if one is None else bool(one) for one in values["pores_connect"])
    return {"porous": porous, "flow_shares": (x, y, z), "pores_connect": (along_x, along_y, along_z)}


def stored_errors(errors: Iterable[float | None]) -> tuple[float, ...]:
    """JSON holds an infinite one as null."""
    return tuple(np.inf if error is None else float(error) for error in errors)


def _arrays(record: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: np.array(record[key], float).reshape((3, 3) if key in _MATRICES else 3) for key in keys}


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


def flow_array_names(axis: int, quantity: str) -> tuple[str, str]:
    vector, scalar = _FIELDS[quantity]
    return f"{vector}_{AXES[axis]}flow", f"{scalar}_{AXES[axis]}flow"


def _with_fields(result: AnyResult, path: Path, axes: str) -> AnyResult:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    from permaview.formats.readers.vtk_files import vtk_errors, xml_reader

    reader = xml_reader(path)
    for axis, letter in enumerate(AXES):
        for name in flow_array_names(axis, result.quantity) if letter not in axes else ():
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
        letter: Flow(axis, box, *map(values, flow_array_names(axis, result.quantity)))
        for axis, letter in enumerate(AXES)
        if all(map(cells.HasArray, flow_array_names(axis, result.quantity)))
    }
    pores, outside = (
        Piece(box, values(name) != 0) if cells.HasArray(name) else None for name in ("pore", "outside")
    )
    if isinstance(result, ConductivityResult) and cells.HasArray("phase"):
        result = replace(result, phase=Piece(box, values("phase")))
    if isinstance(result, Result) and cells.HasArray("porous"):
        result = replace(result, porous_phase=Piece(box, values("porous")))
    return replace(result, pores=pores, surroundings=outside, fields=flows)
