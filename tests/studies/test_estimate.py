"""The estimate of a resolution study, for the smooth surface."""

import numpy as np
import pytest

import permaview
from permaview.solver import driver


def tube(radius, size):
    """The signed distance from a tube along z, off the grid's symmetry, and its k."""
    y, x = np.indices((size, size)) - np.reshape([size / 2 - 0.3, size / 2 - 0.6], (2, 1, 1))
    return (radius - np.hypot(x, y))[None].repeat(2, 0), np.pi * radius**4 / 8 / size**2


@pytest.mark.parametrize("radius", [1.4, 2.2, 3.7, 6.1])
@pytest.mark.parametrize("source", ["mask", "distance"])
def test_the_uncertainty_covers_poiseuille_flow(radius, source):
    distance, exact = tube(radius, 16)
    image, pore = (distance >= 0, None) if source == "mask" else (distance, "0:")
    study = permaview.resolution(image, pore=pore, axes="z")
    assert abs(study.estimate[2] - exact) <= study.estimate_uncertainty[2]
    assert radius < (5 if source == "mask" else 3) or study.estimate_uncertainty[2] < 0.1 * exact
    assert any("under 3 voxels" in one for one in study.warnings) == (radius < 2)


def test_it_leads_with_the_estimate_beside_the_voxel_value():
    distance = permaview.sample("sc", 16, distance=True)
    study = permaview.resolution(distance, 1e-6, "0:", axes="x")
    for walls, found in (("smooth", study.estimate), ("voxel", study.directional[0])):
        alone = permaview.permeability(distance, 1e-6, "0:", axes="x", walls=walls)
        np.testing.assert_allclose(found, alone.directional, rtol=1e-3)
    text = str(study)
    assert text.index("estimate, smooth walls") < text.index("voxel walls") < text.index("limit")
    assert study.limit[0] < study.directional[0, 0] < study.estimate[0]


def test_a_large_image_costs_a_few_solves(monkeypatch):
    pores, voxels, solve = permaview.sample("grains", 96, porosity=0.4, radius=0.04), [], driver.run

    def counted(job, *rest, **named):
        voxels.append(job.medium.box.voxels)
        return solve(job, *rest, **named)

    monkeypatch.setattr(driver, "run", counted)
    study = permaview.resolution(pores, 1e-6, axes="z", tolerance=0.01)
    assert sum(voxels) <= 5 * pores.size and study.sub_blocks and not study.warnings
    assert 0.6 < study.limit[2] / study.directional[0, 2] < 0.95


def test_the_whole_image_is_split_where_its_sub_blocks_give_no_limit():
    pores = np.zeros((2, 200, 200), bool)
    pores[:, 3:9, 3:9] = True
    study, whole = (permaview.resolution(pores, axes="z", **more) for more in ({}, {"levels": (1, 2, 3)}))
    assert study.limit[2] == pytest.approx(whole.limit[2]) and not study.sub_blocks


def test_an_image_without_pores_has_the_warning_of_a_solve():
    solid = np.ones((6, 6, 6), np.uint8)
    assert permaview.resolution(solid).warnings == permaview.permeability(solid).warnings


@pytest.mark.parametrize(("radius", "shift"), [(0.8, 0), (1.5, 0), (1.5, 0.5), (2.5, 0)])
def test_the_uncertainty_covers_a_mask_of_thin_fibres(radius, shift):
    side = round(radius * np.sqrt(np.pi / 0.01))
    c = np.pi * radius**2 / side**2
    exact = radius**2 / (8 * c) * (-np.log(c) - 1.476 + 2 * c - 1.774 * c**2)  # Drummond and Tahir
    cell = np.hypot(*np.indices((side, side)) + 0.5 - side // 2 - shift) >= radius
    for pores in (cell, np.tile(cell, (2, 3))):
        study = permaview.resolution(pores, boundary="periodic", axes="x", levels=(1, 2))
        assert abs(study.estimate[0] - exact) <= study.estimate_uncertainty[0] < 0.35 * exact
        assert ("uncertain_estimate" in study.warning_codes) == (np.sum(~cell) == 4)


@pytest.mark.parametrize(("porosity", "radius"), [(0.2, 0.15), (0.35, 0.1)])
def test_rock_keeps_the_uncertainty_of_its_throats(porosity, radius):
    pores = permaview.sample("grains", 28, porosity=porosity, radius=radius)
    study = permaview.resolution(pores, axes="z", levels=(1, 2), tolerance=0.01)
    throat = study.throat_width[2]
    share = 0.035 + 0.05 * (4.5 / throat) ** 2 + 0.4 * max(3.5 - throat, 0)
    assert share <= study.estimate_uncertainty[2] / study.estimate[2] <= share + 0.01


@pytest.mark.parametrize(("side", "cells"), [(8, 1), (10, 1), (10, 2)])
def test_the_uncertainty_covers_a_mask_of_small_spheres_that_touch(side, cells):
    exact = side**2 / (3 * np.pi * 42.1)  # Zick and Homsy's drag
    pores = np.tile(permaview.sample("sc", side, porosity=1 - np.pi / 6), (cells,) * 3)
    study = permaview.resolution(pores, axes="z", levels=(1, 2))
    assert abs(study.estimate[2] - exact) <= study.estimate_uncertainty[2]
