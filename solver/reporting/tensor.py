"""From the runs to the tensor, its principal axes and its symmetry class.

Run j gives the mean velocity U[:, j] under the mean driving gradient D[:, j], so K = U D^-1 over the axes
that conduct. Where the sides wrap, D is the identity. Closed sides build up a gradient across the flow,
and that is how a scan that is not periodic gets its off-diagonal terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.method.outcome import AxisRun, Directions

EQUAL_WITHIN = 0.05  # principal values this close count as equal in the symmetry class
LARGE_ASYMMETRY = 0.1
_NOISE = 0.2  # of the tolerance
_ROUNDING = 1e-14  # of the terms that a principal value is the sum of
_SINGULAR = 1e-6  # the least singular value of D that is not taken as 0


@dataclass(frozen=True, eq=False)
class Tensor:
    values: Floats  # symmetric; NaN in the rows and columns of axes that were not solved
    asymmetry: float  # the largest |K_ij - K_ji| before symmetrising, over the largest component
    amplification: float  # of the runs' errors, by the inverse of D
    determined: bool  # whether D has an inverse
    raw: Floats  # U D^-1 itself. This and the next are 0 for axes that do not conduct or were not solved
    inverse: Floats  # of D


def combine(runs: Sequence[AxisRun], tolerance: float = 0.0, shut: Directions = ()) -> Tensor:
    """K = U D^-1, made symmetric, from the runs along any of the axes.

    An axis that is blocked gets exact zeros, and takes no part in the inverse. Where closed sides make the
    flow take nearly the same way whichever axis drives it, D is close to singular, and K magnifies the
    errors of the runs by `amplification`. What the runs' errors have left along the `shut` directions is
    taken out.
    """
    solved = [run.axis for run in runs]
    tensor, raw, inverse = np.full((3, 3), np.nan), np.zeros((3, 3)), np.zeros((3, 3))
    tensor[np.ix_(solved, solved)] = 0.0
    flowing = [run for run in runs if run.connected_porosity > 0]
    axes = [run.axis for run in flowing]
    flux, drive = (
        np.array([getattr(run, name) for run in flowing]).reshape(-1, 3).T[axes] for name in ("flux", "drive")
    )
    block = np.ix_(axes, axes)
    if not flux.any() or not np.isfinite([flux, drive]).all():
        tensor[block] = flux
        return Tensor(tensor, 0.0, 1.0, True, raw, inverse)
    least = np.linalg.svd(drive, compute_uv=False).min()
    inverse[block] = np.linalg.pinv(drive, _SINGULAR)
    raw[block] = flux @ inverse[block]
    tensor[block] = _without_noise((raw + raw.T) / 2, tolerance, projector(shut))[block]
    asymmetry = float(np.abs(raw - raw.T).max() / np.abs(raw).max())
    return Tensor(tensor, asymmetry, 1 / max(float(least), _SINGULAR), bool(least > _SINGULAR), raw, inverse)


def projector(shut: Directions) -> Floats:
    """The matrix that takes these directions out of a vector."""
    rows = np.reshape(shut, (-1, 3))
    matrix = np.eye(3) - rows.T @ rows
    return np.where(np.abs(matrix) < _ROUNDING, 0.0, matrix)


def _without_noise(tensor: Floats, tolerance: float, allowed: Floats) -> Floats:
    """Off-diagonal terms far below the tolerance become 0, unless a principal value depends on them.

    As noise they would turn principal axes whose values are equal.
    """
    roots = np.sqrt(np.abs(np.diag(tensor)))
    plain = np.where(np.abs(tensor) < _NOISE * tolerance * np.outer(roots, roots), 0.0, tensor)
    tensor, plain = (allowed @ one @ allowed for one in (tensor, plain))
    harmless = np.allclose(principal(plain)[0], principal(tensor)[0], rtol=2 * _NOISE * tolerance, atol=0)
    chosen = plain if harmless else tensor
    return (chosen + chosen.T) / 2


def principal(tensor: Floats) -> tuple[Floats, Floats]:
    """Principal values, largest first, and their axes as rows. Axes that were not solved give NaN, last.

    Each axis points so that its largest component is positive, but the third completes a right-handed set.
    A value that only rounding has left is 0.
    """
    solved = np.flatnonzero(np.isfinite(np.diag(tensor)))
    values, axes = np.full(3, np.nan), np.full((3, 3), np.nan)
    block = tensor[np.ix_(solved, solved)]
    if not len(solved) or not np.isfinite(block).all():
        return values, axes
    # An axis that is coupled to no other, such as a blocked one, is a principal axis exactly.
    vectors = np.eye(len(block))
    coupled = np.flatnonzero((block != np.diag(np.diag(block))).any(axis=0))
    vectors[np.ix_(coupled, coupled)] = np.linalg.eigh(block[np.ix_(coupled, coupled)])[1]
    # The values of eigh carry the rounding of the largest. These have only that of their own terms.
    found = np.diag(vectors.T @ block @ vectors)
    found = np.where(np.abs(found) <= _ROUNDING * term_sizes(block, vectors.T), 0.0, found)
    order = np.argsort(-found, kind="stable")
    values[: len(solved)], axes[: len(solved)] = found[order], 0.0
    axes[np.ix_(np.arange(len(solved)), solved)] = vectors.T[order]
    for axis in axes[: len(solved)]:
        axis *= np.sign(
            axis[np.argmax(np.abs(axis) > 0.99 * np.abs(axis).max())]
        )  # a near tie goes to the first
    if len(solved) == 3:
        axes[2] = np.cross(axes[0], axes[1])
    return values, axes + 0.0


def term_sizes(tensor: Floats, axes: Floats) -> Floats:
    """For each row of `axes`, what the value along it would be if none of its terms cancelled."""
    rows, entries = np.nan_to_num(np.abs(axes)), np.nan_to_num(np.abs(tensor))
    return np.asarray(np.diag(rows @ entries @ rows.T))


def anisotropy(values: Floats) -> float | None:
    """The largest principal value over the smallest; None for a single one, or if any is not positive."""
    known = values[np.isfinite(values)]
    return float(known.max() / known.min()) if len(known) > 1 and known.min() > 0 else None


def symmetry_class(values: Floats) -> str | None:
    """The three classes of Krach, Ruf and Steeb; None unless all axes were solved and one conducts."""
    if not np.isfinite(values).all() or values[0] <= 0:
        return None

    def equal(larger: float, smaller: float) -> bool:
        return larger - smaller <= EQUAL_WITHIN * abs(larger)

    if equal(values[0], values[2]):
        return "isotropic"
    return "transversely isotropic" if equal(*values[:2]) or equal(*values[1:]) else "orthotropic"
