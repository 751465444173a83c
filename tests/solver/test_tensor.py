"""Principal axes, symmetry classes, the choice of boundary and the warnings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from media import blobs, lopsided_crossing, solved

from permaview.samples import sample
from permaview.solver.reporting.tensor import principal, symmetry_class


@given(st.integers(0, 10_000))
def test_principal_axes_are_ordered_right_handed_and_rebuild_the_tensor(seed):
    root = np.random.default_rng(seed).normal(size=(3, 3))
    values, axes = principal(tensor := root @ root.T)
    assert values[0] >= values[1] >= values[2]
    assert np.linalg.det(axes) == pytest.approx(1)
    assert axes.T @ np.diag(values) @ axes == pytest.approx(tensor)
    assert principal(7e-13 * tensor)[1] == pytest.approx(axes)


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ([1, 0.99, 0.98], "isotropic"),
        ([1, 0.99, 0.5], "transversely isotropic"),
        ([1, 0, 0], "transversely isotropic"),
        ([1, 0.7, 0.4], "orthotropic"),
        ([1, 0.5, np.nan], None),
    ],
)
def test_symmetry_classes(values, name):
    assert symmetry_class(np.array(values, float)) == name


def test_axes_that_were_not_solved_are_nan():
    result = solved(blobs((12, 12, 12), 0.6), axes="xz")
    assert np.array_equal(np.isnan(result.tensor), [[0, 1, 0], [1, 1, 1], [0, 1, 0]])
    assert np.array_equal(np.isnan(result.principal_values), [0, 0, 1])
    assert result.iterations[1] is None


@pytest.mark.parametrize("seed", range(4))
def test_auto_wraps_a_periodic_medium_and_mirrors_a_crop_of_it(seed):
    pores = blobs((40, 40, 40), 0.4, 2, seed)
    assert solved(pores, max_iterations=1).boundary == "periodic"
    assert solved(pores[:, :, :30], max_iterations=1).boundary == "mirror"
    assert any(
        "does not look periodic" in w for w in solved(pores[:30], "periodic", max_iterations=1).warnings
    )


def test_auto_wraps_a_shifted_lattice():
    assert solved(np.roll(sample("bcc", 30), (4, 7, 11), (0, 1, 2)), max_iterations=1).boundary == "periodic"


def test_mirror_finds_the_tilt_of_a_layered_crop():
    z, y, _ = np.indices((60, 60, 30))
    pores = blobs(z.shape, 0.8, 1.0) & (((z - y) % 10 > 2) | blobs(z.shape, 0.4, 1.0, seed=1))
    result = solved(pores[:47, :53], "mirror")
    assert abs(result.principal_axes[2] @ [0, 1, -1]) / np.sqrt(2) > 0.98


def test_sample_too_small_for_a_tensor_is_flagged():
    pores = blobs((14, 14, 14), 0.3, 1.5, seed=4)  # a few pores across
    result = solved(pores, "sealed")
    assert result.asymmetry > 0.1
    assert any("too small" in warning for warning in result.warnings)


@pytest.mark.parametrize("size", [1e-9, 1e-6, 5e-6, 1.0])
def test_blocked_axis_is_a_principal_axis_with_a_value_of_exactly_zero(size):
    pores = blobs((10, 12, 11), 0.7)
    pores[:, 4] = False
    result = solved(pores, "periodic", voxel_size=(size,) * 3)
    assert result.principal_values[2] == 0
    assert np.abs(result.principal_axes[2]) == pytest.approx([0, 1, 0])
    assert not any("negative" in warning for warning in result.warnings)


def test_noise_does_not_turn_the_axes_of_an_isotropic_cell():
    result = solved(sample("bcc", 32))
    assert result.symmetry_class == "isotropic"
    assert np.abs(result.principal_axes).max(axis=1) == pytest.approx(1)


def test_negative_principal_value_is_flagged():
    result = solved(lopsided_crossing(), "mirror", axes="xy")
    assert result.principal_values[1] < 0 < result.directional[0]
    assert any("negative" in warning for warning in result.warnings)
