"""Arrays in memory that are more than voxels: masked ones, and colour pictures."""

import numpy as np

from permaview.formats.scans.images import ImageLike
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import by

_LEAST_SIDE = 10  # pixels; a smaller array is more likely a narrow volume


def without_mask(source: ImageLike) -> tuple[ImageLike, ImageLike | None]:
    """A masked array's values, and its mask if that hides any."""
    if not isinstance(source, np.ma.MaskedArray):
        return source, None
    return source.data, np.ma.getmaskarray(source) if np.ma.is_masked(source) else None


def without_colours(source: ImageLike) -> tuple[ImageLike, tuple[Caveat, ...]]:
    """One channel of a grey picture that was loaded as (rows, columns, 3 or 4), with a warning.

    Booleans, and integers that are only 0 and 1, are not how pictures are loaded. They stay a volume.
    """
    if not (isinstance(source, np.ndarray) and source.ndim == 3 and source.shape[2] in (3, 4)):
        return source, ()
    if min(source.shape[:2]) < _LEAST_SIDE or source.dtype.kind not in "biuf":
        return source, ()
    red, green, blue, *alpha = np.moveaxis(source, 2, 0)
    grey = np.array_equal(red, green) and np.array_equal(red, blue)
    shape, volume = f"The array's shape, {by(source.shape)},", 'if it is a volume, give order="zyx"'
    see_through = bool(alpha) and not (alpha[0] == source.max()).all()
    if see_through and np.array_equal(red, alpha[0]):
        return source, ()
    if see_through or (source.dtype.kind != "f" and source.max() <= 1):
        warning = Caveat(
            "doubtful_shape",
            f"{shape} is that of a colour picture, but it was solved as a volume; if it is a picture, "
            "give one channel.",
        )
        return source, (warning,) if grey else ()
    if grey:
        return red, (
            Caveat(
                "doubtful_shape",
                f"{shape} is that of a colour picture, so it was solved as one 2D image; {volume}.",
            ),
        )
    if source.dtype.kind in "uf" and len(np.unique(source)) > 2:
        raise InputError(
            f"{shape} is that of a colour picture; give one channel or a mask of its pores, or {volume}."
        )
    return source, (
        Caveat(
            "doubtful_shape",
            f"{shape} is that of a colour picture, but it was solved as a volume; if it is a picture, give a "
            "mask of its pores.",
        ),
    )
