import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import permaview
from permaview.studies.extrapolation import extrapolate


def duct_permeability(height, width):
    """The series for a rectangular duct, over the area of the duct and its frame."""
    n = np.arange(1, 400, 2)
    series = (np.tanh(n * np.pi * width / (2 * height)) / n**5).sum()
    flux = width * height**3 / 12 * (1 - 192 / np.pi**5 * height / width * series)
    return flux / ((height + 2) * (width + 2))


@pytest.fixture(scope="module")
def grains():
    return permaview.sample("grains", 32, porosity=0.5, radius=0.08)


@pytest.fixture(scope="module")
def refined(grains):
    return permaview.resolution(grains, axes="z")


@given(st.floats(1, 2), st.floats(0.05, 1), st.sampled_from([(1, 2, 3), (1, 2, 4), (1, 3, 4, 6)]))
def test_a_power_law_gives_its_order_and_limit(order, excess, levels):
    limit = extrapolate(levels, [7 * (1 + excess / level**order) for level in levels], 1e-9)
    assert (limit.value, limit.order) == pytest.approx((7, order), rel=1e-6)
    bracket = extrapolate(levels[:2], [7 * (1 + excess / level**order) for level in levels[:2]], 1e-9)
    assert abs(bracket.value - 7) <= bracket.uncertainty


@pytest.mark.parametrize(("height", "width"), [(3, 6), (4, 8), (5, 10), (6, 6), (3, 30), (10, 20)])
def test_the_limit_of_a_duct_is_the_closed_form(duct, height, width):
    study, exact = permaview.resolution(duct(height, width)), duct_permeability(height, width)
    assert study.limit[2] == pytest.approx(exact, rel=0.003)
    assert abs(study.limit[2] - exact) <= study.uncertainty[2] < 0.02 * exact
    assert study.order[2] == pytest.approx(2, abs=0.3)
    assert list(study.limit[:2]) == list(study.uncertainty[:2]) == [0, 0]


@pytest.mark.parametrize("boundary", ["sealed", "periodic-sealed"])
def test_the_limit_holds_for_sealed_sides_and_unequal_spacing(boundary):
    pores = np.ones((2, 6, 4), bool)  # a duct of 6 x 12 um, once the solid column is left out
    pores[:, :, 3] = False
    study = permaview.resolution(pores, (2e-6, 2e-6, 5e-6), boundary=boundary, axes="z")
    exact = duct_permeability(3, 6) * 40 / 24 * 4e-12
    assert study.limit[2] == pytest.approx(exact, rel=0.003, abs=0) and np.isnan(study.limit[:2]).all()


def test_a_slit_is_exact_at_every_level():
    study = permaview.resolution(np.arange(6).reshape(6, 1) > [1, 1], axes="x", boundary="mirror")
    assert study.limit[0] == pytest.approx(4**3 / 3 / 6, rel=0.01)  # half of a slit of 8, beside a mirror
    study = permaview.resolution(np.arange(6).reshape(6, 1) > [1, 1], axes="x", boundary="periodic")
    assert study.limit[0] == pytest.approx(4**3 / 12 / 6, rel=1e-3) and np.isnan(study.order[0])


def test_levels_that_do_not_settle_are_said_and_their_uncertainty_is_wide(duct):
    study = permaview.resolution(duct(1, 2), axes="z")
    assert any("do not settle" in sentence for sentence in study.warnings)
    assert abs(study.limit[2] - duct_permeability(1, 2)) <= study.uncertainty[2]


@pytest.mark.parametrize(("corner", "axis"), [((64, 6, 27), 0), ((200, 232, 268), 2), ((357, 223, 185), 0)])
def test_on_berea_the_uncertainty_covers_the_limit_from_finer_levels(berea, corner, axis):
    pores, axes = berea(*corner, 32), "xyz"[axis]
    study = permaview.resolution(pores, axes=axes, boundary="mirror")
    four, five = permaview.resolution(pores, axes=axes, boundary="mirror", levels=(1, 4, 5)).directional[
        1:, axis
    ]
    assert (
        abs(study.limit[axis] - (5 * five - 4 * four)) <= study.uncertainty[axis] < 0.15 * study.limit[axis]
    )


def test_with_memory_for_two_levels_the_bracket_holds_the_limit_of_three(grains, refined):
    study = permaview.resolution(grains, axes="z", memory=0.05)
    assert study.levels == (1, 2) and np.isnan(study.order).all() and not study.sub_blocks
    assert study.bracket[2, 0] < refined.limit[2] < study.bracket[2, 1]
    assert "bracket from" in str(study) and "more than 2 times" in str(study)


def test_with_less_memory_sub_blocks_give_the_correction_and_say_so(grains, refined, tmp_path):
    study = permaview.resolution(grains, axes="z", memory=0.02, figure=tmp_path / "figure.svg")
    assert len(study.sub_blocks) == 8 and "8 sub-blocks" in " ".join(study.warnings)
    assert study.directional[0, 2] == refined.directional[0, 2]
    assert abs(study.limit[2] - refined.limit[2]) < study.uncertainty[2] < 0.15 * study.limit[2]
    assert "scaled from 8" in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"levels": (1,)}, "at least one more"),
        ({"levels": (2, 3)}, "must be 1"),
        ({"levels": (1, 2.5)}, "whole numbers"),
        ({"memory": -1}, "positive"),
        ({"memory": 1e-5}, "too little"),
        ({"boundary": "closed"}, "boundary must be"),
        ({"figure": "a.doc"}, "must end in"),
        ({"output": "a.png"}, "--figure"),
    ],
)
def test_a_wrong_setting_gives_a_sentence(grains, settings, said):
    with pytest.raises(permaview.InputError, match=said):
        permaview.resolution(grains, **settings)


def test_an_image_without_solid_is_refused_and_not_sealed_unasked():
    with pytest.raises(permaview.InputError, match="no solid"):
        permaview.resolution(np.ones((3, 3, 3), bool), boundary="mirror")
