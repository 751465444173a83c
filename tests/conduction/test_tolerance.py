"""The tolerance is the true error at any contrast, and a solve that misses it says so."""

from functools import cache

import numpy as np
import pytest
from direct_conduction import conductivities, direct, labelled
from media import blobs, distance, solved

from permaview import conductivity
from permaview.solver.conduction import method
from permaview.solver.multigrid.cycle import Multigrid

SHAPE = (12, 13, 14)


def barrier():
    image = 2 * labelled(SHAPE, (0.6,))
    image[:, :, 5] = np.maximum(image[:, :, 5], 1)
    return image


# Label 0 is the good conductor, 1 the poor one, and 2 insulates.
IMAGES = {"connected": labelled(SHAPE, (0.5,)), "islands": labelled(SHAPE, (0.1,), 0.7), "barrier": barrier()}


@cache
def flow_iterations():
    return max(solved(blobs(SHAPE, 0.5), "mirror").iterations)


@pytest.mark.parametrize("boundary", ["mirror", "periodic"])
@pytest.mark.parametrize("contrast", [1e1, 1e3, 1e6])
@pytest.mark.parametrize("name", IMAGES)
def test_tolerance_holds_within_twice_the_iterations_of_flow(name, contrast, boundary):
    image, phases = IMAGES[name], {0: contrast, 1: 1}
    tensor, directional, _ = direct(conductivities(image, phases), boundary)
    result = conductivity(image, phases, boundary=boundary)
    assert result.converged and max(result.iterations) <= 2 * flow_iterations()
    assert distance(result.tensor, tensor) <= 1e-3
    np.testing.assert_allclose(result.directional, directional, rtol=1e-3)


def test_good_islands_at_the_ends_do_not_slow_a_larger_image():
    result = conductivity(labelled((32, 32, 32), (0.1,)), {0: 1e6, 1: 1}, boundary="mirror")
    assert result.converged and max(result.iterations) <= 25


def test_single_precision_gives_way_to_double_where_rounding_stops_it(monkeypatch):
    monkeypatch.setattr(method, "needs_double", lambda *_: False)
    image, phases = IMAGES["islands"], {0: 1e6, 1: 1}
    result = conductivity(image, phases, boundary="mirror", fields=True)
    assert result.converged and result.fields["x"].flux.dtype == np.float64
    assert distance(result.tensor, direct(conductivities(image, phases), "mirror")[0]) <= 1e-3


def test_a_tolerance_beyond_rounding_is_reported_and_leaves_the_best_answer():
    settings = {"phases": {0: 1e12, 1: 1}, "boundary": "periodic", "axes": "x"}
    usual, tight = (conductivity(IMAGES["islands"], tolerance=aim, **settings) for aim in (1e-2, 1e-10))
    assert usual.converged and not tight.converged and "has not converged" in tight.warnings[0]
    assert tight.directional[0] == pytest.approx(usual.directional[0], rel=1e-4)


def test_the_iteration_limit_is_reported():
    result = conductivity(IMAGES["connected"], max_iterations=1)
    assert result.iterations == (1, 1, 1) and not result.converged and "NOT CONVERGED" in str(result)


@pytest.mark.parametrize("factor", [-1.0, np.nan, 0.0])
def test_a_faulty_cycle_is_never_taken_for_convergence(monkeypatch, factor):
    def faulty(self, rhs, x, gain):
        x[...] = factor * rhs

    monkeypatch.setattr(Multigrid, "apply", faulty)
    result = conductivity(IMAGES["connected"], axes="x")
    assert not result.converged and "broke down" in result.warnings[0]
