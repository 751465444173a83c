"""Conduction against a direct solve and closed forms."""

import sys
from pathlib import Path

import numpy as np
import pytest
from direct_conduction import BOUNDARIES, conductivities, direct, labelled
from media import distance
from processes import run

from permaview import conductivity

SPACING = (1.0, 1.3, 2.0)


def sealed_off():
    """Two slabs that conduct along x and z, and between them a rod along x."""
    image = labelled((7, 11, 8), (0.7, 0.2), seed=3)
    image[:, 3:6] = 2
    image[2, 4] = 1
    return image


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("image", "phases"),
    [
        (labelled((7, 6, 9), (0.55,)), {0: 1}),
        (labelled((6, 9, 7), (0.3, 0.3, 0.2), seed=1), {0: 40, 1: 0.5, 2: 3, 3: 0}),
        (labelled((1, 14, 12), (0.5, 0.4), seed=2), {0: 1, 1: 7}),
        (labelled((2, 1, 9), (0.5,), 0.1), {0: 1, 1: 7}),
        (sealed_off(), {0: 1, 1: 2}),
    ],
    ids=["pores", "three phases", "2D", "narrow", "blocked"],
)
def test_tensor_and_fields_equal_a_direct_solve(image, phases, boundary):
    tensor, directional, fields = direct(conductivities(image, phases), boundary, SPACING)
    result = conductivity(image, phases, voxel_size=SPACING, boundary=boundary, tolerance=1e-8, fields=True)
    assert result.converged and distance(result.tensor, tensor) < 1e-8
    np.testing.assert_allclose(result.directional, directional, rtol=1e-8)
    for axis, (potential, flux) in zip("xyz", fields, strict=True):
        np.testing.assert_allclose(result.fields[axis].potential, potential, atol=1e-5)
        np.testing.assert_allclose(result.fields[axis].flux, flux, atol=1e-6 * max(phases.values()))


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_layers_give_the_arithmetic_and_the_harmonic_mean(boundary):
    values = np.geomspace(1, 1e4, 200)  # as many as the table of links takes
    image = np.broadcast_to(np.random.default_rng(0).permutation(200)[:, None], (3, 200, 2))
    result = conductivity(image, dict(enumerate(values)), voxel_size=SPACING, boundary=boundary)
    means = [values.mean(), 1 / np.mean(1 / values), values.mean()]
    np.testing.assert_allclose(result.tensor, np.diag(means), rtol=1e-3)
    assert result.formation_factor is None and result.tortuosity_factor is None


def test_a_uniform_image_has_its_own_conductivity():
    result = conductivity(np.zeros((3, 4, 5), int), {0: 2.5})
    np.testing.assert_allclose(result.tensor, 2.5 * np.eye(3), rtol=1e-6)
    assert result.tortuosity_factor == pytest.approx([1, 1, 1]) and not result.warnings


def test_dilute_spheres_follow_maxwell():
    sphere = (np.square(np.indices((40,) * 3) - 19.5).sum(0) < 12**2).astype(int)
    share, polarity = sphere.mean(), (2 - 1) / (2 + 2)
    result = conductivity(sphere, {0: 1, 1: 2})
    assert result.boundary == "periodic" and result.symmetry_class == "isotropic"
    assert result.tensor[0, 0] == pytest.approx(1 + 3 * share * polarity / (1 - share * polarity), rel=4e-3)


def test_the_slanted_strip_has_the_tortuosity_factor_that_taufactor_gives():
    strip = np.zeros((20, 21, 21), bool)
    for i in range(20):
        strip[i, i : i + 2, i : i + 2] = True
    result = conductivity(strip, boundary="mirror", axes="z", tolerance=1e-6)
    assert result.tortuosity_factor[2] == pytest.approx(7.51667, rel=1e-5)
    assert result.formation_factor[2] == pytest.approx(7.51667 / strip.mean(), rel=1e-5)


def test_threads_change_nothing():
    image = labelled((32, 32, 32), (0.5, 0.4))
    settings = {"phases": {0: 1, 1: 0.01}, "boundary": "mirror", "tolerance": 1e-7, "fields": True}
    one, two = (conductivity(image, threads=threads, **settings) for threads in (1, 2))
    assert distance(two.tensor, one.tensor) < 1e-7
    assert distance(two.fields["z"].flux, one.fields["z"].flux) < 1e-5


def test_three_ranks_equal_a_direct_solve(tmp_path):
    script = Path(__file__).with_name("on_ranks.py")
    ended = run(sys.executable, script, tmp_path, ranks=3, env={"PYTHONPATH": str(script.parents[1])})
    assert ended.stdout == "done\n"
