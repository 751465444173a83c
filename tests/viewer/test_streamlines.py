import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import permaview
from permaview.filters.tracing import trace
from permaview.viewer.streamlines import streamlines


def separate(paths):
    cells, lines = paths.lines, []
    while cells.size:
        lines.append(np.asarray(paths.points)[cells[1 : 1 + cells[0]]])
        cells = cells[1 + cells[0] :]
    return lines


def in_pores(pores, line):
    """Whether the points, and the segments between them, all lie in pore voxels."""
    dense = np.concatenate([line[:-1] + share * np.diff(line, axis=0) for share in np.linspace(0, 1, 9)])
    return pores[tuple(dense.astype(int).T[::-1])].all()


@pytest.mark.parametrize("axis", range(3))
def test_streamlines_stay_in_the_pores_and_run_from_inlet_to_outlet(rock, axis):
    lines = [line / rock.voxel_size for line in separate(streamlines(rock, flow="xyz"[axis], lines=60))]
    assert len(lines) == 60
    assert all(in_pores(rock.pores.values, line) for line in lines)
    assert np.mean([line[0, axis] < 1 and line[-1, axis] > rock.shape[axis] - 1 for line in lines]) > 0.9


@settings(max_examples=15)
@given(st.integers(0, 1000), st.booleans())
def test_no_velocity_field_drives_a_line_into_the_solid(seed, wraps):
    generator = np.random.default_rng(seed)
    pores = generator.random((4, 5, 6)) < 0.6
    velocity = generator.normal(size=(4, 5, 6, 3)) + generator.normal(size=3)
    starts = np.argwhere(pores)[:, ::-1] + generator.random((pores.sum(), 3))
    lines = trace(pores, velocity, np.array([1, 2, 0.5]), starts, seed % 3, wraps)
    assert lines and all(in_pores(pores, points) for points, _ in lines)


def test_lines_in_a_tube_carry_poiseuilles_speed_and_equal_flux(tube):
    paths = streamlines(tube, lines=200)
    squares = ((paths.points[:, :2] - 12) ** 2).sum(axis=1)
    peak = 10**2 / (4 * 1e-3)
    assert paths["speed"] == pytest.approx(peak * (1 - squares / 10**2), abs=0.06 * peak)
    assert np.mean(squares < 10**2 / 2) == pytest.approx(0.75, abs=0.05)


def test_lines_follow_a_slanted_channel_on_unequal_voxels_and_wrap(solved):
    y, x = np.indices((16, 16))
    result = solved((x - y) % 16 < 8, voxel_size=(1.0, 2.0, 1.0), boundary="periodic")
    lines = separate(streamlines(result, flow="x", lines=5))
    assert len(lines) > 5
    run, rise, _ = sum(line[-1] - line[0] for line in lines)
    assert rise / run == pytest.approx(2, rel=0.03)
    assert run == pytest.approx(5 * 16, rel=0.08)


def test_lines_in_a_thin_cell_go_round_the_pillar(solved):
    result = solved(permaview.sample("pillar", 60, wall=1), axes="x")
    points = streamlines(result).points
    assert np.hypot(points[:, 0] - 30, points[:, 2] - 30).min() > 0.35 * 60 - 0.71
    assert np.ptp(points[:, 1]) == 0 and np.ptp(points[:, 0]) > 59
