"""The part of an image that the user asks for."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from permaview.solver.base.boxes import AXES, Box, Triple, triple
from permaview.solver.base.errors import InputError

RangesLike = str | Sequence[tuple[int | None, int | None] | Sequence[int] | slice] | Box


def parse_crop(crop: Any, shape: Triple, what: str = "crop") -> Box:
    """From `X0:X1,Y0:Y1,Z0:Z1`, or from pairs or slices in that order.

    Ranges are half-open. An end that is left out is the image's, and a negative one counts from the end.
    """
    if crop is None:
        return Box.whole(shape)
    ranges = _ranges(crop)
    if len(ranges) == 2 and shape[2] == 1:
        ranges.append((None, None))
    if len(ranges) != 3:
        raise InputError(f"The {what} must be three ranges of voxels, X0:X1,Y0:Y1,Z0:Z1, not {crop!r}.")
    lows, highs = [], []
    for axis, size, (start, stop) in zip(AXES, shape, ranges, strict=True):
        low, high = (end + size if end < 0 else end for end in (start or 0, size if stop is None else stop))
        if not 0 <= low < high <= size:
            raise InputError(
                f"The {what} {low}:{high} along {axis} is empty or outside the image's 0:{size}."
            )
        lows.append(low)
        highs.append(high)
    return Box(triple(lows), triple(highs))


def parse_region(region: Any, shape: Triple, plates: bool) -> Box:
    """Like a crop. Between plates it has the ranges of the 2D image, and fills the gap."""
    box = parse_crop(region, (*shape[:2], 1) if plates else shape, "region")
    return Box(box.low, (*box.high[:2], shape[2])) if plates else box


def _ranges(crop: Any) -> list[tuple[Any, Any]]:
    """The ends of each range, or nothing if `crop` is not made of ranges."""
    if isinstance(crop, Box):
        return list(zip(crop.low, crop.high, strict=True))
    if isinstance(crop, str):
        words = re.split(r"[,;\s]+", re.sub(r"\s*:\s*(?=[-\d]+(?![\d:]))", ":", crop.strip(" []")))
        found = [re.fullmatch(r"(-?[0-9]{1,12})?:(-?[0-9]{1,12})?", word) for word in words]
        ranges = [(ends[1] and int(ends[1]), ends[2] and int(ends[2])) for ends in found if ends]
        return ranges if all(found) else []
    try:
        pairs = [
            (part.start, part.stop) if isinstance(part, slice) and not part.step else part for part in crop
        ]
        ranges = [(start, stop) for start, stop in pairs]
    except (TypeError, ValueError):
        return []
    return ranges if all(end is None or isinstance(end, Integral) for pair in ranges for end in pair) else []
