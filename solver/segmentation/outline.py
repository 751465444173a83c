"""A sample's declared outline: which voxels are not sample, and along which axes it can be driven."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.boxes import AXES, Box, Triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.census import Census, across, slices_of
from permaview.solver.segmentation.choices import Circle, among
from permaview.solver.segmentation.spelling import Spelling

_FULL, _USABLE = 0.9, 0.6  # the sample's area in an end of the box, over its largest along that axis


@dataclass(frozen=True, eq=False)
class Outline:
    sleeved: tuple[int, ...]  # the axes along which the surroundings close the sample
    inscribed: Box | None  # a large box that is all sample, if the outline is plain enough to have one
    warnings: tuple[Caveat, ...]


def cylinder_axis(axes: str) -> int:
    """The one that was asked for; z where all were."""
    if len(set(axes)) == 2:
        raise InputError(f"A cylinder lies along one axis; give the axes x, y or z, not {axes!r}.")
    return AXES.index(max(axes))


def widest_circle(shape: Triple, axis: int) -> Circle:
    first, second = (shape[other] / 2 for other in across(axis))
    return first, second, min(first, second)


def radii(circle: Circle, low: tuple[int, int], high: tuple[int, int]) -> Floats:
    """The distance of each voxel's centre from the circle's, indexed by the first and the second axis."""
    first, second = (np.arange(low[n], high[n]) + 0.5 - circle[n] for n in (0, 1))
    return np.asarray(np.hypot(first[:, None], second))


def beyond_cylinder(circle: Circle, axis: int, box: Box) -> Mask:
    first, second = across(axis)
    plane = radii(circle, (box.low[first], box.low[second]), (box.high[first], box.high[second])) >= circle[2]
    return np.broadcast_to(np.expand_dims(plane.T, 2 - axis), box.shape[::-1]).copy()


def with_value(values: NDArray[Any], value: float | str) -> Mask:
    return np.isnan(values) if isinstance(value, str) else among(values, (value, value))


def find_outline(outside: Census, shape: Triple, axes: str, cylinder: int | None, say: Spelling) -> Outline:
    """Collective. `cylinder` is the axis of a declared one."""
    whole = Box.whole(shape)
    areas = [1 - outside.shares(whole, axis) for axis in range(3)]
    if not areas[0].max() > 1e-12:
        raise Team.shared(
            InputError("Every voxel is outside the sample; check the outside value or the cylinder.")
        )
    ends = [float(min(area[0], area[-1]) / area.max()) for area in areas]
    candidates = [axis for axis in range(3) if cylinder in (None, axis)]
    through = [axis for axis in candidates if ends[axis] >= _FULL]
    warnings = []
    if not through:
        axis = max(
            candidates,
            key=lambda axis: np.mean(areas[axis][areas[axis] > 1e-12] >= _FULL * areas[axis].max()),
        )
        full = np.flatnonzero(areas[axis] >= _FULL * areas[axis].max())
        bounds = _bounds(whole, areas)
        padded = not outside.share(bounds)
        crop = say.crop(bounds if padded else slices_of(whole, axis, int(full[0]), int(full[-1]) + 1))
        if ends[axis] < _USABLE:
            raise Team.shared(
                InputError(
                    f"The sample does not fill the two {AXES[axis]} faces of the box, so the flow cannot "
                    f"enter it; give {crop}."
                )
            )
        through = [axis]
        warnings.append(
            Caveat(
                "narrow_ends",
                f"The sample narrows towards its ends along {AXES[axis]}, which lowers K; "
                f"{crop} leaves those out.",
            )
        )
    if not set(axes) & {AXES[axis] for axis in through}:
        letters = "".join(AXES[axis] for axis in through)
        raise Team.shared(
            InputError(
                f"The sample's surroundings close it along {' and '.join(sorted(set(axes)))}; give "
                f"{say.option('axes', letters)}."
            )
        )
    sleeved = tuple(axis for axis in range(3) if axis not in through)
    return Outline(sleeved, _inscribed(outside, whole, areas, through), tuple(warnings))


def enclosed_voxels(outside: Census) -> int:
    """Collective. Those outside that lie between two of the sample along x, as none do round a convex one."""
    count = 0
    for plane in outside.mask if outside.own.voxels else ():
        sample = ~plane[~plane.all(1)]
        spans = sample.shape[1] - sample.argmax(1) - sample[:, ::-1].argmax(1)
        count += int(spans.sum(dtype=np.int64)) - int(np.count_nonzero(sample))
    return int(outside.team.sum(np.int64(count)))


def _bounds(whole: Box, areas: list[Floats]) -> Box:
    bounds = whole
    for axis, area in enumerate(areas):
        present = np.flatnonzero(area > 1e-12)
        bounds = slices_of(bounds, axis, int(present[0]), int(present[-1]) + 1)
    return bounds


def _inscribed(outside: Census, whole: Box, areas: list[Floats], through: list[int]) -> Box | None:
    if not outside.share(bounds := _bounds(whole, areas)):
        return bounds
    return (
        largest_square(outside.shares(whole, *across(through[0])) > 0, whole, through[0])
        if len(through) == 1
        else None
    )


def largest_square(barred: Mask, whole: Box, axis: int) -> Box | None:
    """The widest square prism along an axis that avoids the barred columns; of several, the middle one."""
    summed = np.pad(barred, ((1, 0), (1, 0))).cumsum(0, np.int64).cumsum(1)

    def corners(side: int) -> NDArray[np.intp]:
        return np.argwhere(
            summed[side:, side:] + summed[:-side, :-side] == summed[side:, :-side] + summed[:-side, side:]
        )

    widest = bisect_left(range(1, min(barred.shape) + 1), True, key=lambda side: not len(corners(side)))
    if widest < 2:
        return None
    found = corners(widest)
    for other, start in zip(
        across(axis), found[np.abs(found - found.mean(0)).sum(1).argmin()].tolist(), strict=True
    ):
        whole = slices_of(whole, other, start, start + widest)
    return whole
