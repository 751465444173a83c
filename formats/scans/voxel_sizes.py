"""Settle the voxel size from what the user and the file say."""

from math import isfinite, isnan
from typing import Any

import numpy as np

from permaview.formats.readers.image import Image
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import Spacing, about_comma, metres, parse_voxel_size
from permaview.solver.base.text import by, voxel_size_text

_LARGEST_LIKELY_VOXEL = 1e-3  # m; a larger number without a unit is more likely in mm or um
_ABSURD_VOXELS = 1e-10, 1e-2  # m; smaller than an atom, or larger than creeping flow allows


def choose_voxel_size(
    image: Image, given: Any, unit: str | None
) -> tuple[Spacing | None, tuple[Caveat, ...]]:
    """The user's size, or the file's; and warnings. `unit` is that of a spacing that the file gives bare."""
    if unit is not None and metres(1, str(unit)) is None:
        raise InputError(f"The unit must be m, cm, mm, um or nm, not {unit!r}.")
    if given is not None:
        return _given_size(image, given, unit)
    size, warnings = _stated_size(image, unit)
    return size, (*warnings, *size_doubts(image, None if warnings or unit else size))


def size_doubts(image: Image, size: Spacing | None) -> tuple[Caveat, ...]:
    """About what the file states, and about `size` if that was taken from it."""
    if image.scale.doubt:
        return (Caveat("doubtful_voxel_size", f"{image.name} {image.scale.doubt}."),)
    if size is None:
        return ()
    stated = f"{image.name} gives a voxel size of {voxel_size_text(size)}"
    if min(size) < _ABSURD_VOXELS[0] or max(size) >= _ABSURD_VOXELS[1]:
        doubt = "which is unlikely for a scan"
    elif set(size) == {1e-3} and image.scale.in_metres:
        doubt = "as programs do that know none"
    else:
        return ()
    return (Caveat("doubtful_voxel_size", f"{stated}, {doubt}; if it is wrong, give --voxel-size."),)


def _stated_size(image: Image, unit: str | None) -> tuple[Spacing | None, tuple[Caveat, ...]]:
    spacing = image.spacing
    if unit is not None and image.scale.in_metres:
        raise InputError(f"{image.name} names its own unit; to change its voxel size give --voxel-size.")
    if spacing is None:
        if unit is not None:
            raise InputError(f"{image.name} gives no spacing for --unit to apply to; give --voxel-size.")
        return None, ()
    stated = by(f"{length:.6g}" for length in spacing)
    if any(map(isnan, spacing)):
        lacking = "spacing along every axis" if any(map(isnan, spacing[:2])) else "slice spacing"
        raise InputError(f"{image.name} gives its pixel size but not its {lacking}; give --voxel-size.")
    if not all(isfinite(length) and length > 0 for length in spacing):
        raise InputError(
            f"{image.name} gives a spacing of {stated}, which is not positive; give --voxel-size."
        )
    if unit is not None:
        return parse_voxel_size([metres(length, unit) for length in spacing]), ()
    likely = max(spacing) <= _LARGEST_LIKELY_VOXEL
    if image.scale.in_metres or (likely and image.scale.assumed_metres):
        return spacing, ()
    named = f"the unit {image.scale.unknown_unit!r}" if image.scale.unknown_unit else "no unit"
    fact, remedy = f"{image.name} gives a spacing of {stated} with {named}", "give --unit or --voxel-size"
    if likely or image.scale.assumed_metres:
        return spacing, (
            Caveat("doubtful_voxel_size", f"{fact}, which was taken as metres; if it is not, {remedy}."),
        )
    if max(spacing) > min(spacing) * (1 + 1e-4):
        raise InputError(f"{fact}; {remedy}.")
    return None, (Caveat("no_voxel_size", f"{fact}, so the result is in voxel^2; {remedy}."),)


def _given_size(image: Image, given: Any, unit: str | None) -> tuple[Spacing, tuple[Caveat, ...]]:
    if unit is not None:
        raise InputError(
            "--unit is for the file's own spacing; write the unit into the voxel size, as in 5um."
        )
    size, spacing = parse_voxel_size(given), image.spacing
    warnings = [*about_comma(given, "voxel size", below=1e-3)]
    last = given if isinstance(given, str) else list(np.ravel(np.array(given, object)))[-1]
    if not (isinstance(last, str) and last.strip()[-1:].isalpha()) and max(size) > 10 * _LARGEST_LIKELY_VOXEL:
        warnings.append(
            Caveat(
                "doubtful_voxel_size",
                f"The voxel size was taken as {voxel_size_text(size)}; add a unit if it is not metres.",
            )
        )
    if (
        spacing
        and len(set(size)) == 1
        and max(spacing) > 1.01 * min(spacing)
        and not any(map(isnan, spacing))
    ):
        ratio = " : ".join(f"{length:.4g}" for length in spacing)
        warnings.append(
            Caveat(
                "doubtful_voxel_size",
                f"The given voxels are cubes, but {image.name} gives their sides as {ratio}.",
            )
        )
    return size, tuple(warnings)
