import numpy as np
import pytest
import pyvista
from hypothesis import given
from hypothesis import strategies as st

import permaview
from permaview.filters.cutaway import cutaway
from permaview.filters.simplify import bends, daylight


def surfaces(solid, share, colour=(1, 1, 1), phase=None):
    """In voxels: the whole one, and one with this share of its points."""
    given = solid, np.array(solid.shape[::-1], float), 0, colour, phase
    whole = pyvista.wrap(cutaway(*given))
    return whole, pyvista.wrap(cutaway(*given, int(share * whole.n_points)))


def volume(surface):
    return np.linalg.det(surface.points[surface.regular_faces].astype(float)).sum() / 6


@pytest.mark.parametrize("name", ["grains", "fibres", "foam"])
def test_a_simpler_surface_is_closed_and_keeps_its_volume(name):
    whole, simple = surfaces(~permaview.sample(name, (56, 48, 40)), 0.4)
    assert simple.n_points == pytest.approx(0.4 * whole.n_points, rel=0.02)
    assert volume(simple) == pytest.approx(volume(whole), rel=0.1)
    starts, ends = simple.regular_faces.ravel(), np.roll(simple.regular_faces, 1, axis=1).ravel()
    assert np.array_equal(np.sort(starts * simple.n_points + ends), np.sort(ends * simple.n_points + starts))


def test_a_hidden_pore_and_flat_faces_give_way_to_an_open_pore():
    z, y, x = np.indices((48, 48, 48))
    hidden, pit = (np.sqrt((x - 24) ** 2 + (y - 24) ** 2 + (z - top) ** 2) < 9 for top in (18, 48))
    whole, simple = surfaces(~hidden & ~pit, 0.2)

    def kept(top):
        near = [np.linalg.norm(one.points - (24.5, 24.5, top + 0.5), axis=1) < 9.5 for one in (simple, whole)]
        return near[0].sum() / near[1].sum()

    assert kept(48) > 0.6 and kept(18) < 0.3


def test_the_border_of_two_colours_stays_where_it_is_on_a_flat_face():
    phase = np.broadcast_to((np.arange(48) >= 21).astype(np.uint8), (48, 48, 48))
    _, simple = surfaces(np.ones(phase.shape, bool), 0.1, [(1, 0, 0), (0, 0, 1)], phase)
    corners = simple.regular_faces
    a, b, c = simple.points[corners.T]
    red = (simple["colour"][corners, 0] > 0).mean(axis=1)
    share = np.average(red, weights=np.linalg.norm(np.cross(b - a, c - a), axis=1))
    assert share == pytest.approx((48 + 4 * 21) / (6 * 48), abs=0.02)
    mixed = (red > 0) & (red < 1)
    assert np.abs(simple.points[corners[mixed], 0] - 21).max() < 3


def test_light_fades_down_a_shaft_and_does_not_reach_a_closed_pore():
    empty = np.zeros((30, 20, 24), bool)
    empty[:20, 4:10, 4:10] = empty[10:15, 13:17, 15:20] = True
    mouth, deep, closed = daylight(empty, np.array([(7, 7, 0), (7, 7, 15), (17, 15, 12)]).T)
    assert mouth == 1 and 0.5 > deep > 20 * closed > 0


@given(seed=st.integers(0, 1000))
def test_no_point_is_far_from_its_simpler_line(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(3, 600)).cumsum(axis=1).cumsum(axis=1) / 100
    ends, places = np.array([0, 199, 200, 201, 202, 599]), np.arange(600)
    for most, tolerance in ((0, 0.4), (10_000, 0.05)):
        kept = bends(points, ends, 0.4, most)
        lines = [np.interp(places, places[kept], row[kept]) for row in points]
        assert kept[ends].all() and kept.mean() < 0.5
        assert np.linalg.norm(lines - points, axis=0).max() <= tolerance
