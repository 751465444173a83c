"""The options that say how an image is read, and which part of it is solved."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import DTypeLike

from permaview.formats.readers.raw import parse_dtype
from permaview.formats.scans.crops import RangesLike
from permaview.formats.scans.plates import parse_depth
from permaview.solver.base.declarations import option
from permaview.solver.base.errors import InputError
from permaview.solver.base.lengths import VoxelSizeLike, parse_voxel_size
from permaview.solver.segmentation.options import Segmenting

_RANGES = "X0:X1,Y0:Y1,Z0:Z1"


@dataclass(frozen=True, kw_only=True)
class Reading(Segmenting):
    """As the user gave them. They are checked against the image when it is opened."""

    voxel_size: VoxelSizeLike | None = option(
        None,
        "image",
        "Such as 5.345um, or DX DY DZ; bare numbers are metres. By default the file's.",
        words="SIZE",
        spaced=True,
        canonical=parse_voxel_size,
    )
    unit: str | None = option(
        None, "image", "Of a spacing that the file gives without one: m, mm, um or nm.", words="UNIT"
    )
    crop: RangesLike | None = option(
        None, "image", "Use this part only; the ends are not included.", words=_RANGES, canonical=str
    )
    shape: Sequence[int] | None = option(
        None, "image", "Of a raw file, where x runs fastest.", words=("NX", "NY", "NZ"), kind=int
    )
    dtype: DTypeLike | None = option(
        None,
        "image",
        "Of a raw file: uint8 (the default), uint16, uint16be, float32, ...",
        words="TYPE",
        canonical=lambda dtype: parse_dtype(dtype).str,
    )
    offset: int = option(0, "image", "The length of a raw file's header.", words="BYTES", kind=int)
    array: str | None = option(None, "image", "One of several arrays in the file.", words="NAME")
    order: str | None = option(
        None,
        "image",
        "How the array is indexed: zyx (the default), yxz for a MATLAB stack, xyz, ...",
        words="ORDER",
    )
    depth: float | str | None = option(
        None,
        "depth",
        "Set a 2D image between plates this far apart; K is then over the gap.",
        words="LENGTH",
        canonical=parse_depth,
    )
    region: RangesLike | None = option(
        None,
        "region",
        "Also give the K of this part, counted within the crop.",
        words=_RANGES,
        canonical=str,
    )

    def __post_init__(self) -> None:
        """`porous` may be a map too."""
        given = self.porous
        if isinstance(given, str):
            is_map = "=" not in given and os.path.exists(os.path.expanduser(given))
        else:
            is_map = (
                isinstance(given, os.PathLike) or hasattr(given, "shape") or hasattr(given, "GetClassName")
            )
        if is_map:
            if self.porous_map is not None:
                raise InputError("Give one porous map, as `porous` or as `porous_map`.")
            object.__setattr__(self, "porous_map", given)
            object.__setattr__(self, "porous", None)
