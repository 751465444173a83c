"""Read what a release stored, and tell how today's differs from it."""

import csv
import json
import re
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))

# As a share of the largest value of a kind. This leaves room for another processor's rounding, but not for
# another iteration: a solver that is changed on purpose needs twice its tolerance here.
CLOSENESS = 1e-5
# These must be there, with any value: they tell how the answer was reached.
_ANY_VALUE = re.compile(r"version|history|asymmetry|(iterations|estimated_error)(_[xyz])?")
_SENTENCES = "warnings", "notes", "verdict", "message"  # may be reworded, but not come or go


def pinned(release):
    return record(release / "names.json") | record(release / "objects.json")


def record(path):
    return json.loads(Path(path).read_text())


def table(path):
    """A CSV file by its columns."""

    def value(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    rows = list(csv.DictReader(Path(path).read_text().splitlines()))
    return {name: [value(row[name]) for row in rows] for name in rows[0]}


def vtk_file(path):
    """A VTK file's place in space and its arrays, as VTK's own reader gives them."""
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput()
    found = {"bounds": list(data.GetBounds())}
    for place, part in (("cells", data.GetCellData()), ("points", data.GetPointData())):
        for n in range(part.GetNumberOfArrays()):
            values = vtk_to_numpy(part.GetArray(n))
            found[f"{part.GetArrayName(n)} on {place}"] = {"type": str(values.dtype), "values": values.copy()}
    return found


def contents(path):
    return {".json": record, ".csv": table}.get(Path(path).suffix, vtk_file)(path)


def as_stored(value):
    """An attribute of a result as JSON would hold it."""
    if hasattr(value, "box"):
        names = "porosity", "tensor", "directional", "principal_values", "principal_axes"
        box = {"low": list(value.box.low), "high": list(value.box.high)}
        return {"box": box} | {name: as_stored(getattr(value, name)) for name in names}
    if isinstance(value, tuple | list | np.ndarray):
        return list(map(as_stored, value))
    return None if isinstance(value, float) and not np.isfinite(value) else value


def differences(now, before, where="", scale=0.0):
    """A line for each key that is gone and each value that has changed. New keys are welcome."""
    if isinstance(before, dict) and isinstance(now, dict):
        return [line for key in before for line in _under_key(now, before, key, f"{where}/{key}")]
    if (old := _numbers(before)) is not None and (new := _numbers(now)) is not None:
        room = CLOSENESS * max(scale, _largest(old))
        same = new.shape == old.shape and np.allclose(new, old, rtol=0, atol=room, equal_nan=True)
    elif isinstance(before, list) and isinstance(now, list) and len(now) == len(before):
        pairs = enumerate(zip(now, before, strict=True))
        return [line for n, pair in pairs for line in differences(*pair, f"{where}/{n}")]
    else:
        same = now == before
    return [] if same else [f"{where}: {before!s:.200} then, {now!s:.200} now"]


def _under_key(now, before, key, where):
    if key not in now:
        return [f"{where} is gone"]
    if _ANY_VALUE.fullmatch(key):
        return []
    if key in _SENTENCES:
        return differences(_present(now[key]), _present(before[key]), where)
    # A table has a tensor in many columns, and K_xy is only as exact as K_xx.
    kin = (_numbers(value) for name, value in before.items() if _kind(name) == _kind(key))
    return differences(now[key], before[key], where, max(_largest(one) for one in kin))


def _kind(column):
    return re.sub(r"_[xyz]{1,2}(?=_mD$|$)", "_", column)


def _present(sentences):
    return list(map(bool, sentences)) if isinstance(sentences, list) else bool(sentences)


def _numbers(value):
    """As an array with NaN for null, or None if it is anything else."""
    try:
        return None if np.array(value).dtype.kind == "U" else np.array(value, float)
    except (TypeError, ValueError):
        return None


def _largest(numbers):
    return 0.0 if numbers is None else np.max(np.abs(numbers), where=np.isfinite(numbers), initial=0)
