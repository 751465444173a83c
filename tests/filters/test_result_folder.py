"""A filter's Result Folder is the command line's, is opened if it can be, and loses nobody's result."""

import json
import shutil

import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import permaview
from permaview.formats.results.folder import ResultFolder

KINDS = {
    permaview.PermeabilityTensor: permaview.permeability,
    permaview.ConductivityTensor: permaview.conductivity,
}


@pytest.fixture
def image(image_of, pores):
    return image_of(pores, spacing=(5e-6,) * 3)


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def record(folder):
    return json.loads((folder / "result.json").read_text())


def port(algorithm, number=0):
    return pyvista.wrap(algorithm.GetOutputDataObject(number))


@pytest.mark.parametrize("kind", KINDS)
def test_the_folder_is_that_of_the_function_and_resumes_as_finished(
    kind, apply, image_of, pores, tmp_path, solves
):
    apply(image_of(pores), kind, Pore="0", VoxelSize=5, LengthUnit="um", ResultFolder=tmp_path / "filter")
    same = {"image": ~pores * np.uint8(1), "pore": 0, "voxel_size": "5um"}
    KINDS[kind](**same, output=tmp_path / "function")
    ours, theirs = (files(tmp_path / name) for name in ("filter", "function"))
    assert ours.keys() == theirs.keys()
    assert ours["fields.vti"] == theirs["fields.vti"] and ours["ellipsoid.vtp"] == theirs["ellipsoid.vtp"]
    written = record(tmp_path / "filter")
    assert written["run"].pop("filter").endswith("Tensor") and written == record(tmp_path / "function")
    KINDS[kind](**same, output=tmp_path / "filter", resume=True)
    assert len(solves) == 2


@pytest.mark.parametrize("kind", KINDS)
def test_a_folder_with_the_same_job_is_opened_and_left_alone(kind, apply, image, pores, tmp_path, solves):
    solved = KINDS[kind](pores, voxel_size=5e-6, output=tmp_path, fields=True)
    before = files(tmp_path)
    opened = apply(image, kind, ResultFolder=tmp_path, TimeLimit=1e-9, Scene=True)
    assert len(solves) == 1 and files(tmp_path) == before
    assert_array_equal(opened.GetResult().tensor, solved.tensor)
    assert_array_equal(port(opened).cell_data.values()[-2], solved.fields["z"].flux.reshape(-1, 3))
    assert opened.GetOutputDataObject(5).GetNumberOfPoints()


def test_a_folder_without_fields_is_opened_until_it_is_cleared(
    apply, image, pores, tmp_path, solves, messages
):
    permaview.permeability(pores, voxel_size=5e-6, output=tmp_path, output_fields=False)
    opened = apply(image, ResultFolder=tmp_path, Scene=True)
    assert opened.GetResult().converged and port(opened).array_names == ["pore"] and len(solves) == 1
    assert "without its fields" in messages.GetOutput()
    assert "velocity_xflow" in port(apply(opened, ResultFolder="")).array_names


@pytest.mark.parametrize("all_flows", [True, False])
def test_a_result_at_hand_is_saved_without_a_solve_at_any_scale(
    apply, image_of, pores, tmp_path, solves, all_flows
):
    turned = image_of(pores, direction_matrix=Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix())
    algorithm = apply(turned, AllFlows=all_flows)
    for size, settings in ((None, {}), (2e-6, {"VoxelSize": 2e-6, "Viscosity": 3.0})):
        apply(algorithm, ResultFolder=tmp_path, **settings)
        viscosity = settings.get("Viscosity", 1e-3)
        saved = permaview.load_result(tmp_path)
        expected = permaview.permeability(pores, size, viscosity=viscosity, fields=True)
        assert (saved.viscosity, saved.unit) == (viscosity, expected.unit)
        assert saved.warning_codes == expected.warning_codes
        assert_allclose(saved.tensor, expected.tensor, rtol=1e-12)
        for axis, flow in expected.fields.items():
            assert_allclose(saved.fields[axis].velocity, flow.velocity, atol=1e-5 * flow.velocity.max())
            assert_allclose(saved.fields[axis].pressure, flow.pressure, rtol=1e-5)
    permaview.permeability(pores, 2e-6, viscosity=3.0, output=tmp_path, resume=True)
    assert len(solves) == 3


