"""Closed sides that shut slanted flow are pointed out, and open sides let it through."""

import numpy as np
import pytest
from media import blobs, distance, lopsided_crossing, solved

import permaview


def fractures(shape, slope=1.0, period=24, width=10):
    _, y, x = np.indices(shape)
    return (y - slope * x) % period < width


def throttled(result):
    return any("the boundary 'open'" in sentence for sentence in result.warnings)


@pytest.mark.parametrize("thin", [1, 4])
@pytest.mark.parametrize("side", [56, 104])
def test_open_gives_a_cut_set_of_fractures_the_tensor_of_its_periodic_cell(side, thin):
    pores = fractures((thin, side, side))
    cell, result = solved(fractures((thin, 48, 48)), "periodic"), solved(pores, "open")
    assert distance(result.tensor, cell.tensor) < 0.06
    assert not throttled(result) and not throttled(cell) and throttled(solved(pores))


@pytest.mark.parametrize("boundary", ["mirror", "sealed"])
@pytest.mark.parametrize("slope", [0.4, 1, -2.5])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_inclined_fractures_get_the_warning(boundary, slope, order):
    assert throttled(solved(fractures((30, 44, 40), slope, 13, 5).transpose(order), boundary))


def test_fractures_that_a_narrow_channel_joins_get_it_too():
    pores = fractures((44, 44, 44), 1, 12, 4)
    pores[20:22, :, 20:22] = True
    assert throttled(solved(pores, "mirror"))


def test_barriers_ducts_and_rock_do_not():
    barrier = blobs((30, 30, 30), 0.6)
    barrier[14] = False
    media = [
        barrier,
        fractures((20, 40, 40), 0),
        fractures((20, 60, 60), 0.04),
        blobs((50, 50, 50), 0.3, 1.2),
    ]
    media += [
        permaview.sample(name, 40) for name in ("duct", "tube", "fibres", "layers", "foam", "ellipsoid")
    ]
    assert not any(throttled(solved(pores, "mirror", tolerance=0.01)) for pores in media)


@pytest.mark.parametrize(
    ("shape", "planes"),
    [
        ((24, 24, 24), [(0, 12), (1, 12)]),
        ((24, 24, 24), [(0, 5), (1, 18), (2, 9)]),
        ((24, 24, 24), [(0, 0), (1, 0), (2, 0)]),
        ((12, 12, 90), [(2, 80)]),
        ((1, 60, 60), [(2, 30)]),
        ((1, 60, 60), [(1, 30), (2, 30)]),
    ],
)
def test_solid_planes_are_not_blamed_on_the_sides(shape, planes):
    pores = blobs(shape, 0.8 if 1 in shape else 0.5, 1.5)
    for dimension, index in planes:
        np.moveaxis(pores, dimension, 0)[index] = False
    result = solved(pores, "mirror", tolerance=0.01)
    assert not throttled(result) and any("exactly 0" in sentence for sentence in result.warnings)


def test_nor_are_planes_through_fractures_or_an_uneven_barrier():
    crossed, uneven = fractures((20, 44, 40), 1, 13, 5), blobs((24, 24, 24), 0.5, 1.5)
    crossed[:, 20] = crossed[:, :, 20] = False
    z, y, x = np.indices(uneven.shape)
    uneven &= (abs(x - 12 - 3 * np.sin(z / 2)) > 1.5) & (abs(y - 12 - 3 * np.cos(z / 2)) > 1.5)
    assert not any(throttled(solved(pores, "mirror", tolerance=0.01)) for pores in (crossed, uneven))


def test_sparse_fractures_get_it_although_they_leave_whole_planes_solid():
    z, y, x = np.indices((30, 30, 30))
    two = (abs(x - 3 - y / 3) < 1.5) | (abs(x - 18 - y / 3) < 1.5)
    for pores in (abs(x - 7 - y / 2) < 2, abs(x + y - 18) < 3, abs(x + y + z - 22) < 3, two):
        assert throttled(solved(pores, "mirror", tolerance=0.01))


def test_pores_whose_openings_lie_at_one_pressure_carry_exactly_nothing():
    pores = np.zeros((9, 9, 9), bool)
    pores[:, 4, 4] = pores[3:6, 2:7, 2:7] = True
    result = solved(pores, "open")
    assert result.converged and result.directional[2] > 0 and not result.directional[:2].any()


def test_2d_image_leads_with_its_plane_and_keeps_its_stored_values():
    pores = blobs((1, 60, 60), 0.7, 2, seed=1)
    result, plane = solved(pores, "mirror"), solved(pores, "mirror", axes="xy")
    assert result.principal_values[0] == pytest.approx(result.directional[2])
    assert result.directional[2] > plane.principal_values[0]
    assert result.warnings == plane.warnings
    principal = [text.split("Principal")[1].split("Flow along")[0] for text in (str(result), str(plane))]
    assert principal[0] == principal[1]
    crossing = solved(lopsided_crossing(), "mirror")
    assert crossing.asymmetry < solved(lopsided_crossing(), "mirror", axes="xy").asymmetry
    assert any("to have a tensor" in sentence for sentence in crossing.warnings)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("shape", "porosity"), [((56, 56, 56), 0.04), ((1, 100, 100), 0.3)])
def test_tight_rock_is_not_told_to_open_its_sides_and_is_warned_if_it_does(shape, porosity, seed):
    pores = blobs(shape, porosity, 2.0, seed)
    closed, opened = (solved(pores, boundary, axes="xy") for boundary in ("mirror", "open"))
    assert not closed.directional[:2].any() and "slanted_flow" not in closed.warning_codes
    assert ("short_cuts" in opened.warning_codes) == opened.directional[:2].any()


@pytest.mark.parametrize("width", [3, 14])
def test_a_fracture_of_any_width_in_tight_rock_keeps_the_advice_which_gives_no_new_warning(width):
    _, y, x = np.indices((24, 40, 40))
    pores = (abs(x + y - 24) < width / 2) | blobs(x.shape, 0.01, 1.0)
    closed, opened = (solved(pores, boundary, axes="xy") for boundary in ("mirror", "open"))
    assert "slanted_flow" in closed.warning_codes and not closed.directional[:2].any()
    assert "short_cuts" not in opened.warning_codes and opened.directional[:2].all()


@pytest.mark.parametrize("thin", [1, 10])
@pytest.mark.parametrize(("poor", "warned"), [(0, True), (1e-6, True), (0.03, False)])
def test_slanted_layers_that_conduct_are_warned_of_where_the_sides_spoil_their_values(poor, warned, thin):
    slanted, turned = (
        permaview.conductivity(
            fractures((thin, 48, 48), slope, 12, 9), {True: 1, False: poor}, boundary="mirror", axes="xy"
        )
        for slope in (1, 0)
    )
    means = 0.75 + 0.25 * poor, poor / (0.75 * poor + 0.25)
    assert np.allclose(slanted.principal_values[:2], means, rtol=0.2, atol=0) != warned
    assert ("slanted_flow" in slanted.warning_codes) == warned
    assert np.allclose(turned.principal_values[:2], means, rtol=1e-3, atol=0)
    assert "slanted_flow" not in turned.warning_codes
