"""The solver gives the solution of the stated equations, and those give the closed forms."""

import direct
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from media import blobs, distance, solved

from permaview.solver.base.errors import InputError
from permaview.solver.geometry.boundaries import BOUNDARIES

sizes = st.tuples(*[st.sampled_from([1, 2, 3, 4, 5, 7])] * 3)
spacings = st.tuples(*[st.sampled_from([1.0, 1.0, 1.3, 2.5])] * 3)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@settings(max_examples=20)
@given(sizes, spacings, st.floats(0.4, 0.95), st.sampled_from([0, 0.8]), st.integers(0, 999))
def test_random_images_equal_a_direct_solve(boundary, shape, spacing, porosity, smoothing, seed):
    pores = blobs(shape, porosity, smoothing, seed)
    assume(pores.any())
    directional, tensor, condition = direct.permeability(pores, boundary, spacing)
    assume(condition < 1e4)
    for tolerance in (1e-3, 1e-7):
        result = solved(pores, boundary, voxel_size=spacing, tolerance=tolerance)
        assert result.converged
        assert result.directional == pytest.approx(directional, rel=tolerance)
        assert distance(result.tensor, tensor) <= tolerance


def test_an_answer_that_just_misses_the_true_residual_is_taken_further():
    assert solved(blobs((3, 2, 2), 0.75, 0, 0), "periodic", voxel_size=(1, 1, 2.5)).converged


@pytest.mark.parametrize("boundary", ["auto", "periodic"])
@pytest.mark.parametrize("normal", range(3))
@pytest.mark.parametrize("width", [1, 2, 3, 8, 21])
def test_slit_is_exact_at_every_width(width, normal, boundary):
    pores = np.zeros((3, 4, 24), bool)
    pores[:, :, :width] = True
    result = solved(np.swapaxes(pores, 2, 2 - normal), boundary, tolerance=1e-9)
    expected = np.diag([0 if axis == normal else width**3 / (12 * 24) for axis in range(3)])
    assert distance(result.tensor, expected) < 1e-9
    assert not result.tensor[normal].any()


def test_slit_is_exact_with_unequal_spacing_and_fixed_pressure():
    pores = np.zeros((4, 9, 3), bool)
    pores[:, 2:7] = True
    result = solved(pores, "mirror", voxel_size=(1e-6, 3e-6, 2e-6), tolerance=1e-9)
    assert result.directional[[0, 2]] == pytest.approx(15e-6**3 / (12 * 27e-6), rel=1e-9, abs=0)


def test_duct_converges_at_second_order_to_the_series():
    odd = np.arange(1, 200, 2)
    exact = (1 - 96 / np.pi**5 * np.sum(np.tanh(odd * np.pi) / odd**5)) / 12
    errors = [
        solved(np.ones((2, n, 2 * n), bool), "sealed", axes="z", tolerance=1e-8).directional[2] / n**2 / exact
        - 1
        for n in (8, 16, 32)
    ]
    assert abs(errors[-1]) < 1e-3
    assert np.log2(errors[1] / errors[2]) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("sign", [1, -1])
def test_channel_at_45_degrees_sets_the_sign_of_k_xy(sign):
    y, x = np.indices((24, 24))
    result = solved(((y - sign * x) % 24 < 6)[None], "periodic", axes="xy")
    assert result.tensor[0, 1] == pytest.approx(sign * result.tensor[0, 0], rel=2e-3)
    assert result.principal_axes[0] == pytest.approx(np.array([1, sign, 0]) / np.sqrt(2), abs=2e-3)
    assert result.principal_values[1] == 0
    assert result.anisotropy is None
    assert not any("negative" in warning for warning in result.warnings)


def test_blocked_axis_is_exactly_zero_and_says_so():
    pores = blobs((12, 12, 12), 0.7)
    pores[5] = False
    for boundary in set(BOUNDARIES) - {"open"}:  # under which the flow goes round a barrier
        result = solved(pores, boundary, fields=True)
        assert result.converged
        assert not result.tensor[2].any()
        assert not result.fields["z"].velocity.any()
        assert sum("exactly 0" in warning and " z " in warning for warning in result.warnings) == 1


def test_all_solid_image_gives_zero():
    result = solved(np.zeros((3, 4, 5), bool))
    assert result.converged
    assert not result.tensor.any()
    assert result.symmetry_class is None


@pytest.mark.parametrize("boundary", ["auto", "periodic", "periodic-slip", "mirror", "open"])
def test_box_without_solid_or_walls_is_refused(boundary):
    with pytest.raises(InputError, match="infinite"):
        solved(np.ones((3, 4, 5), bool), boundary)


def test_pores_that_cannot_flow_change_nothing():
    pores = np.zeros((10, 12, 12), bool)
    pores[:, 1:4, 1:5] = True
    more = pores.copy()
    more[3:6, 7:10, 7:10] = more[:4, 6, 2] = True
    for boundary in BOUNDARIES:
        plain, result = solved(pores, boundary), solved(more, boundary)
        assert np.array_equal(result.tensor, plain.tensor)
        assert result.connected_porosity == plain.porosity < result.porosity