def stop_at(algorithm, words):
    def watch(*_):
        if words in (algorithm.GetProgressText() or ""):
            algorithm.RemoveObserver(observer)
            algorithm.SetAbortExecute(1)

    observer = algorithm.AddObserver("ProgressEvent", watch)
    return algorithm


def test_its_own_result_is_replaced_only_by_a_whole_one_and_a_stopped_run_goes_on(apply, image, tmp_path):
    algorithm = apply(image, ResultFolder=tmp_path)
    before = files(tmp_path)
    assert apply(stop_at(algorithm, "along y"), Boundary="sealed").GetResult() is None
    assert before.items() <= files(tmp_path).items()
    assert apply(image, ResultFolder=tmp_path, TimeLimit=1e-9).GetResult().boundary != "sealed"

    again, texts = permaview.PermeabilityTensor(), []
    again.SetInputDataObject(image)
    again.AddObserver("ProgressEvent", lambda *_: texts.append(again.GetProgressText() or ""))
    apply(again, Boundary="sealed", ResultFolder=tmp_path)
    assert not any("along x" in text for text in texts) and record(tmp_path)["boundary"] == "sealed"
    assert files(tmp_path).keys() == before.keys()
    unbroken = port(apply(image, Boundary="sealed"))
    for name in unbroken.array_names:
        assert_array_equal(port(again)[name], unbroken[name])


def other_job(folder, pores):
    permaview.permeability(pores, voxel_size=5e-6, boundary="sealed", output=folder)


def stopped_job(folder, pores):
    def stop(progress):
        if progress.axis == "y":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        permaview.permeability(pores, voxel_size=5e-6, boundary="sealed", output=folder, progress=stop)


def other_filter(kind):
    def write(folder, pores):
        algorithm = kind()
        algorithm.SetInputDataObject(pyvista.wrap(np.uint8(~pores)))
        algorithm.SetResultFolder(folder)
        algorithm.Update()

    return write


def holding(name, text):
    def write(folder, pores):
        folder.mkdir()
        (folder / name).write_text(text)

    return write


@pytest.mark.parametrize(
    ("fill", "words"),
    [
        (other_job, "did not write, and the boundary changed (sealed then, auto now)"),
        (stopped_job, "holds a stopped run"),
        (other_filter(permaview.ConductivityTensor), "the quantity changed"),
        (other_filter(permaview.PermeabilityMap), "holds a map"),
        (lambda folder, pores: permaview.save_result(permaview.permeability(pores), folder), "which job"),
        (holding("result.json", '{"mine": 1}'), "was not written by permaview"),
        (holding("result.json", '{"format": 1, "te'), "damaged"),
        (holding("fields.vti", "mine"), "fields.vti is in the way"),
        (lambda folder, pores: folder.write_text("mine"), "is a file"),
    ],
)
def test_anything_else_in_the_way_is_refused_before_a_solve(
    apply, image, pores, tmp_path, messages, solves, fill, words
):
    fill(tmp_path / "out", pores)
    before, count = files(tmp_path), len(solves)
    assert apply(image, ResultFolder=tmp_path / "out").GetResult() is None
    assert words in messages.GetOutput() and len(solves) == count

    algorithm = apply(apply(image), ResultFolder=tmp_path / "out")  # one that is at hand stays on show
    assert algorithm.GetResult().converged and "The result is not saved" in messages.GetOutput()
    assert files(tmp_path) == before and "Traceback" not in messages.GetOutput()


