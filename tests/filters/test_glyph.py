import numpy as np
import pytest
import pyvista
from hypothesis import given
from hypothesis import strategies as st

from permaview.filters.glyph import ARROW_OVERHANG, PART, ellipsoid

NAN = np.nan


def points_of(glyph, part):
    mesh = pyvista.wrap(glyph)
    return np.asarray(mesh.extract_cells(mesh.cell_data[PART] == part).points)


@given(seed=st.integers(0, 1000))
def test_semi_axes_follow_the_values_and_arrows_follow_the_axes(seed):
    random = np.random.default_rng(seed)
    values = np.sort(random.uniform(0.1, 1, 3))[::-1] * 1e-12
    axes = np.linalg.qr(random.normal(size=(3, 3)))[0]
    centre, radius = random.normal(size=3) * 1e-3, 2e-4
    glyph = ellipsoid(values, axes, centre, radius)

    semi_axes = radius * values / values[0]
    on_unit_sphere = (points_of(glyph, 0) - centre) @ axes.T / semi_axes
    assert np.linalg.norm(on_unit_sphere, axis=1) == pytest.approx(1, rel=1e-5)
    for index in range(3):
        reach = (points_of(glyph, index + 1) - centre) @ axes[index]
        assert reach.max() == pytest.approx(semi_axes[index] + ARROW_OVERHANG * radius, rel=1e-5)


@pytest.mark.parametrize(
    ("values", "axes", "parts", "flat"),
    [
        ([2, 1, 0], np.eye(3), {0, 1, 2, 3}, [2]),
        ([2, 1, -0.1], np.eye(3), {0, 1, 2, 3}, [2]),
        ([2, 1, NAN], [[0, 0, 1], [1, 0, 0], [NAN] * 3], {0, 1, 2}, [1]),
        ([2, NAN, NAN], [[0, 1, 0], [NAN] * 3, [NAN] * 3], {0, 1}, [0, 2]),
    ],
)
def test_zero_and_unsolved_values_flatten_the_ellipsoid(values, axes, parts, flat):
    glyph = ellipsoid(values, axes, (0, 0, 0), 1.0)
    mesh = pyvista.wrap(glyph)
    assert set(mesh.cell_data[PART]) == parts
    assert np.isfinite(mesh.points).all() and np.isfinite(mesh.point_data["Normals"]).all()
    assert np.flatnonzero(np.abs(points_of(glyph, 0)).max(axis=0) < 0.02).tolist() == flat


def test_a_sample_that_is_blocked_everywhere_has_an_empty_glyph():
    assert ellipsoid([0, 0, NAN], np.eye(3), (0, 0, 0), 1.0).GetNumberOfPoints() == 0
