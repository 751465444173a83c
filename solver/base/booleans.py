"""VTK has no boolean arrays, and in one True is pore."""

from typing import Any


def is_boolean(data: Any, name: str, on_cells: bool) -> bool:
    """pyvista keeps a boolean array as bytes, and lists its name: in memory, or in a file's field data."""
    kind = "CELL" if on_cells else "POINT"
    listed = data.GetFieldData().GetAbstractArray(f"_PYVISTA_BITARRAY_{kind}_")
    names = [listed.GetValue(n) for n in range(listed.GetNumberOfValues())] if listed else []
    return name in (*names, *getattr(data, "_association_bitarray_names", {}).get(kind, ()))
