"""Each principal value is right to the tolerance, exactly 0, or bounded in a warning, at any contrast."""

import re
import sys
from pathlib import Path

import direct
import direct_conduction
import numpy as np
import pytest
from media import blobs, medium_of, solved
from numpy.testing import assert_allclose, assert_array_equal
from processes import run

import permaview
from permaview.solver import driver, footprint
from permaview.solver.geometry.boundaries import BOUNDARIES
from permaview.solver.job import Job
from permaview.solver.method.requests import Requests
from permaview.solver.parallel import memory
from permaview.solver.permeability.options import PermeabilityOptions
from permaview.solver.reporting.plane import in_plane

NORMALS = [(1, 1, 0), (0, 1, -1), (1, 1, 1), (1, -1, 1), (0, 0, 1), (2, 0, 1)]


def layers(normal, side, width=2, flat=False):
    """True in one layer for each period. The normal is in x, y, z."""
    z, y, x = np.indices((1 if flat else side, side, side))
    return (normal[0] * x + normal[1] * y + normal[2] * z) % side < width


def bounds(result, code):
    sentence = result.warnings[result.warning_codes.index(code)]
    return [
        float(number.rstrip(".")) for number in re.search(r"between (\S+) and ([^ ;]+)", sentence).groups()
    ]


@pytest.mark.parametrize(("side", "k"), [(16, 1e-6), (32, 1e-8)])
def test_a_porous_membrane_gives_its_series_resistance(side, k):
    result = permaview.permeability(layers((0, 0, 1), side, 1).view("u1"), 1e-6, porous={1: k * 1e-12})
    assert_allclose(result.principal_values[2], side * k * 1e-12, rtol=1e-3)
    assert not result.warnings and not result.tensor[2, :2].any()


@pytest.mark.parametrize("poor", [1e-4, 1e-8])
def test_slanted_layers_that_all_conduct_give_the_harmonic_mean(poor):
    result = permaview.conductivity(np.tile(layers((1, 1, 0), 12, 3), (2, 2, 2)).view("u1"), {0: 1, 1: poor})
    across = 1 / (0.75 + 0.25 / poor)
    assert_allclose([result.principal_values[2], result.anisotropy], [across, 0.75 / across], rtol=1e-3)
    assert result.symmetry_class == "orthotropic" and not result.warnings


