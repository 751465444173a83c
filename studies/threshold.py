"""How much of a tensor is due to the threshold: solve a greyscale scan at several."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import floor, log10
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.base.caveats import Caveat, caveats_of, code_of
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.choices import PoreLike
from permaview.solver.segmentation.values import MOST_LABELS, Histogram, Values
from permaview.studies.batches import Batch, Steps, whole_image
from permaview.studies.blocks import Solved, doubts, solve_blocks
from permaview.studies.study import conditions
from permaview.studies.threshold_result import ThresholdStudy

_STEPS = (-0.1, -0.05, 0.05, 0.1)  # of the contrast between pore and solid, from the first threshold
_NEAR_ENOUGH = 5e-4  # as a share of the measured porosity
_SHOWN_BINS = 256

Segment = Callable[[PoreLike | None], Medium]  # collective: the medium for a pore range


@dataclass(frozen=True)
class Plan:
    """What the user asks of a threshold study. Raises InputError for what cannot be used."""

    thresholds: Any = None
    porosity: float | None = None  # as measured

    def __post_init__(self) -> None:
        if self.thresholds is not None:
            given = np.ravel(np.array(self.thresholds, object)).tolist()
            if not given or not all(isinstance(one, Real) and np.isfinite(float(one)) for one in given):
                raise InputError(f"The thresholds must be grey values, not {self.thresholds!r}.")
            object.__setattr__(self, "thresholds", [float(one) for one in given])
        if self.porosity is not None and not (isinstance(self.porosity, Real) and 0 < self.porosity < 1):
            raise InputError(
                f"The porosity must be a share between 0 and 1, such as 0.21, not {self.porosity!r}."
            )


@dataclass(frozen=True, eq=False)
class _Sweep:
    """A pore range of which one end moves: the upper one, unless the pores are the brightest voxels."""

    histogram: Histogram
    fixed: float
    bright: bool

    def pore(self, threshold: float) -> tuple[float, float]:
        return (threshold, self.fixed) if self.bright else (self.fixed, threshold)

    def curve(self) -> tuple[Floats, Floats]:
        """Every threshold that the histogram tells apart, and its porosity, with the porosity rising."""
        histogram = self.histogram
        bins = np.flatnonzero(histogram.counts)
        if self.bright:
            thresholds = np.array([histogram.top(n - 1) + histogram.exact for n in bins[::-1].tolist()])
            return thresholds, np.cumsum(histogram.counts[bins[::-1]]) / histogram.counts.sum()
        thresholds = np.array([histogram.top(n) for n in bins.tolist()])
        kept = thresholds >= self.fixed
        return thresholds[kept], np.cumsum(histogram.counts[bins[kept]]) / histogram.counts.sum()


def first_medium(greys: NDArray[Any], segment: Segment, start: PoreLike | None, team: Team) -> Medium:
    """Collective. `greys` are this rank's, and `start` is the user's pore range, or Otsu's."""
    _check_grey(Values(greys, None, team))
    return segment(start)


def study_threshold(
    greys: NDArray[Any], segment: Segment, first: Medium, options: Options, plan: Plan, team: Team
) -> Steps[ThresholdStudy]:
    """Collective. The steps do not hold on to the `first` medium."""
    values = Values(greys, first.outside, team)
    _check_grey(values)
    if first.pore is None or first.pore_labels:
        raise team.shared(
            InputError("A threshold study starts from a range of grey values, such as 0:89, not from labels.")
        )
    (low, high), (darkest, brightest) = first.pore, values.extremes
    bright = high >= brightest and low > darkest
    sweep, start = _Sweep(values.histogram, high if bright else low, bright), low if bright else high
    with team.together():
        _check_spread(sweep.histogram, darkest, brightest)
        thresholds = _thresholds(sweep, start, plan, first.warnings)
    known = conditions(first, options, team) | {"warnings": first.warnings}
    known["notes"] = tuple(note for note in first.notes if code_of(note) != "wall_source")  # each has its own
    middle = min(thresholds, key=lambda one: abs(one - start))
    return _steps(sweep, thresholds, middle, segment, options, plan, known)


