"""What every reader returns: an image that knows its size and reads voxels only when asked."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf, isfinite, prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.errors import unreadable
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import Spacing, metres
from permaview.solver.base.text import by

LONGEST_SIDE = 1 << 24
MOST_VOXELS = 1 << 42
_OTHER_UNITS = {"inch": 0.0254, "inches": 0.0254, "in": 0.0254, "pm": 1e-12, "picometer": 1e-12}


class NoArrayError(InputError):
    """A file that could hold an image has none."""


@dataclass(frozen=True)
class Hints:
    """What the user says about a file that it does not say itself."""

    shape: Triple | None = None
    dtype: np.dtype[Any] | None = None
    offset: int = 0
    array: str | None = None
    order: str | None = None
    room: float = inf  # bytes of memory for the image, if all of it is to be read
    unpack: Callable[[Path], None] = lambda path: None  # in an archive, to be called before a slice is opened


@dataclass(frozen=True)
class Scale:
    """The size of a voxel as a file gives it."""

    spacing: Spacing | None = None  # NaN along an axis that the file leaves out
    in_metres: bool = False  # otherwise the file names no unit
    assumed_metres: bool = False  # it names none, but its format's custom here is metres
    unknown_unit: str = ""
    doubt: str = ""  # what to say of the file, after its name, unless the user gives the size

    @classmethod
    def stated(cls, spacing: Sequence[float], units: Sequence[str] = ()) -> "Scale":
        """From up to three lengths, and one unit for all or one for each."""
        lengths = [*map(float, spacing), np.nan, np.nan, np.nan][:3]
        names = [*units, *units[-1:], *units[-1:], "", "", ""][:3]
        converted = [in_metres(length, name) for length, name in zip(lengths, names, strict=True)]
        known = [length for length in converted if length is not None]
        dx, dy, dz = known if len(known) == 3 else lengths
        if np.isnan([dx, dy]).all() or (len(known) < 3 and all(n == 1 or np.isnan(n) for n in lengths)):
            return cls()
        unknown = next((name for name in names if in_metres(1, name) is None), "")
        return cls(
            (dx, dy, dz), len(known) == 3, unknown_unit="" if unknown.startswith("pix") else unknown[:40]
        )


def in_metres(length: float, unit: str) -> float | None:
    """With the units that only files use, and ImageJ's escapes. None if `unit` is no length."""
    unit = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), unit).strip()
    factor = _OTHER_UNITS.get(unit.lower())
    return metres(length, unit) if factor is None else float(f"{length * factor:.7g}")


@dataclass(frozen=True)
class Image:
    """A scan of `shape` = (nx, ny, nz) voxels. Raises InputError for one that cannot be a scan."""

    name: str  # how messages refer to it
    shape: Triple
    dtype: np.dtype[Any]
    fetch: Callable[[Box], NDArray[Any]]  # the voxels of a box that is not empty and lies inside
    scale: Scale = Scale()
    warnings: tuple[Caveat, ...] = ()
    random_access: bool = True  # reading one z slice costs no more than its share
    phase_warnings: tuple[Caveat, ...] = ()  # which hold only if the user does not say what is pore
    dimensions: int = 3  # of the stored array
    order: str | None = None  # how the stored array is indexed, if the file says; `open_image` applies it
    decoded_at_once: int = 0  # bytes that reading even the smallest box takes
    missing: float | None = None  # the value that the file puts where it has none

    def __post_init__(self) -> None:
        check_shape(self.name, self.shape)
        if self.dtype.kind not in "biuf":
            raise InputError(f"{self.name} holds {self.dtype} values, not integers, floats or booleans.")
        object.__setattr__(self, "dtype", self.dtype.newbyteorder("="))

    @property
    def spacing(self) -> Spacing | None:
        """The size of a voxel in metres, or in the file's own numbers if it names no unit."""
        if self.scale.spacing is None:
            return None
        dx, dy, dz = self.scale.spacing
        return dx, dy, dx if self.shape[2] == 1 and np.isnan(dz) else dz

    @property
    def voxel_size(self) -> Spacing | None:
        """Metres along x, y and z, if the file gives all three and their unit."""
        metric = self.scale.in_metres or self.scale.assumed_metres
        return self.spacing if metric and all(isfinite(d) and d > 0 for d in self.spacing or ()) else None

    def reordered(self, order: str) -> "Image":
        """The same voxels, where the stored array is indexed by `order`, such as "yxz", and not by "zyx"."""
        stored = [2 - order.index(axis) for axis in "xyz"]  # the stored x, y or z that is the true x, y, z
        true = np.argsort(stored).tolist()

        def fetch(box: Box) -> NDArray[Any]:
            part = self.read(Box(*(triple(corner[axis] for axis in true) for corner in (box.low, box.high))))
            return part.transpose([order.index(axis) for axis in "zyx"])

        scale = self.scale
        if (spacing := self.spacing) is not None:
            scale = replace(scale, spacing=(spacing[stored[0]], spacing[stored[1]], spacing[stored[2]]))
        shape, quick = triple(self.shape[axis] for axis in stored), self.random_access and order[0] == "z"
        return replace(self, shape=shape, fetch=fetch, scale=scale, random_access=quick, order=None)

    def warned(self, *warnings: Caveat) -> "Image":
        return replace(self, warnings=(*self.warnings, *warnings))

    def rescaled(self, slope: float, intercept: float) -> "Image":
        """With the values that the stored ones stand for."""
        if (slope, intercept) == (1, 0):
            return self
        dtype = np.result_type(self.dtype, np.float32)

        def scaled(values: NDArray[Any]) -> NDArray[Any]:
            with np.errstate(all="ignore"):
                return values.astype(dtype) * dtype.type(slope) + dtype.type(intercept)

        missing = None if self.missing is None else scaled(np.array([self.missing])).item()
        return replace(self, dtype=dtype, fetch=lambda box: scaled(self.read(box)), missing=missing)

    def has_missing(self, values: NDArray[Any]) -> bool:
        return self.missing is not None and any((plane == self.missing).any() for plane in values)

    def missing_warning(self) -> Caveat:
        return Caveat(
            "missing_voxels",
            f"{self.name} marks some voxels as missing or never written, with the value {self.missing:g}, "
            "and they were solved as any other of that value.",
        )

    def read(self, box: Box | None = None) -> NDArray[Any]:
        """The voxels of `box`, or all of them, indexed [z, y, x]. The array may be a read-only view."""
        whole = Box.whole(self.shape)
        box = whole if box is None else box
        if not box.voxels:
            return np.empty(box.shape[::-1], self.dtype)
        if box & whole != box:
            raise InputError(f"{box} reaches outside {self.name}, which has {by(self.shape)} voxels.")
        try:
            return np.asarray(self.fetch(box), self.dtype)
        except MemoryError:
            raise InputError(f"{by(box.shape)} voxels of {self.name} do not fit in memory.") from None
        except OSError as error:
            raise unreadable(self.name, error) from error