@pytest.mark.parametrize("seed", range(18))
def test_conductivities_equal_a_direct_solve(seed):
    rng = np.random.default_rng(seed)
    image = layers(NORMALS[seed % 6], 8, 3, flat=seed % 7 == 3 and seed % 6 != 4).astype("u1")
    image[blobs(image.shape, 0.15, 0.7, seed) & (image == 0)] = 2
    phases = {0: 1, 1: 10 ** rng.uniform(-8, -2), 2: rng.choice([0, 0.1])}
    boundary = ("periodic", *direct_conduction.BOUNDARIES)[seed // 3]
    spacing = tuple(rng.choice([1, 1.5], 3))
    truth = direct_conduction.direct(direct_conduction.conductivities(image, phases), boundary, spacing)[0]
    result = permaview.conductivity(image, phases, voxel_size=spacing, boundary=boundary)
    assert_allclose(result.principal_values, np.linalg.eigvalsh(truth)[::-1], rtol=1e-3)
    assert "unresolved_principal_value" not in result.warning_codes


@pytest.mark.parametrize("seed", range(9))
def test_permeabilities_equal_a_direct_solve(seed):
    rng = np.random.default_rng(seed)
    barrier = layers(NORMALS[seed % 5], 4)
    pores = ~barrier & blobs(barrier.shape, 0.9, 0.7, seed)
    k = (barrier * 10 ** rng.uniform(-7, -3)).astype(np.float32)
    boundary = (*["periodic"] * 3, *BOUNDARIES)[seed]
    result = solved(pores, boundary, porous=k)
    truth = direct.permeability(pores, boundary, porous=k)[1]
    assert_allclose(result.principal_values, np.linalg.eigvalsh(truth)[::-1], rtol=1e-3)
    assert "unresolved_principal_value" not in result.warning_codes


@pytest.mark.parametrize("seed", range(6))
def test_solid_walls_give_exactly_zero_silently_and_without_a_second_solve(seed):
    rng = np.random.default_rng(seed)
    normals = [NORMALS[n] for n in rng.permutation(4)[: 1 + seed % 2]]  # sheets, or tubes where two cross
    pores = np.all([layers(normal, 12, 6) for normal in normals], axis=0)
    pores = np.roll(pores & blobs(pores.shape, 0.95, 0.7, seed), rng.integers(0, 12, 3), (0, 1, 2))
    spacing, steps = rng.choice([1e-6, 1.5e-6], 3), []
    for solve in (permaview.permeability, permaview.conductivity):
        result = solve(pores, voxel_size=tuple(spacing), boundary="periodic", progress=steps.append)
        assert np.count_nonzero(result.principal_values == 0) == len(normals) and result.anisotropy is None
        assert (result.principal_values >= 0).all()
        assert_allclose(result.principal_axes[0] @ (normals / spacing).T * 1e-6, 0, atol=1e-9)
        assert set(result.warning_codes) <= {"under_resolved", "no_path"}
        assert sum(step.iteration > 0 for step in steps) == sum(result.iterations)
        steps.clear()


def test_a_thin_tube_between_open_sides_conducts_along_its_chord_alone():
    y, x = np.indices((12, 12))
    pores = np.isin(y - x, (4, 5)) & (x > 0) & (y < 11)
    pores[5, 0] = pores[11, 6] = True
    result = solved(pores[None], "open", axes="xy")
    assert result.principal_values[0] > 0 == result.principal_values[1]
    assert not any("principal" in code for code in result.warning_codes)


def test_a_small_value_is_told_from_a_zero_beside_it():
    image = np.where(layers((1, 1, 0), 8), 2, layers((0, 0, 1), 8)).astype("u1")
    result = permaview.conductivity(image, {0: 1, 1: 1e-7}, boundary="periodic")
    assert_allclose(result.principal_values[1:], [0.75 / (0.75 + 0.25e7), 0], rtol=1e-3)
    assert not result.warnings


@pytest.mark.parametrize("poor", [0, 1e-6])
def test_a_region_and_the_plane_of_a_2d_image_have_the_small_value_too(poor):
    image = np.tile(layers((1, 1, 0), 8, flat=True), (2, 2)).view("u1")
    result = permaview.conductivity(image, {0: 1, 1: poor}, region="0:8,0:8,0:1")
    across = poor / (0.25 + 0.75 * poor)
    assert_allclose([in_plane(result).principal_values[1], result.region.principal_values[2]], across, 1e-3)
    assert not result.warnings


def test_a_value_that_rounding_hides_is_bounded():
    result = permaview.conductivity(layers((1, 1, 0), 8).view("u1"), {0: 1, 1: 1e-12}, tolerance=1e-5)
    low, high = bounds(result, "unresolved_principal_value")
    assert result.converged and low <= 4e-12 <= high < 1e-3 and low <= result.principal_values[2]
    assert len(result.warnings) == 1 and "rounding" in result.warnings[0]


def test_so_is_one_that_the_iteration_limit_hides():
    pores = ~layers((1, 1, 0), 8)
    limited, free = (solved(pores, "periodic", porous=1e-7, max_iterations=n) for n in (20, None))
    low, high = bounds(limited, "unresolved_principal_value")
    assert limited.converged and low <= free.principal_values[2] <= high < 1e-3
    assert any("iteration limit" in sentence for sentence in limited.warnings)
    assert not any("principal" in code for code in free.warning_codes)


def test_a_value_that_an_asymmetry_lowers_is_bounded_and_the_directional_one_is_right():
    z, y, x = np.indices((16, 16, 16))
    wavy = (abs(z - 8 - 1.5 * np.sin(x * np.pi / 8) - 0.1 * y) < 1.1).view("u1")
    mild, result = (permaview.conductivity(wavy, {0: 1, 1: poor}, boundary="mirror") for poor in (0.01, 2e-4))
    low, high = bounds(result, "ambiguous_principal_value")
    assert 0 < low <= result.principal_values[2] < 0.7 * high and not mild.warnings
    assert result.directional[2] == pytest.approx(high, rel=0.1)


def test_a_solve_that_is_resumed_at_any_point_gives_the_same():
    job = Job(medium_of(~layers((1, 1, 1), 6), porous=1e-7), PermeabilityOptions(boundary="periodic"))
    runs = []
    whole = driver.run(job, requests=Requests(on_axis=runs.append))
    assert len(runs) > 4
    for stop in range(3, len(runs) + 1):
        assert_array_equal(driver.run(job, finished=runs[:stop]).tensor, whole.tensor)


def test_ranks_find_the_same_zeros_and_small_values():
    script = Path(__file__).with_name("zeros_on_ranks.py")
    assert run(sys.executable, script, ranks=3, env={"PYTHONPATH": str(script.parents[1])}).stdout == "done\n"


def test_without_room_for_double_precision_the_first_solve_is_kept_and_its_value_bounded(monkeypatch):
    image, phases = np.tile(layers((1, 1, 0), 12, 3), (2, 2, 2)).view("u1"), {0: 1, 1: 2e-3}
    image[blobs(image.shape, 0.1, 0.7) & (image == 0)] = 2
    needs, real = [], footprint.bytes_needed
    monkeypatch.setattr(footprint, "bytes_needed", lambda *given: needs.append(real(*given)) or needs[-1])
    truth = permaview.conductivity(image, phases, boundary="periodic", threads=1)
    single = needs[-2]  # the last forecast is that for double precision
    monkeypatch.setattr(memory, "available_bytes", lambda: footprint._COMPILER + single)
    result = permaview.conductivity(image, phases, boundary="periodic", threads=1)
    low, high = bounds(result, "unresolved_principal_value")
    assert result.converged and "for want of memory" in " ".join(result.warnings)
    assert low < truth.principal_values[2] < high and "unresolved_principal_value" not in truth.warning_codes
    assert_allclose(result.directional, truth.directional, rtol=1e-3)
