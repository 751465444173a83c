"""How well the runs determine each principal value, and how tight they must be to give it to the tolerance.

A run's error is a share of its own flux and drive. A principal value far below the largest is a small
difference of such terms, or is pushed down by their squares, so the same error can swamp it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, log10

import numpy as np

from permaview.solver.base.arrays import Floats, Mask
from permaview.solver.base.caveats import Caveat
from permaview.solver.method.outcome import AxisRun, Directions, SolvedAxes
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.tensor import (
    EQUAL_WITHIN,
    LARGE_ASYMMETRY,
    Tensor,
    combine,
    principal,
    projector,
)

# A value's estimated error may be this many tolerances, since it takes each term to be as wrong as the
# worst, with that one's safety factor. A region's terms are sums of fields, which are less exact anyway.
_ALLOWANCE, _REGION_ALLOWANCE = 3, 10
_AMPLIFICATION = 2  # of the runs' errors by the inverse of D, up to which they are left as they are
_MARGIN = 0.5  # of the tolerance, for a run that is solved again
_LEAST_ERROR = 1e-14  # of a run, whatever it says itself
_RANKS = (), (), ("larger", "smaller"), ("largest", "middle", "smallest")  # by the number of values


@dataclass(frozen=True, eq=False)
class Estimate:
    """A tensor with its principal values, as `principal` orders them, and what is known of their errors."""

    tensor: Tensor
    values: Floats  # 0 in place of a negative one that is within its error
    axes: Floats
    errors: Floats  # 0 for a value that is exact or not solved
    unsettled: Mask  # the values whose errors exceed what the tolerance allows
    aims: Floats  # by axis: the error that a run should be solved again to; infinite if it need not be

    @property
    def may_be_singular(self) -> bool:
        return bool((np.abs(self.values) < 10 * self.errors).any())

    @property
    def has_class(self) -> bool:
        """The symmetry class is not known if the errors leave open whether the two smaller values match."""
        gap = self.values[1] * (1 - EQUAL_WITHIN) - self.values[2]
        return not (self.unsettled.any() and abs(gap) < self.errors[1:].sum())


def estimate(
    runs: Sequence[AxisRun], tolerance: float, shut: Directions = (), whole: Sequence[AxisRun] | None = None
) -> Estimate:
    """`whole` are the runs of the whole image, if `runs` are a region's part of them.

    In the frame of the principal axes, an error E in K moves the value k_n by E_nn, and by E_nm^2 over the
    distance to each other value k_m. If that is too much for any value, the runs that cause it are to bring
    every E_nm within the tolerance of sqrt(k_n k_m). That settles the axes and the inverse of K as well.
    """
    tensor = combine(runs, tolerance, shut)
    values, axes = principal(tensor.values)
    aims, own = np.full(3, np.inf), np.zeros(3)
    if not tensor.determined or not tensor.raw.any():
        return Estimate(tensor, values, axes, np.zeros(3), np.zeros(3, bool), aims)
    for run in runs:
        own[run.axis] = np.clip(np.nan_to_num(run.estimated_error, nan=1), _LEAST_ERROR, 1)
    rows, sizes = np.nan_to_num(axes) @ projector(shut), np.nan_to_num(np.abs(values))
    rows *= tensor.inverse.any(axis=0)
    rows[np.linalg.norm(rows, axis=1) < 0.5] = 0  # blocked and shut directions are exact
    unit = _unit_errors(runs, tensor, rows, whole)
    by_run = unit * own[:, None, None]
    terms = np.linalg.norm(by_run, axis=0)
    apart = np.maximum(np.abs(sizes - sizes[:, None]), terms)
    errors = np.divide(terms**2, apart, out=np.zeros((3, 3)), where=apart > 0).sum(axis=1)
    unsettled = errors > (_ALLOWANCE if whole is None else _REGION_ALLOWANCE) * tolerance * sizes
    unsettled &= all(run.converged for run in runs)
    if unsettled.any():
        roots = np.sqrt(np.maximum(sizes, _LEAST_ERROR * errors))
        allowed = _MARGIN * tolerance * np.outer(roots, roots)
        aims = np.divide(allowed, unit, out=np.full(unit.shape, np.inf), where=unit > 0).min(axis=(1, 2))
    if whole is None and tensor.amplification > _AMPLIFICATION:
        aims = np.minimum(aims, tolerance / tensor.amplification)
    values = np.where(unsettled & (-errors < values) & (values < 0), 0.0, values)
    return Estimate(tensor, values, axes, errors, unsettled, aims)


def _unit_errors(
    runs: Sequence[AxisRun], tensor: Tensor, rows: Floats, whole: Sequence[AxisRun] | None
) -> Floats:
    """[axis, n, m]: the size of rows[n] . dK rows[m], if the run along that axis has an error of 1.

    dK = (dU - K dD) D^-1. The terms' errors are taken to be independent. A term that is exactly 0 has none,
    and nor has the whole image's own drive of 1.
    """
    unit = np.zeros((3, 3, 3))
    for run, entire in zip(runs, whole or runs, strict=True):
        axis = run.axis
        scale = max(abs(run.flux[axis]), entire.flux[axis])
        flux, drive = scale * np.not_equal(run.flux, 0), np.not_equal(run.drive, 0)
        drive[axis] = whole is not None
        effect = np.linalg.norm(np.c_[rows * flux, rows @ tensor.raw * drive], axis=1)
        one_way = np.outer(effect, np.abs(rows @ tensor.inverse[axis]))
        unit[axis] = (one_way + one_way.T) / 2
    return unit


def about_uncertainty(found: Estimate, solved: SolvedAxes, whose: str) -> Iterator[Caveat]:
    """One warning for each principal value that is not known. `whose` is "the" or "the region's"."""
    unit = quantity_of(solved.options).unit(solved.medium.voxel_size)
    if not all(run.converged for run in solved.runs):
        return
    shifts = _asymmetry_shifts(found)
    for n, rank in enumerate(_RANKS[np.count_nonzero(np.isfinite(found.values))]):
        value, error, shift = found.values[n], found.errors[n], shifts[n]
        if value + error + shift <= 0:
            continue  # it is negative, which has a warning of its own, or exactly 0
        name = f"{whose} {rank} principal value".capitalize()
        bounds = f"it lies {_between(value - error, value + error + shift)} {unit}".rstrip()
        if found.unsettled[n]:
            limited = any(run.iterations == solved.options.max_iterations for run in solved.runs)
            cause = "the iteration limit" if limited else "rounding"
            if not solved.had_room:
                cause = "single precision, for want of memory,"
            sentence = (
                f"{name} is not known to the tolerance, as {cause} hides it beside the largest: {bounds}."
            )
            yield Caveat("unresolved_principal_value", sentence)
        elif shift > EQUAL_WITHIN * abs(value):
            yield Caveat(
                "ambiguous_principal_value",
                f"{name} is not known, as K_ij and K_ji differed by too much for a value so far below the "
                f"largest: {bounds}; use the directional values.",
            )


def _asymmetry_shifts(found: Estimate) -> Floats:
    """How much higher each value would be, had the inverse of K been made symmetric in place of K.

    Neither way is the better one. With A the antisymmetric part, they differ by A_nm^2 / k_m for each larger
    value k_m. What the runs' errors could make of A is already in the values' errors. A large asymmetry has a
    warning of its own.
    """
    raw, rows = found.tensor.raw, np.nan_to_num(found.axes) * (found.errors > 0)[:, None]
    if found.tensor.asymmetry > LARGE_ASYMMETRY:
        return np.zeros(3)
    squares = np.tril(rows @ (raw - raw.T) @ rows.T / 2) ** 2
    return np.asarray(
        np.divide(squares, found.values, out=np.zeros((3, 3)), where=found.values > 0).sum(axis=1)
    )


def _between(low: float, high: float) -> str:
    """With the digits that tell the two apart. No principal value of a medium is below 0."""
    digits = 3 + max(ceil(log10(high / (high - low))), 0) if high > max(low, 0) else 3
    return f"between {max(low, 0):.{digits}g} and {high:.{digits}g}"
