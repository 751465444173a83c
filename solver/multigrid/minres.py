"""Preconditioned MINRES (Paige and Saunders 1975), which also follows a few linear functions of x.

With Lanczos vectors v_j and z_j = B v_j, the iterate is x = sum of y_j z_j. Anything linear in x follows
the same three-term recurrence as x does, on numbers instead of vectors, and so costs no pass over memory.
"""

from collections.abc import Callable
from math import hypot, sqrt
from typing import Protocol

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.compiled.jit import kernel
from permaview.solver.compiled.lanes import add, load, store
from permaview.solver.multigrid.level import Vector
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers

# This rank's share of the watched functions of a vector, given the vector and the sums over its lanes.
Watch = Callable[[Vector, Floats], Floats]

_ROUNDING = 1e-9  # in z . v, which is of order 1 until the directions run out
# A residual has stalled if it is below the first share of its start, and keeps the second for so many steps.
_LATE, _STILL, _PATIENCE = 1e-9, 0.9, 8


class SymmetricSystem(Protocol):
    """A symmetric matrix M, which may be indefinite, and a positive definite B that is near its inverse."""

    team: Team
    workers: Workers
    cuts: list[int]  # the first row of each thread's share of a vector, and the number of rows

    def vector(self) -> Vector:
        """A new one, of zeros."""

    def precondition(self, rhs: Vector, out: Vector) -> Floats:
        """out = B rhs. Gives this rank's sums of `out` over each lane, and then out . rhs."""

    def add_product(self, x: Vector, scale: float, out: Vector) -> float:
        """out += scale * M x. Gives this rank's share of x . out."""