@pytest.mark.parametrize("harm", ["cut", "gone", "replaced"])
def test_a_folder_that_has_been_harmed_is_written_again(apply, image, tmp_path, harm):
    algorithm = apply(image, ResultFolder=tmp_path / "out")
    before = files(tmp_path)
    if harm == "cut":
        (tmp_path / "out/fields.vti").write_bytes(before["out/fields.vti"][:-5000])
        apply(image, ResultFolder=tmp_path / "out")
    else:
        shutil.rmtree(tmp_path / "out")
        if harm == "replaced":
            apply(image, Boundary="sealed", ResultFolder=tmp_path / "out")
        apply(algorithm, GlyphScale=2)
    assert files(tmp_path)["out/fields.vti"] == before["out/fields.vti"]


def test_a_result_that_cannot_be_published_is_shown_and_saved_later(
    apply, image, tmp_path, messages, monkeypatch, solves
):
    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(ResultFolder, "_stage", full)
        algorithm = apply(image, ResultFolder=tmp_path, Scene=True)
    assert "not saved" in algorithm.GetOutputDataObject(9).GetColumn(0).GetValue(0)
    assert (
        messages.GetOutput().count("No space left") == 1 and "velocity_zflow" in port(algorithm).array_names
    )
    algorithm.Restart()
    assert_array_equal(apply(algorithm).GetResult().tensor, permaview.load_result(tmp_path).tensor)
    assert "not saved" not in algorithm.GetOutputDataObject(9).GetColumn(0).GetValue(0) and len(solves) == 1


def test_a_part_of_a_scan_is_the_job_of_that_crop(apply, image, pores, tmp_path, solves):
    permaview.permeability(pores, voxel_size=5e-6, crop="2:12,1:11,3:14", output=tmp_path)
    part = image.extract_subset((2, 12, 1, 11, 3, 14), rebase_coordinates=False)
    assert apply(part, ResultFolder=tmp_path).GetResult().converged and len(solves) == 1


def test_a_map_is_kept_opened_and_replaced(apply, image, pores, tmp_path, solves, messages):
    def mapped(folder, size=7, **settings):
        return apply(
            image, permaview.PermeabilityMap, BlockSize=(size, 12, 16), ResultFolder=folder, **settings
        )

    first, before = port(mapped(tmp_path)), files(tmp_path)
    assert_array_equal(pyvista.read(tmp_path / "map.vti")["permeability"], first["permeability"])
    assert_array_equal(port(mapped(tmp_path, TimeLimit=1e-9))["permeability"], first["permeability"])
    assert len(solves) == 2 and files(tmp_path) == before
    mapped(tmp_path, VoxelSize=10e-6)
    assert_allclose(pyvista.read(tmp_path / "map.vti")["k_1"], 4 * first["k_1"])
    assert len(solves) == 2
    mapped(tmp_path, 14)
    assert len(json.loads((tmp_path / "map.json").read_text())["blocks"]) == 1

    other_job(tmp_path / "tensor", pores)
    assert not port(mapped(tmp_path / "tensor")).n_cells and "is in the way" in messages.GetOutput()


def test_only_the_flows_that_are_asked_for_are_made_dense(apply, image, solves):
    every, some = port(apply(image)), apply(image, AllFlows=False, FlowAxis="y", Scene=True)
    assert port(some).array_names == ["pore", "velocity_yflow", "pressure_yflow"]
    apply(some, FlowAxis="z", Viscosity=2e-3)
    assert "velocity_yflow" in port(some).array_names and "velocity_xflow" not in port(some).array_names
    assert port(apply(some, MaxIterations=500)).array_names == ["pore", *every.array_names[3:]]
    apply(some, AllFlows=True, Viscosity=1e-3)
    assert port(some).array_names == every.array_names and len(solves) == 3
    for name in every.array_names:
        assert_allclose(port(some)[name], every[name], rtol=1e-6)
