import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import permaview
from permaview.filters.forecast import Forecast
from permaview.filters.tints import tints_for

SOLID, LINES, SLICE, CAPTION = 4, 5, 6, 9


def filter_on(labels, **geometry):
    image = pyvista.ImageData(dimensions=np.add(labels.shape[::-1], 1), **geometry)
    image.cell_data["labels"] = labels.astype(np.uint8).ravel()
    conductivity = permaview.ConductivityTensor()
    conductivity.SetInputDataObject(image)
    return conductivity


def output(algorithm, port):
    return pyvista.wrap(algorithm.GetOutputDataObject(port))


def table(algorithm, port=2):
    rows = algorithm.GetOutputDataObject(port)
    return {rows.GetColumnName(n): rows.GetColumn(n).GetValue(0) for n in range(rows.GetNumberOfColumns())}


@pytest.fixture
def layers():
    """Three of them, stacked along z."""
    return np.arange(3).repeat(4)[:, None, None] * np.ones((12, 6, 8))


def test_the_pores_give_the_factors_and_fields_of_the_function(apply, pores):
    size = (2e-6, 3e-6, 4e-6)
    conductivity = apply(filter_on(~pores, spacing=size), Scene=True, Tolerance=1e-6)
    expected = permaview.conductivity(pores, voxel_size=size, tolerance=1e-6, fields=True)
    row, fields = table(conductivity), output(conductivity, 0)
    assert_allclose(conductivity.GetResult().tensor, expected.tensor, atol=1e-6)
    assert set(fields.cell_data) == {"pore", *(f"{n}_{a}flow" for n in ("flux", "potential") for a in "xyz")}
    for n, axis in enumerate("xyz"):
        assert row[f"formation_factor_{axis}"] == pytest.approx(1 / expected.directional[n])
        assert row[f"tortuosity_factor_{axis}"] == pytest.approx(pores.mean() / expected.directional[n])
        assert_allclose(fields[f"flux_{axis}flow"], expected.fields[axis].flux.reshape(-1, 3), atol=1e-4)
        assert_allclose(fields[f"potential_{axis}flow"], expected.fields[axis].potential.ravel(), atol=1e-9)
    for port in (3, CAPTION):
        text = table(conductivity, port)["Text"]
        assert f"Tortuosity factor along x: {row['tortuosity_factor_x']:.3g}," in text
        assert "mD" not in text and "m^2" not in text


def test_layers_conduct_in_parallel_and_in_series_in_the_worlds_axes(apply, layers):
    turn = Rotation.from_euler("x", 30, degrees=True).as_matrix()
    conductivity = apply(filter_on(layers, direction_matrix=turn), Phases="0=1 1=2 2=6", Tolerance=1e-7)
    assert_allclose(conductivity.GetResult().tensor, turn @ np.diag([3, 3, 1.8]) @ turn.T, atol=1e-5)
    fields, row = output(conductivity, 0), table(conductivity)
    assert_allclose(fields["flux_zflow"], np.tile(1.8 * turn[:, 2], (layers.size, 1)), atol=1e-4)
    assert_array_equal(fields["phase"], layers.ravel() + 1)
    assert np.isnan(row["formation_factor_x"]) and row["phases"] == "0=1 1=2 2=6" and not row["warnings"]


def test_another_voxel_size_scales_the_potential_alone_and_only_other_phases_solve_again(
    apply, layers, solves
):
    conductivity = apply(filter_on(layers), Phases="0=1 1=2")
    before = output(conductivity, 0).copy()
    after = output(apply(conductivity, VoxelSize=5, LengthUnit="um", Phases={1: 2, 0: 1}, Scene=True), 0)
    assert_allclose(after["potential_xflow"], 5e-6 * before["potential_xflow"], rtol=1e-6)
    assert_array_equal(after["flux_xflow"], before["flux_xflow"])
    assert len(solves) == 1
    assert table(apply(conductivity, Phases="0=1 1=5"))["k_xflow"] == pytest.approx(2, 1e-3)


def test_the_best_conductor_is_left_clear_and_each_other_phase_has_its_colour(apply, layers):
    conductivity = apply(filter_on(layers), Phases="0=1 1=6 2=2", Scene=True, Cut=0)
    solid, lines = output(conductivity, SOLID), output(conductivity, LINES)
    height, (red, green, _) = solid.points[:, 2], solid["colour"].T
    assert not ((height > 4.5) & (height < 7.5)).any()
    assert_array_equal(green > red, height > 6)
    caption = table(conductivity, CAPTION)["Text"]
    assert "Label 1 is left clear, label 2 is green, label 0 is brown." in caption
    assert (np.abs(lines.points[:, 2] - 6) < 2).mean() == pytest.approx(6 / 9, abs=0.03)
    assert lines["flux"].max() == pytest.approx(6, 1e-3)
    assert set(output(conductivity, SLICE)["flux"].round(2)) == {1, 2, 6}


def test_many_phases_share_the_colours_in_order_of_conductivity():
    tints = tints_for(tuple((label, 20 - label) for label in range(21)), [1 / 21] * 21)
    assert [place for tint in tints for place in tint.places] == list(range(1, 21))
    assert [tint.about for tint in tints[:2]] == ["label 0", "conductivity 15 to 19"]


def test_a_blocked_axis_has_infinite_factors(apply, layers):
    conductivity = apply(filter_on(layers), Phases="1=4", Scene=True, Boundary="mirror")
    assert table(conductivity)["formation_factor_z"] == np.inf
    assert "Formation factor along x: 3,   y: 3,   z: infinite" in table(conductivity, CAPTION)["Text"]


@pytest.mark.parametrize(
    ("properties", "sentence"),
    [
        ({"Phases": "0=-1"}, "must be finite and not negative"),
        ({"Phases": "0=1 7=2"}, "leave it out of Phases"),
        ({"Phases": "0=1", "Pore": "1"}, "Give either Pore or Phases"),
        ({"Boundary": "open"}, "for flow only"),
        ({"TimeLimit": 1e-9}, "The solve would take about"),
    ],
)
def test_a_mistake_gets_one_sentence_and_no_solve(apply, layers, messages, solves, properties, sentence):
    conductivity = apply(filter_on(layers), **properties)
    assert conductivity.GetResult() is None and not solves and messages.GetOutput().count(sentence) == 1


def test_a_solve_that_outlasts_its_time_limit_is_stopped(apply, pores, messages, monkeypatch):
    monkeypatch.setattr(Forecast, "of", lambda *_, **__: Forecast(0, False, 0))
    assert apply(filter_on(~pores), TimeLimit=1e-9).GetResult() is None
    assert "stopped at its Time Limit" in messages.GetOutput()