def check_shape(name: object, shape: Sequence[int]) -> None:
    if min(shape) < 1:
        raise InputError(f"{name} has {by(shape)} voxels, but its size must be positive.")
    if max(shape) > LONGEST_SIDE or prod(shape) > MOST_VOXELS:
        raise InputError(f"{name} claims an absurd size of {by(shape)} voxels.")


def volume_axes(name: object, shape: Sequence[int]) -> list[int]:
    """Which axes of an array of this shape are its two or three real ones."""
    axes = list(range(len(shape)))
    while len(axes) > 3 and (single := [axis for axis in axes if shape[axis] == 1]):
        axes.remove(axes[-1] if axes[-1] == len(shape) - 1 == single[-1] else single[0])
    if len(axes) not in (2, 3):
        raise InputError(f"{name} has the shape {tuple(shape)}, but a scan has two or three dimensions.")
    return axes


def volume_shape(name: object, shape: Sequence[int]) -> Triple:
    """(nx, ny, nz) of an array that is indexed [z, y, x] or [y, x]."""
    return triple([*(shape[axis] for axis in reversed(volume_axes(name, shape))), 1][:3])


def array_part(name: object, array: Any, box: Box) -> NDArray[Any]:
    """`box` out of anything that slices like an array, and that `volume_shape` accepts."""
    index: list[Any] = [0] * len(array.shape)
    for axis, part in zip(reversed(volume_axes(name, array.shape)), reversed(box.slices()), strict=False):
        index[axis] = part
    return np.asarray(array[tuple(index)]).reshape(box.shape[::-1])


def array_image(name: str, array: Any) -> Image:
    shape, dimensions = volume_shape(name, array.shape), min(len(array.shape), 3)
    return Image(name, shape, array.dtype, lambda box: array_part(name, array, box), dimensions=dimensions)


def first_few(words: Sequence[str], most: int) -> str:
    """A list for a message, which ends in dots if it leaves some out."""
    return ", ".join([*words[:most], "..."] if len(words) > most else words)


def choose_array(name: object, candidates: Sequence[str], wanted: str | None) -> str:
    """The array that the user named, or the only one."""
    listed = first_few([repr(candidate) for candidate in candidates], 20)
    if not candidates:
        raise NoArrayError(f"{name} holds no two- or three-dimensional array with one number for each voxel.")
    if wanted is None and len(candidates) > 1:
        raise InputError(f"{name} holds several arrays ({listed}); name one with --array.")
    if wanted is not None and wanted not in candidates:
        raise InputError(f"{name} has no array {wanted!r}; it holds {listed}.")
    return wanted or candidates[0]


def unwritten_warning(name: object, fill: object) -> Caveat:
    return Caveat(
        "missing_voxels", f"Parts of {name} were never written, and the value {fill} stands in for them."
    )


def turned_warning(name: object, directions: Any) -> tuple[Caveat, ...]:
    """A sentence if the rows of `directions` do not point along +x, +y and +z."""
    rows = np.asarray(directions, float)
    with np.errstate(all="ignore"):
        if np.allclose(rows / np.abs(rows).max(axis=1, keepdims=True), np.eye(*rows.shape), atol=1e-6):
            return ()
    return (
        Caveat(
            "turned_axes",
            f"{name} turns or mirrors its axes in space; the tensor is along the axes of the stored voxels.",
        ),
    )


def with_vtk_geometry(image: Image, spacing: Any, direction: Any) -> Image:
    """VTK has no units. Its spacing is in metres, as in the filter, unless it was left at 1."""
    scale = Scale.stated(spacing or (1, 1, 1))
    image = image.warned(*turned_warning(image.name, np.reshape(direction or np.eye(3), (3, 3))))
    return replace(image, scale=replace(scale, assumed_metres=scale.spacing is not None))
