"""The names of a tensor's numbers, in every table that has a row for it."""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from permaview.solver.base.boxes import AXES

DIRECTIONAL = "k_{}flow"  # but series.csv was released with "directional_{}"


def axis_columns(pattern: str, values: Any) -> dict[str, Any]:
    """One for each axis, whose letter fills the pattern. They are NaN if there are no values."""
    return {pattern.format(axis): np.nan if values is None else values[n] for n, axis in enumerate(AXES)}


def component_columns(tensor: Any, all_nine: bool = False) -> dict[str, Any]:
    pairs = np.ndindex(3, 3) if all_nine else combinations_with_replacement(range(3), 2)
    return {f"K_{AXES[i]}{AXES[j]}": np.nan if tensor is None else tensor[i, j] for i, j in pairs}


def principal_columns(values: Any) -> dict[str, Any]:
    return {f"k_{n + 1}": np.nan if values is None else values[n] for n in range(3)}


def direction_columns(axes: Any) -> dict[str, Any]:
    return {f"axis_{n + 1}_{AXES[i]}": np.nan if axes is None else axes[n, i] for n, i in np.ndindex(3, 3)}
