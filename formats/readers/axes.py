"""Arrays that name their axes, as in HDF5, NetCDF, Zarr and xarray."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permaview.formats.readers.image import Image, Scale, array_image, turned_warning, volume_axes
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

_SPACE = re.compile(
    r"(?:.*[_ ])?(?:n|dim)?([xyz])(?:[_ ]?(?:dim|axis|coord\w*|pos\w*|index|[mun]?m))?(?: ?[\[(].*)?"
)
_WORDS = {"column": "x", "col": "x", "width": "x", "row": "y", "slice": "z", "plane": "z"}
_NO_NAME = re.compile(r"\.?|(?:phony_)?dim_?\d+")
_NOT_SPACE = re.compile(r"[tc]|(?:time|channel|band|frame|colou?r|component|step)s?|rgba?|theta|angle")


@dataclass(frozen=True)
class Axis:
    name: str = ""
    step: float = np.nan  # negative where the coordinates fall
    unit: str = ""
    uneven: bool = False

    @classmethod
    def at(cls, name: str, coordinates: Any, unit: str) -> "Axis":
        """From the places of its voxels."""
        places = np.asarray(coordinates)
        if places.dtype.kind not in "iuf" or places.ndim != 1 or len(places) < 2:
            return cls(name)
        digits = 6 if places.dtype == np.float32 else 12
        with np.errstate(all="ignore"):
            steps = np.diff(places.astype(float))
            if not np.allclose(steps, steps.mean(), rtol=0.1, atol=0):
                return cls(name, uneven=True)
            return cls(name, float(f"{steps.mean():.{digits}g}"), unit)


@dataclass(frozen=True)
class LazyArray:
    """An array that stays in its file. `part` takes one index or slice for each axis."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    part: Callable[[tuple[Any, ...]], Any]

    def __getitem__(self, index: tuple[Any, ...]) -> Any:
        return self.part(index)


def letter_of(name: str) -> str:
    """x, y or z, or nothing for a name that is not plainly one of them."""
    name = name.strip().lower()[:100]
    found = _SPACE.fullmatch(name)
    return found[1] if found else _WORDS.get(name.removesuffix("s"), "")


def _letters(names: Sequence[str]) -> list[str]:
    """A height is y beside a width, but may be z beside x and y."""
    words = [name.strip().lower() for name in names]
    beside_width = {"height": "y", "depth": "z"} if "width" in words else {}
    return [letter_of(word) or beside_width.get(word, "") for word in words]


def named_order(names: Sequence[str]) -> str | None:
    """The letters of two or three axes. Those without a name get the letters that are left, as usual."""
    letters = _letters(names)
    known = [letter for letter in letters if letter]
    if not known or len(set(known)) < len(known):
        return None
    spare = [letter for letter in "xyz" if letter not in known][: len(letters) - len(known)]
    order = "".join(letter or spare.pop() for letter in letters)
    return order if len(order) == 3 else next(letter for letter in "xyz" if letter not in order) + order


def named_image(name: str, array: Any, axes: Sequence[Axis], order_given: bool) -> Image:
    """`array` slices like numpy's. Its times or channels are slices only if the user gives an order."""
    other = [n for n, axis in enumerate(axes) if _NOT_SPACE.fullmatch(axis.name.strip().lower())]
    for n in other:
        if array.shape[n] > 1 and not (order_given and sum(side > 1 for side in array.shape) <= 3):
            raise not_slices(name, f"{array.shape[n]} entries along its axis {axes[n].name!r}")
    kept = [n for n in range(len(axes)) if n not in other or array.shape[n] > 1]
    while len(kept) > 3 and (
        spare := [n for n in kept if array.shape[n] == 1 and not letter_of(axes[n].name)]
    ):
        if not any(letter_of(axis.name) for axis in axes):
            break
        kept.remove(spare[0])
    kept = [kept[n] for n in volume_axes(name, [array.shape[n] for n in kept])]

    def part(index: tuple[Any, ...]) -> Any:
        return array[tuple(index[kept.index(n)] if n in kept else 0 for n in range(len(axes)))]

    image = array_image(name, LazyArray(tuple(array.shape[n] for n in kept), array.dtype, part))
    used = [axes[n] for n in reversed(kept)]
    units = [axis.unit for axis in used if axis.unit]
    scale = Scale.stated(
        [abs(axis.step) for axis in used],
        [axis.unit or (units[0] if units and np.isnan(axis.step) else "") for axis in used],
    )
    warnings = turned_warning(name, np.diag([-1 if axis.step < 0 else 1 for axis in used]))
    warnings += tuple(
        Caveat(
            "doubtful_voxel_size",
            f"The coordinates of {name} along {axis.name!r} are uneven, but its voxels were taken as equal.",
        )
        for axis in used
        if axis.uneven
    )
    names = [axes[n].name for n in kept]
    order, unplaced = named_order(names), len(names) - len(set(_letters(names)) - {""})
    if unplaced > 1 and not order_given and not all(map(_NO_NAME.fullmatch, names)):
        warnings += (
            Caveat(
                "doubtful_axis_order",
                f"{name} names its axes {', '.join(repr(word[:30]) for word in names)}, which were taken as "
                f"{', '.join((order or 'zyx')[-len(names) :])}; if that is wrong, give --order.",
            ),
        )
    return replace(image, scale=scale, warnings=warnings, order=order)


def not_slices(name: object, what: str) -> InputError:
    return InputError(
        f"{name} has {what}; save one channel and one time of it, or give --order if they are slices."
    )
