"""MINRES on a matrix that has nothing to do with a flow."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from permaview.solver.multigrid.minres import Minres
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers

ROWS = 5


class Dense:
    team, workers, cuts = Team(), Workers(1), (0, ROWS)

    def __init__(self, rng):
        turn = np.linalg.qr(rng.normal(size=(4 * ROWS, 4 * ROWS)))[0]
        values = rng.uniform(1, 3, 4 * ROWS) * rng.choice([-1, 1], 4 * ROWS)
        self.matrix, self.weights = turn * values @ turn.T, rng.uniform(0.5, 2, (ROWS, 4))

    def vector(self):
        return np.zeros((ROWS, 4))

    def precondition(self, rhs, out):
        out[...] = self.weights * rhs
        return np.r_[out.sum(0), np.vdot(out, rhs)]

    def add_product(self, x, scale, out):
        out += scale * (self.matrix @ x.ravel()).reshape(x.shape)
        return np.vdot(x, out)


@given(st.integers(0, 999), st.sampled_from([1, 2, 7, 8, 60]))
def test_it_solves_an_indefinite_system_and_its_recurrences_follow_x(seed, steps):
    rng = np.random.default_rng(seed)
    system, rhs = Dense(rng), rng.normal(size=(ROWS, 4))
    minres = Minres(system, rhs.copy(), lambda vector, sums: np.r_[sums[1], vector[2, 3]])
    for _ in range(steps):
        if minres.residual > 1e-11:
            minres.step()
    x, _ = minres.finish()
    residual = rhs - (system.matrix @ x.ravel()).reshape(x.shape)
    assert_allclose(minres.residual, np.sqrt(np.sum(system.weights * residual**2)), atol=1e-9)
    assert_allclose(minres.watched, [x[:, 1].sum(), x[2, 3]], atol=1e-9)
    if steps == 60:
        assert_allclose(x.ravel(), np.linalg.solve(system.matrix, rhs.ravel()), atol=1e-8)
    else:
        assert_allclose(minres.energy, np.vdot(x, rhs + residual), atol=1e-9)
