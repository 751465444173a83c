"""Permeability Result gives the ports of the filter that would have solved the job."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal

import permaview
from permaview.filters.result_reader import PermeabilityResult

RELEASED = Path(__file__).parents[1] / "released"


def port(algorithm, number):
    return pyvista.wrap(algorithm.GetOutputDataObject(number))


def text(algorithm, number):
    return algorithm.GetOutputDataObject(number).GetColumn(0).GetValue(0)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (permaview.PermeabilityTensor, {"PressureGradient": 7.0, "VoxelSize": 5e-6}),
        (permaview.PermeabilityTensor, {"Porous": "1=0.01", "Axes": "yz", "Viscosity": 2.0}),
        (permaview.ConductivityTensor, {"Phases": "0=2 1=0.5", "VoxelSize": 5e-6}),
    ],
)
def test_it_has_the_filters_ports(apply, image_of, pores, tmp_path, kind, settings):
    image = image_of(pores, spacing=(settings.get("VoxelSize", 1),) * 3)
    solved = apply(image, kind, ResultFolder=tmp_path, Scene=True, **settings)
    read = apply(PermeabilityResult(), FileName=tmp_path / "result.json", Scene=True)
    for number in range(9):
        if number == 3:
            assert text(read, 3).splitlines()[:4] == text(solved, 3).splitlines()[:4] and "''" not in text(
                read, 3
            )
            continue
        ours, theirs = port(read, number), port(solved, number)
        names = [one.keys() if number == 2 else one.array_names for one in (ours, theirs)]
        assert names[0] == names[1]
        for name in set(names[0]) - {"warnings"}:
            assert_array_equal(ours[name], theirs[name], name)
        if number != 2:
            assert_allclose(ours.bounds, theirs.bounds)
    looks = [json.loads(port(one, 9).field_data["look"][0]) for one in (read, solved)]
    assert looks[0]["scale"] == looks[1]["scale"] and looks[0]["shot"] == looks[1]["shot"]
    assert text(read, 9).splitlines()[:2] == text(solved, 9).splitlines()[:2]


@pytest.mark.parametrize(
    "path", sorted(RELEASED.rglob("result.json")), ids=lambda path: str(path.parent.relative_to(RELEASED))
)
def test_it_opens_what_the_releases_stored(apply, messages, path):
    read, loaded = apply(PermeabilityResult(), FileName=path, Scene=True), permaview.load_result(path)
    assert_array_equal(read.GetResult().tensor, loaded.tensor)
    assert port(read, 0).dimensions == tuple(np.add(loaded.shape, 1)) and read.CanReadFile(str(path))
    arrays = port(read, 0).cell_data
    for axis, flow in loaded.fields.items():
        (name,) = (name for name in arrays if name.endswith(f"_{axis}flow") and arrays[name].ndim == 2)
        assert_array_equal(arrays[name], flow.flux.reshape(-1, 3))
    assert "No result" not in text(read, 9) and "Traceback" not in (messages.GetOutput() or "")


def test_it_reads_only_the_flow_that_is_shown_and_puts_a_crop_in_its_place(apply, pores, tmp_path):
    permaview.permeability(pores, 2.0, crop="2:12,1:11,3:14", output=tmp_path)
    read = apply(PermeabilityResult(), FileName=tmp_path, AllFlows=False, FlowAxis="z")
    assert port(read, 0).array_names == ["pore", "velocity_zflow", "pressure_zflow"]
    assert port(read, 0).bounds == (4, 24, 2, 22, 6, 28)


def test_a_result_without_fields_shows_its_ellipsoid_and_numbers(apply, pores, tmp_path):
    result = permaview.permeability(pores, 5e-6, output=tmp_path, output_fields=False)
    read = apply(PermeabilityResult(), FileName=tmp_path, Scene=True)
    assert port(read, 2)["k_1"][0] == result.principal_values[0] and "no fields" in text(read, 9)
    assert port(read, 1).n_points and port(read, 7).n_points and port(read, 8).n_points == 3


def test_a_folder_that_is_written_again_is_read_again(apply, pores, tmp_path):
    permaview.permeability(pores, output=tmp_path)
    read = apply(PermeabilityResult(), FileName=tmp_path, AllFlows=False)
    permaview.conductivity(pores[2:], output=tmp_path, overwrite=True)
    assert port(apply(read, GlyphScale=2), 0).array_names == ["pore", "flux_xflow", "potential_xflow"]


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda folder: (folder / "result.json").unlink(), "holds no result.json"),
        (lambda folder: (folder / "result.json").write_text("{"), "damaged"),
        (
            lambda folder: shutil.copy(RELEASED / "81b4542/rev.json", folder / "result.json"),
            "record of a study",
        ),
        (
            lambda folder: (folder / "fields.vti").write_bytes((folder / "fields.vti").read_bytes()[:9000]),
            "not whole",
        ),
        (
            lambda folder: pyvista.ImageData(dimensions=(3, 3, 3)).save(folder / "fields.vti"),
            "does not belong",
        ),
    ],
)
def test_a_harmed_folder_gives_one_sentence(apply, pores, tmp_path, messages, harm, words):
    permaview.permeability(pores, 5e-6, output=tmp_path)
    harm(tmp_path)
    assert apply(PermeabilityResult(), FileName=tmp_path).GetResult() is None
    assert messages.GetOutput().count(words) == 1 and "Traceback" not in messages.GetOutput()


@pytest.mark.parametrize("text", [None, "{"])
def test_a_file_that_cannot_be_read_does_not_leave_the_last_result_on_show(apply, pores, tmp_path, text):
    permaview.permeability(pores, 5e-6, output=tmp_path / "good")
    read = apply(PermeabilityResult(), FileName=tmp_path / "good")
    if text:
        (tmp_path / "result.json").write_text(text)
    assert apply(read, FileName=tmp_path / "result.json").GetResult() is None
    assert apply(read, FileName=tmp_path / "good").GetResult().converged


def test_other_json_files_are_left_to_other_readers(tmp_path):
    (tmp_path / "coast.json").write_text('{"type": "FeatureCollection"}')
    others = tmp_path / "coast.json", tmp_path / "missing.json", RELEASED / "81b4542/rev.json"
    assert not any(PermeabilityResult().CanReadFile(str(path)) for path in others)