class Minres:
    """Solves M x = rhs from x = 0, one `step` at a time. Collective. `rhs` is used up.

    After each step x has the least residual, in the norm of B, of all vectors that the steps so far span.
    The caller decides when to stop, from `residual`, `energy`, `work` and the `watched` functions of x. All
    these come from recurrences, and so do not show rounding errors: check the x that `finish` gives.
    """

    def __init__(self, system: SymmetricSystem, rhs: Vector, watch: Watch) -> None:
        self._system, self._watch = system, watch
        self._v, self._old_v, self._z, self._x = rhs, system.vector(), system.vector(), system.vector()
        self._w, self._old_w = system.vector(), system.vector()
        self.broke_down = False  # the preconditioner has shown itself not to be positive definite
        self._beta, self._seen = self._precondition()
        self.broke_down |= self.exhausted  # of a right-hand side that is not zero
        self._betas, self._deltas = [self._beta], list[float]()
        self._rotations = (1.0, 0.0), (1.0, 0.0)  # the latest and the one before: cosine and sine
        self._lengths = 1.0, 1.0  # w is stored unnormalised, as its length is known only a step later
        self._owed = 0.0, 0.0  # what is still to be added to x, as multiples of the two w
        # The small twins of w and x: the watched functions, and then the coefficients y.
        self._small_w = self._small_old_w = self._small_x = np.zeros(len(self._seen))
        self.start = self.residual = self._beta  # in the norm of the preconditioner
        self._sign, self._residuals = 1.0, [self.residual]

    @property
    def exhausted(self) -> bool:
        """Whether there is no further direction to search in."""
        return self.broke_down or not self._beta > 0

    @property
    def stalled(self) -> bool:
        """Whether rounding has ended the progress. If M is singular, more steps would then spoil x."""
        recent = self._residuals[-1 - _PATIENCE :]
        return recent[-1] < _LATE * self.start and recent[-1] > _STILL * recent[0]

    @property
    def watched(self) -> Floats:
        return self._small_x[: len(self._seen)]

    @property
    def work(self) -> float:
        """rhs . x"""
        return float(self.start * self._small_x[len(self._seen)])

    @property
    def energy(self) -> float:
        """rhs . x + x . (rhs - M x), whose error is of second order, from the Lanczos coefficients."""
        y = self._small_x[len(self._seen) :]
        return float(2 * self.work - y**2 @ self._deltas - 2 * (y[:-1] * y[1:]) @ self._betas[1:-1])

    def _precondition(self) -> tuple[float, Floats]:
        sums = self._system.precondition(self._v, self._z)
        summed = self._system.team.sum(np.r_[sums[4], self._watch(self._z, sums[:4])])
        self.broke_down |= not summed[0] > -_ROUNDING
        return sqrt(summed[0]) if summed[0] > 0 else 0.0, summed[1:]

    def step(self) -> None:
        """One product with M, one pass over the vectors, and one application of B.

        Lanczos's recurrence is  beta' v' = M z - delta v - beta v_old,  with delta = z . M z. The deltas
        and betas form a tridiagonal matrix, which Givens rotations reduce to a triangular one, a column a
        step. The new column holds `far`, `near` and `length`. It gives the next search direction,
        w' = (z - near w - far w_old) / length, along which x moves by `stride`.
        """
        system, beta, seen = self._system, self._beta, self._seen
        (cos, sin), (old_cos, old_sin) = self._rotations
        # v and z are stored beta times too long. The product is scaled to fit the old v, which saves a pass.
        back = -beta / (self._betas[-2] if self._deltas else 1.0)
        product = system.add_product(self._z, 1 / (beta * back), self._old_v)
        delta = float(system.team.sum(product)) * back / beta
        near, far = sin * delta + old_cos * cos * beta, old_sin * beta
        # x is brought up to date every second step, when the older w is about to be overwritten.
        paid = self._owed if self._owed[1] else (0.0, 0.0)
        factors = np.array(
            [back, -delta / beta, 1 / beta, -near / self._lengths[0], -far / self._lengths[1], *paid]
        )
        vectors = self._old_v, self._v, self._z, self._w, self._old_w, self._x
        system.workers.over(system.cuts, advance, factors, *vectors)
        self._v, self._old_v, self._w, self._old_w = self._old_v, self._v, self._old_w, self._w

        self._beta, self._seen = self._precondition()
        self._deltas.append(delta)
        self._betas.append(self._beta)
        pivot = cos * delta - old_cos * sin * beta
        length = hypot(pivot, self._beta) or 1.0
        self._rotations = (pivot / length, self._beta / length), (cos, sin)
        stride = self._sign * self.residual * pivot / length
        self._lengths, self._owed = (length, self._lengths[0]), (stride / length, self._owed[0] - paid[0])
        self.residual, self._sign = self.residual * self._beta / length, -self._sign
        self._residuals.append(self.residual)

        small_z = np.r_[seen / beta, np.zeros(len(self._deltas) - 1), 1.0]
        w, old_w, x = (
            np.pad(v, (0, len(small_z) - len(v))) for v in (self._small_w, self._small_old_w, self._small_x)
        )
        self._small_w, self._small_old_w = (small_z - near * w - far * old_w) / length, w
        self._small_x = x + stride * self._small_w

    def finish(self) -> tuple[Vector, Vector]:
        """The solution, and a spare vector. No step can follow."""
        system = self._system
        system.workers.over(system.cuts, _settle, *self._owed, self._w, self._old_w, self._x)
        return self._x, self._z


@kernel
def advance(
    start: int,
    stop: int,
    factors: Floats,
    next_v: Vector,
    v: Vector,
    z: Vector,
    w: Vector,
    old_w: Vector,
    x: Vector,
) -> None:
    """The next Lanczos vector, the next w in place of the old one, and what is owed to x, in one pass."""
    a, b, c, d, e, f, g = factors[0], factors[1], factors[2], factors[3], factors[4], factors[5], factors[6]
    for i in range(start, stop):
        store(next_v, i, a * load(next_v, i) + b * load(v, i))
        newer, older = load(w, i), load(old_w, i)
        store(old_w, i, c * load(z, i) + d * newer + e * older)
        if g != 0:
            add(x, i, f * newer + g * older)


@kernel
def _settle(start: int, stop: int, f: float, g: float, w: Vector, old_w: Vector, x: Vector) -> None:
    for i in range(start, stop):
        add(x, i, f * load(w, i) + g * load(old_w, i))
