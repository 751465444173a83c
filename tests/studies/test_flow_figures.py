"""Tortuosity, specific surface and throat width, which every result holds, and the warning about the last."""

import numpy as np
import pytest

import permaview
from permaview.solver.base.caveats import caveats_of


def slit(width):
    return np.pad(np.ones((2, width, 2), bool), ((0, 0), (1, 1), (0, 0)))


def coarse(result):
    return [sentence for sentence in caveats_of(result) if sentence.code == "under_resolved"]


@pytest.mark.parametrize("boundary", ["periodic", "mirror", "sealed"])
def test_a_straight_duct_has_tortuosity_one(duct, boundary):
    result = permaview.permeability(duct(5, 8).repeat(6, 0), boundary=boundary)
    assert result.tortuosity[2] == pytest.approx(1, abs=1e-3)
    assert np.isnan(result.tortuosity[:2]).all() and np.isnan(result.throat_width[:2]).all()


def test_a_channel_at_45_degrees_has_tortuosity_root_two():
    y, x = np.indices((32, 32))
    result = permaview.permeability((x - y) % 32 < 12, axes="xy", boundary="periodic")
    assert result.tortuosity[:2] == pytest.approx([2**0.5] * 2, rel=0.005)


@pytest.mark.parametrize("width", [2, 3, 5, 6, 12, 40])
def test_the_throat_of_a_slit_is_its_width_and_a_narrow_one_is_warned_of(width):
    result = permaview.permeability(slit(width), 1e-6, axes="x")
    assert result.throat_width[0] == pytest.approx(width, rel=0.005)
    assert len(coarse(result)) == (width < 3)
    assert len(result.notes) == (3 <= width < 12)


def test_the_throat_is_the_constriction_and_not_the_wide_pore_beside_it():
    pores = np.zeros((24, 80), bool)
    pores[2:22, :40] = pores[10:14, 40:] = True
    assert permaview.permeability(pores, axes="x").throat_width[0] == pytest.approx(4, rel=0.1)


def test_the_specific_surface_of_a_brick_is_its_area_over_the_volume():
    pores = np.ones((8, 9, 10), bool)
    pores[1:3, 2:5, 3:7] = False
    a, b, c = 4 * 1e-6, 3 * 2e-6, 2 * 3e-6
    result = permaview.permeability(pores, (1e-6, 2e-6, 3e-6), axes="x")
    assert result.specific_surface == pytest.approx(2 * (a * b + b * c + c * a) / (720 * 6e-18))


def test_the_staircase_of_a_sphere_has_half_as_much_surface_again():
    pores = np.linalg.norm(np.indices((32, 32, 32)) - 15.5, axis=0) > 12
    result = permaview.permeability(pores, axes="x", max_iterations=1)
    assert result.specific_surface == pytest.approx(1.5 * 4 * np.pi * 12**2 / 32**3, rel=0.02)


@pytest.mark.parametrize(("name", "size"), [("sc", 12), ("sc", 20), ("bcc", 20), ("fcc", 20), ("grains", 20)])
def test_the_way_to_the_staircase_limit_is_about_one_over_the_throat_width(name, size):
    study = permaview.resolution(permaview.sample(name, size), axes="x")
    assert 0.5 < (study.directional[0, 0] / study.limit[0] - 1) * study.throat_width[0] < 1.5
    assert not coarse(study)


def test_berea_gets_a_note_and_no_alarm(berea):
    pores = berea(100, 100, 100, 80)
    voxel, smooth = (
        permaview.permeability(pores, 5.345e-6, axes="z", walls=walls) for walls in ("voxel", "smooth")
    )
    (note,) = (sentence for sentence in voxel.notes if "staircase" in sentence)
    assert not voxel.warnings and not smooth.warnings and note in " ".join(str(voxel).split())
    assert "about 15 % less" in note and voxel.directional[2] / smooth.directional[2] == pytest.approx(
        0.85, abs=0.04
    )


@pytest.mark.parametrize(("walls", "said"), [("voxel", "too low"), ("smooth", "even smooth walls")])
def test_the_warning_on_narrow_throats_says_which_way_and_what_to_run(walls, said):
    (sentence,) = coarse(permaview.permeability(permaview.sample("fcc", 12), axes="x", walls=walls))
    assert said in sentence and "permaview resolution" in sentence


@pytest.mark.parametrize(("width", "warned"), [(3, True), (30, False)])
def test_between_plates_a_narrow_channel_is_warned_of_but_not_the_gap(width, warned):
    assert bool(coarse(permaview.permeability(slit(width)[0], axes="x", depth=5))) == warned
