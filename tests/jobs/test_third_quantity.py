"""A quantity that the package has never heard of gets all that its own two have."""

import json

import numpy as np
import pytest
import pyvista
import sight
from numpy.testing import assert_allclose, assert_array_equal

import permaview
from permaview.filters.tensor_filter import TensorFilter
from permaview.filters.tensor_task import Solving
from permaview.formats.jobs.child import Child
from permaview.solve_run import solve_image
from permaview.solver.base.boxes import Box
from permaview.solver.geometry.medium import Medium
from permaview.solver.job import Job
from permaview.solver.parallel.team import Team
from permaview.studies import rev
from permaview.studies.runner import run_study

SOLID = np.zeros((4, 6, 8), np.uint8)
SOLID[:2, :3, :2] = 1
CLEAR = np.array([1 - 6 / 24, 1 - 4 / 32, 1 - 6 / 48])  # the shares of the lines along x, y and z
MEDIUM = Medium((8, 6, 4), Box.whole((8, 6, 4)), SOLID == 0)


@pytest.fixture(autouse=True)
def _in_table(monkeypatch):
    sight.add_to_table(monkeypatch)


def solve(**keywords):
    return solve_image("sight", {"image": SOLID, "voxel_size": 2e-6, "reach": 3.0, **keywords})


def test_it_is_solved_and_scaled_with_its_own_power_of_length():
    result = solve(fields=True)
    assert isinstance(result, sight.SightResult)
    assert_allclose(result.tensor, np.diag(6e-6 * CLEAR))
    assert_allclose(result.fields["y"].flux[..., 1].mean(), 6e-6 * CLEAR[1])
    assert all(words in str(result) for words in ("Sight", "K (m)", "hidden share"))
    assert "no_voxel_size" in solve(voxel_size=None).warning_codes


def test_its_record_and_fields_are_written_and_read_back(tmp_path):
    result = solve(output=tmp_path, fields=True)
    record, loaded = json.loads((tmp_path / "result.json").read_text()), permaview.load_result(tmp_path)
    assert (record["quantity"], record["reach"], record["run"]["reach"]) == ("sight", 3, 3)
    assert str(loaded) == str(result)
    assert_allclose(loaded.fields["z"].flux, result.fields["z"].flux, rtol=1e-6)
    assert {"pore", "light_xflow", "lit_zflow"} <= set(pyvista.read(tmp_path / "fields.vti").array_names)


def test_it_resumes_after_the_axes_that_it_had_finished(tmp_path):
    def stop_at_y(progress):
        if progress.axis == "y":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(output=tmp_path, progress=stop_at_y)
    with pytest.raises(permaview.InputError, match="reach changed"):
        solve(output=tmp_path, resume=True, reach=2.0)
    told = []
    result = solve(output=tmp_path, resume=True, progress=told.append)
    assert {progress.axis for progress in told} == {"", "y", "z"}
    assert_array_equal(result.tensor, solve().tensor)


def test_it_gets_a_filter_with_its_option_its_arrays_its_table_and_a_scene():
    class SightTensor(TensorFilter, quantity="sight"):
        pass

    image = pyvista.ImageData(dimensions=(9, 7, 5))
    image.cell_data["solid"] = SOLID.ravel()
    algorithm = SightTensor()
    algorithm.SetInputDataObject(image)
    algorithm.SetVoxelSize(2e-6)
    algorithm.SetReach(3.0)
    algorithm.SetScene(True)
    algorithm.Update()
    fields, row = (pyvista.wrap(algorithm.GetOutputDataObject(port)) for port in (0, 2))
    assert_allclose([row[f"K_{axis}{axis}"][0] for axis in "xyz"], 6e-6 * CLEAR)
    assert_allclose([row["hidden_x"][0], row["reach"][0]], [1 - CLEAR[0], 3])
    assert_allclose(fields["light_xflow"][:, 0].mean(), 6e-6 * CLEAR[0])
    outputs = map(algorithm.GetOutputDataObject, range(4, algorithm.GetNumberOfOutputPorts()))
    (caption,) = (output.GetColumn(0).GetValue(0) for output in outputs if output.IsA("vtkTable"))
    assert caption.startswith("Sight along x: 4.5e-06 m") and "Hidden share along x: 0.25" in caption


def test_it_is_solved_in_a_child_process():
    result = Child(Solving(Job(MEDIUM, sight.SightOptions(reach=2.0)))).wait(print)
    assert_allclose(result.directional, 2 * CLEAR)


def test_it_can_be_studied():
    study = run_study(rev.study_rev(MEDIUM, sight.SightOptions(), rev.Plan([2], 24), Team()), Team(), None)
    # Of the 24 blocks one is solid, and one has solid in half of its lines along x and z and all along y.
    assert_allclose(study.sizes[0].directional, np.array([22.5, 22, 22.5]) / 24)
    assert "for the sight" in str(study) and study.unit == "voxel"
