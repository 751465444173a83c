"""VTK has no boolean arrays, and in one True is pore."""

import re
from collections.abc import Iterable
from typing import Any


def is_boolean(data: Any, name: str, on_cells: bool) -> bool:
    """pyvista keeps a boolean array as bytes, and lists its name: in memory, or in a file's field data."""
    cells = data.GetCellData()
    if is_result_mask(name, map(cells.GetArrayName, range(cells.GetNumberOfArrays()))):
        return True
    kind = "CELL" if on_cells else "POINT"
    listed = data.GetFieldData().GetAbstractArray(f"_PYVISTA_BITARRAY_{kind}_")
    names = [listed.GetValue(n) for n in range(listed.GetNumberOfValues())] if listed else []
    return name in (*names, *getattr(data, "_association_bitarray_names", {}).get(kind, ()))


def is_result_mask(name: str, cell_arrays: Iterable[str | None]) -> bool:
    """Whether this is the array that permaview itself puts beside its flows."""
    return name == "pore" and any(re.fullmatch("velocity_[xyz]flow", other or "") for other in cell_arrays)