def _steps(
    sweep: _Sweep,
    thresholds: list[float],
    middle: float,
    segment: Segment,
    options: Options,
    plan: Plan,
    known: dict[str, Any],
) -> Steps[ThresholdStudy]:
    masked = []
    solved: dict[float, Solved] = {}
    boundary = options.boundary
    for number, threshold in enumerate(sorted(thresholds, key=lambda one: one != middle)):
        medium = segment(sweep.pore(threshold))
        if options.smooth_walls and medium.level is None:
            masked.append(threshold)
        label, span = f"threshold {threshold:.6g}", (number / len(thresholds), (number + 1) / len(thresholds))
        (solved[threshold],) = yield from solve_blocks(
            Batch(medium, options, whole_image(medium, boundary), label, span)
        )
        boundary = solved[middle].boundary  # a change would show as a jump in k
    rows = [solved[threshold] for threshold in thresholds]
    porosities, directional = (
        np.array([one.porosity for one in rows]),
        np.array([one.directional for one in rows]),
    )
    edges, counts = _shown(sweep.histogram)
    if masked:
        where = listed([f"{threshold:.9g}" for threshold in sorted(masked)])
        known["notes"] += (f"At {where}, smooth walls follow the mask and not the grey values.",)
    reported = middle if plan.porosity is None else thresholds[np.abs(porosities - plan.porosity).argmin()]
    known["warnings"] += (*_warnings_at(reported, solved), *doubts(rows))
    return ThresholdStudy(
        **known,
        converged=all(one.converged for one in rows),
        boundary=boundary,
        thresholds=np.array(thresholds),
        porosities=porosities,
        directional=directional,
        tensors=np.array([one.tensor for one in rows]),
        measured_porosity=None if plan.porosity is None else float(plan.porosity),
        threshold_at_porosity=None
        if plan.porosity is None
        else float(np.interp(plan.porosity, porosities, thresholds)),
        k_at_porosity=None if plan.porosity is None else _between(plan.porosity, porosities, directional),
        histogram_edges=edges,
        histogram_counts=counts,
    )


def _check_grey(values: Values) -> None:
    """Collective. Values that are not finite are left for the segmentation to name."""
    if np.isfinite(values.extremes).all() and (labels := values.labels):
        count = f"{len(labels)} different values" if len(labels) > 1 else "1 different value"
        raise values.team.shared(
            InputError(
                f"The image has only {count}, so it is segmented already; give the greyscale scan that it "
                "was made from."
            )
        )


def _check_spread(histogram: Histogram, darkest: float, brightest: float) -> None:
    if np.count_nonzero(histogram.counts) <= MOST_LABELS:
        raise InputError(
            f"The values reach from {darkest:.9g} to {brightest:.9g}, so far that the greys between cannot "
            "be told apart; clip the outliers, or give --outside with the value that marks no sample."
        )


def _warnings_at(threshold: float, solved: dict[float, Solved]) -> Iterator[str]:
    """Each names its threshold, unless it holds at all."""
    for sentence in caveats_of(solved[threshold]):
        everywhere = all(sentence in one.warnings for one in solved.values())
        yield (
            sentence if everywhere else Caveat(sentence.code, f"At the threshold {threshold:.9g}: {sentence}")
        )


def _thresholds(sweep: _Sweep, first: float, plan: Plan, warnings: tuple[str, ...]) -> list[float]:
    """In the order of rising porosity. The image's `warnings` may tell why a porosity is out of reach."""
    levels, porosities = sweep.curve()
    least, most = sorted(levels[[0, -2]]) if len(levels) > 1 else (levels[0], levels[0])
    if plan.thresholds is None:
        weights, inside = (
            np.diff(porosities, prepend=0),
            (levels >= first) if sweep.bright else (levels <= first),
        )
        inside[0] = True  # a first threshold may lie within the first bin
        if inside.all():
            raise InputError(
                "The pore range leaves no solid; give one that ends between the pores and the solid."
            )
        pore, solid = (np.average(levels[part], weights=weights[part]) for part in (inside, ~inside))
        contrast = abs(solid - pore)
        decimals = 0 if sweep.histogram.exact else 3 - floor(log10(contrast))
        around = (round(float(first + contrast * step), decimals) for step in _STEPS)
        chosen = [first, *(float(np.clip(one, least, most)) for one in around)]
    elif outlying := [one for one in plan.thresholds if not least <= one <= most]:
        raise InputError(
            f"A threshold of {outlying[0]:.9g} leaves no pores or no solid; choose from {least:.9g} to "
            f"{most:.9g}."
        )
    else:
        chosen = list(plan.thresholds)
    if plan.porosity is not None:
        if not porosities[0] <= plan.porosity <= porosities[:-1].max(initial=0):
            raise InputError(
                f"No threshold gives a porosity of {plan.porosity:g}; they give "
                f"{porosities[0]:.4g} to {porosities[:-1].max(initial=porosities[0]):.4g}."
                + "".join(f" {sentence}" for sentence in warnings)
            )
        above = int(np.searchsorted(porosities, plan.porosity))
        beside = np.array([max(above - 1, 0), above])
        misses = np.abs(porosities[beside] / plan.porosity - 1)
        chosen += levels[beside[[misses.argmin()]] if misses.min() < _NEAR_ENOUGH else beside].tolist()
    return sorted(set(chosen), reverse=sweep.bright)


def _between(porosity: float, porosities: Floats, directional: Floats) -> Floats:
    """Between two neighbouring grey values, k is as good as linear."""
    return np.array([np.interp(porosity, porosities, column) for column in directional.T])


def _shown(histogram: Histogram) -> tuple[Floats, Integers]:
    """The edges and counts of a few hundred bins, each of as many grey values."""
    used = int(np.flatnonzero(histogram.counts)[-1]) + 1
    starts = np.arange(0, used, -(-used // _SHOWN_BINS))
    edges = histogram.darkest + histogram.width * np.r_[starts, used] - 0.5 * histogram.exact
    return edges, np.add.reduceat(histogram.counts[:used], starts)
