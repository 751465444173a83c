from dataclasses import replace

import numpy as np
import pytest
from text_boxes import faults, text_boxes

import permaview
from permaview.viewer.fields import colour_scale
from permaview.viewer.streamlines import streamlines


def conducted(image, phases=None, **settings):
    return permaview.conductivity(image, phases, fields=True, threads=1, **settings)


def words(page):
    return " ".join(text for text, _ in text_boxes(page))


@pytest.fixture(scope="module")
def pores():
    return permaview.sample("grains", (18, 16, 14), porosity=0.5, radius=0.14)


@pytest.fixture(scope="module")
def layers():
    """Stacked along z; the middle one conducts best."""
    labels = np.arange(3).repeat(4)[:, None, None] * np.ones((12, 10, 14), int)
    return conducted(labels, {0: 1e6, 1: 6e6, 2: 2e6}, voxel_size=1e-6, tolerance=1e-6)


def test_the_overview_of_a_folder_gives_the_factors_and_no_word_of_stokes_flow(pores, tmp_path):
    result = permaview.conductivity(pores, voxel_size=2e-6, threads=1, output=tmp_path)
    page = permaview.render(tmp_path, dpi=80, lines=5)
    said = words(page)
    for formation, tortuosity in zip(result.formation_factor, result.tortuosity_factor, strict=True):
        assert f"F = {formation:.2f} τ = {tortuosity:.2f}" in said
    assert "Potential at y" in said and "Flux / mean flux" in said and faults(page) == []
    assert not [word for word in ("Permeab", "Pa", "mD", "m²", "Darcy", "Speed", "walls") if word in said]


def test_the_longest_numbers_fit_beside_the_ellipsoid(pores):
    result = conducted(pores, {True: 3e-15})
    tight = replace(result, directional=1e-6 * result.directional)
    assert faults(permaview.render(tight, figure="ellipsoid", dpi=80)) == []


def test_a_flat_image_shows_its_phases_and_a_long_key_wraps():
    labels = np.arange(24 * 30).reshape(24, 30) // 3 % 23
    result = conducted(labels, {label: 1.234e-3 * label for label in range(23)})
    overview, plan = (permaview.render(result, figure=name, dpi=80) for name in ("overview", "solid"))
    assert "Phases" in words(overview) and "insulator label 22, left clear conductivity" in words(plan)
    assert faults(overview) == faults(plan) == []


def test_where_everything_conducts_the_poorer_phases_are_the_solid(layers, plotter):
    solid = permaview.add_solid(plotter, layers, cut=0).mapper.dataset
    height, (red, green, _) = solid.points[:, 2] / 1e-6, solid["colour"].T
    assert not ((height > 4.5) & (height < 7.5)).any() and ((green > red) == (height > 6)).all()
    middle = np.abs(streamlines(layers, lines=90).points[:, 2] / 1e-6 - 6) < 2
    assert middle.mean() == pytest.approx(6 / 9, abs=0.03)
    assert colour_scale(layers, layers.fields["x"], "velocity", None).high == pytest.approx(6 / 3, 1e-4)


def test_slices_go_by_the_names_of_the_results_own_fields(layers, tube, plotter):
    assert "Potential at y = 5.5 µm, driven along x" in words(
        permaview.render(layers, figure="potential", dpi=60)
    )
    with pytest.raises(permaview.InputError, match="must be flux or potential"):
        permaview.add_slice(plotter, layers, "current")
    with pytest.raises(permaview.InputError, match="must be velocity or pressure"):
        permaview.render(tube, figure="flux", dpi=60)
