"""What a filter says before, during and after a solve."""

import itertools

import numpy as np
import pytest
from vtkmodules.vtkCommonDataModel import vtkImageData

import permaview
from permaview.filters import reporting
from permaview.filters.forecast import Forecast
from permaview.solver.base.boxes import Box
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team
from permaview.solver.permeability.options import PermeabilityOptions


@pytest.mark.parametrize(
    ("spacing", "settings", "unit"),
    [
        (1, {"VoxelSize": 5, "LengthUnit": "um"}, "voxels"),
        (5, {"LengthUnit": "um"}, "um"),
        (2e-6, {"VoxelSize": 5, "LengthUnit": "um"}, "the image's own unit"),
        (5e-6, {"VoxelSize": 5, "LengthUnit": "um"}, None),
        (5e-6, {}, None),
        (1, {}, None),
    ],
)
def test_positions_that_are_not_in_metres_are_named(
    apply, image_of, pores, messages, spacing, settings, unit
):
    permeability = apply(image_of(pores, spacing=(spacing,) * 3), Scene=True, **settings)
    texts = [permeability.GetOutputDataObject(port).GetColumn(0).GetValue(0) for port in (3, 9)]
    for text in (*texts, messages.GetOutput()):
        assert f"Positions are in {unit} but" in text if unit else "Positions" not in text


def test_a_spacing_of_one_is_not_taken_as_a_micrometre_in_silence(apply, image_of, pores):
    permeability = apply(image_of(pores), LengthUnit="um")
    assert "voxels were taken as 1 um" in " ".join(permeability.GetResult().warnings)
    assert "taken as 1" not in " ".join(apply(permeability, VoxelSize=1).GetResult().warnings)


@pytest.mark.parametrize(
    ("name", "pore", "warns"),
    [
        ("pore", "", True),
        ("is_pore", "", True),
        ("pore", "1", False),
        ("pore", "0", False),
        ("solid", "", False),
    ],
)
def test_zero_is_not_taken_as_pore_in_silence_in_an_array_named_pore(
    apply, image_of, pores, name, pore, warns
):
    image = image_of(~pores)
    image.GetCellData().GetArray("solid").SetName(name)
    assert ("is named" in " ".join(apply(image, Pore=pore).GetResult().warnings)) == warns


def test_a_greyscale_scan_is_pointed_to_the_automatic_threshold(apply, image_of, pores, messages):
    image = image_of(pores)
    image["solid"] = 100 * image["solid"] + np.random.default_rng(0).integers(20, 60, pores.size)
    permeability = apply(image)
    assert "Automatic Threshold" in messages.GetOutput()
    assert apply(permeability, AutomaticThreshold=True).GetResult().porosity == pores.mean()


def test_an_error_is_logged_once_however_often_the_pipeline_asks(apply, image_of, pores, messages):
    permeability = apply(image_of(pores), Pore="9")
    for ghost_levels in (1, 2):
        permeability.UpdatePiece(0, 1 + ghost_levels, ghost_levels)
    assert messages.GetOutput().count("does not occur") == 1
    assert vtkImageData.SafeDownCast(permeability.GetOutputDataObject(0)).GetNumberOfCells() == 0


def test_a_solve_beyond_the_time_limit_is_not_started_and_the_last_is_kept(
    apply, image_of, pores, messages, solves
):
    permeability = apply(image_of(pores))
    assert apply(permeability, Boundary="sealed", TimeLimit=1e-9).GetResult() is None
    assert "would take about" in messages.GetOutput() and " MB" in messages.GetOutput()
    assert apply(permeability, Boundary="auto").GetResult().converged and len(solves) == 1


@pytest.mark.parametrize("kind", [permaview.PermeabilityTensor, permaview.PermeabilityMap])
def test_a_solve_is_stopped_at_the_time_limit(kind, image_of, pores, messages, monkeypatch):
    monkeypatch.setattr(reporting, "monotonic", itertools.count(0, 25).__next__)
    algorithm = kind()
    algorithm.SetInputDataObject(image_of(pores))
    algorithm.SetTimeLimit(0.3)
    algorithm.Update()
    assert "stopped at its Time Limit" in messages.GetOutput()
    algorithm.SetTimeLimit(0)
    algorithm.Update()
    assert algorithm.GetOutputDataObject(0).GetNumberOfCells()


def test_the_forecast_for_berea_on_two_cores_is_the_measured_time(monkeypatch):
    monkeypatch.setattr("permaview.filters.forecast.default_threads", lambda team: 2)
    pores = np.broadcast_to(np.arange(400) < 79, (400,) * 3)
    forecast = Forecast.of(Team(), Medium((400,) * 3, Box.whole((400,) * 3), pores), PermeabilityOptions())
    assert str(forecast) == "about 19 s and 3.9 GB" and forecast.is_long
