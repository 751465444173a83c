"""The physical size of a voxel, from the panel and the image's spacing."""

from math import isfinite

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import Spacing
from permaview.solver.base.text import by

LENGTH_UNITS = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
UNSET = Caveat(
    "no_voxel_size", "The voxel size looks unset, so results are in voxel^2; set Porous Image's Voxel Size."
)
_SMALLEST, _LARGEST = 1e-10, 0.1  # m; a voxel beyond these has most likely been given in the wrong unit


def metres_in(unit: str) -> float:
    if unit not in LENGTH_UNITS:
        raise InputError(f"Length Unit must be one of {', '.join(LENGTH_UNITS)}, not {unit!r}.")
    return LENGTH_UNITS[unit]


def voxel_size(given: float, unit: str, spacing: Floats) -> tuple[Spacing | None, tuple[Caveat, ...]]:
    """The size in metres, or None if nobody has set it, with any doubts about it. 0 takes the spacing."""
    if not (isfinite(given) and given >= 0):
        raise InputError(f"Voxel Size must be positive, or 0 to take the image's spacing, not {given:g}.")
    steps = np.abs(spacing)
    if not given and unit == "m" and (steps == 1).all():
        return None, ()
    size = (np.full(3, given) if given else steps) * metres_in(unit)
    if unit != "m":  # rounded, so that 5 um is the number that the command line makes of it
        size = np.array([float(f"{length:.15g}") for length in size])
    x, y, z = size
    if not (np.isfinite(size) & (size > 0)).all():
        raise InputError(f"The voxel size must be positive along x, y and z, not {_by(size)}.")
    doubts = []
    if given and not np.allclose(steps, steps[0], rtol=1e-3, atol=0):
        doubts.append(
            f"Voxel Size makes the voxels cubes, but the image's spacing is {_by(steps)}; "
            "set it to 0 to keep those proportions."
        )
    if not given and (steps == 1).all():
        doubts.append(
            f"The image's spacing is 1, as when a file gives none, so voxels were taken as 1 {unit}; "
            "if they are not, set Voxel Size."
        )
    if size.min() < _SMALLEST or size.max() > _LARGEST:
        doubts.append(f"Voxels of {_by(size)} m are unlikely; check Voxel Size and Length Unit.")
    return (float(x), float(y), float(z)), tuple(Caveat("doubtful_voxel_size", one) for one in doubts)


def about_positions(size: Spacing | None, spacing: Floats) -> tuple[str, ...]:
    """A sentence if the outputs, which lie on the input, are not placed in metres like their values."""
    if size is None or np.allclose(np.abs(spacing), size, rtol=1e-6, atol=0):
        return ()
    ratios = np.divide(size, np.abs(spacing))
    named = [name for name, metres in LENGTH_UNITS.items() if np.allclose(ratios, metres, rtol=1e-6, atol=0)]
    unit = "voxels" if (np.abs(spacing) == 1).all() else named[0] if named else "the image's own unit"
    return (
        f"Positions are in {unit} but values in SI; for metres, set the voxel size on Porous Image only.",
    )


def _by(lengths: Floats) -> str:
    return by(f"{length:.6g}" for length in lengths)
