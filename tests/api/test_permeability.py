"""The Python interface: what it takes, what it keeps, and what it saves."""

import gc
import json
import re
import weakref
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import pyvista
from scan_files import METRES, lopsided, vtk_image

import permaview
from permaview import InputError, load_result, permeability, save_result
from permaview.formats.readers.image import Image
from permaview.formats.results.result_file import result_record

PORES = lopsided() == 0


@pytest.fixture(scope="module")
def result():
    return permeability(PORES, METRES, fields=True)


def test_every_public_name_loads():
    assert all(getattr(permaview, name) is not None for name in permaview.__all__)


def test_array_list_and_vtk_image_give_one_tensor(result):
    sources = lopsided().tolist(), pyvista.wrap(vtk_image({"a": lopsided()}, True))
    np.testing.assert_array_equal(permeability(sources[0], METRES).tensor, result.tensor)
    np.testing.assert_array_equal(permeability(sources[1]).tensor, result.tensor)
    assert (result.shape, result.unit, result.pore) == ((5, 7, 9), "m^2", (1, 1))


def test_without_a_voxel_size_the_result_is_in_voxels_and_says_so():
    bare, sized = permeability(PORES), permeability(PORES, "2um")
    np.testing.assert_allclose(sized.tensor, bare.tensor * 4e-12, rtol=1e-9)
    assert bare.unit == "voxel^2" and "voxel^2" in str(bare) and "mD" not in str(bare)


def test_crop_is_a_half_open_slice_in_x_y_z_order():
    cropped = permeability(PORES, crop=((1, 5), (0, 6), (2, 9)))
    np.testing.assert_array_equal(cropped.tensor, permeability(PORES[2:9, 0:6, 1:5]).tensor)


def test_picture_is_one_voxel_thick():
    flat = permeability(PORES[0], axes="xy")
    assert flat.shape == (5, 7, 1)
    np.testing.assert_array_equal(flat.tensor, permeability(PORES[:1], axes="xy").tensor)


@pytest.mark.parametrize(
    "keywords",
    [
        {"voxel_size": 0},
        {"boundary": "closed"},
        {"axes": "w"},
        {"resume": True},
        {"shape": (9, 7, 5)},
        {"order": "xy"},
    ],
)
def test_bad_setting_is_a_value_error(keywords):
    with pytest.raises(ValueError) as caught:
        permeability(PORES, **keywords)
    assert isinstance(caught.value, InputError)


def test_grey_image_is_gone_and_flows_are_not_kept_during_the_solve(tmp_path):
    read, alive = [], []

    def fetch(box):
        values = lopsided()[box.slices()].copy()
        read.append(weakref.ref(values))
        return values

    def look(progress):
        if progress.axis == "z" and not progress.iteration:
            flows = [item for item in gc.get_objects() if type(item).__name__ == "Flow"]
            alive.append((read[0](), {id(flow) for flow in flows} - before))

    before = {id(item) for item in gc.get_objects() if type(item).__name__ == "Flow"}
    saved = permeability(Image("a", (5, 7, 9), np.dtype("u1"), fetch), output=tmp_path, progress=look)
    assert alive == [(None, set())] and not saved.fields


def test_job_that_is_far_too_large_is_refused_after_a_few_slices(monkeypatch):
    monkeypatch.setattr("permaview.solver.parallel.memory.available_bytes", lambda: 10**9)
    boxes = []

    def fetch(box):
        boxes.append(box)
        return np.broadcast_to(np.arange(500, dtype="u2") % 2, box.shape[::-1])

    with pytest.raises(InputError, match=r"GB of memory.*machines, or --crop 0:\d+,0:\d+,0:\d+\."):
        permeability(Image("a", (500, 500, 500), np.dtype("u2"), fetch))
    assert 0 < sum(box.shape[2] for box in boxes) < 10


def test_summary_shows_what_was_used_and_both_units(result):
    text = " ".join(str(result).split())
    for expected in (
        "Pore value 1",
        f"Porosity {PORES.mean():.5f}",
        "Voxel size 10 x 15 x 20 um",
        f"Boundary {result.boundary}",
    ):
        assert expected in text
    cells = [cell.text for cell in ElementTree.fromstring(result._repr_html_()).iter("td")]
    for number in (f"{result.tensor[0, 1]:.4e}", f"{result.tensor[0, 1] / 9.869233e-16:.5g}"):
        assert number in text and number in cells


def test_saved_result_loads_the_same(tmp_path, result):
    save_result(result, tmp_path / "a")
    loaded = load_result(tmp_path / "a")
    assert result_record(loaded) == result_record(result) and str(loaded) == str(result)
    np.testing.assert_array_equal(loaded.pores.values, PORES)
    for axis in "xyz":
        np.testing.assert_array_equal(loaded.fields[axis].velocity, result.fields[axis].velocity.astype("f4"))
        np.testing.assert_array_equal(loaded.fields[axis].pressure, result.fields[axis].pressure.astype("f4"))
    assert list(load_result(tmp_path / "a", fields="z").fields) == ["z"]
    assert load_result(tmp_path / "a/result.json", fields=False).pores is None


def test_saving_replaces_nothing_unasked_and_leaves_no_stale_fields(tmp_path, result):
    save_result(result, tmp_path)
    other = permeability(PORES, axes="y")
    with pytest.raises(InputError, match="exists already"):
        save_result(other, tmp_path)
    save_result(other, tmp_path, overwrite=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ellipsoid.vtp", "result.json"]
    record = json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)
    assert record["tensor"] == [[None] * 3, [None, other.tensor[1, 1], None], [None] * 3]
    assert record["directional"][::2] == record["iterations"][::2] == [None, None]
    np.testing.assert_array_equal(load_result(tmp_path).tensor, other.tensor)


def test_newer_or_broken_result_is_refused(tmp_path, result):
    save_result(result, tmp_path)
    (tmp_path / "fields.vti").write_bytes((tmp_path / "fields.vti").read_bytes()[:-2000])
    with pytest.raises(InputError, match="truncated"):
        load_result(tmp_path)
    for fault in ({"iterations": [1, 2, 3, 4]}, {"converged": "no"}, {"tensor": [1]}):
        (tmp_path / "result.json").write_text(json.dumps(result_record(result) | fault))
        with pytest.raises(InputError, match="damaged"):
            load_result(tmp_path, fields=False)
    (tmp_path / "result.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="format 2"):
        load_result(tmp_path)


def test_pyvista_finds_the_output_where_the_crop_is_and_it_obeys_darcy(tmp_path):
    settings = {"boundary": "periodic", "viscosity": 2e-3, "pressure_gradient": 50.0, "tolerance": 1e-6}
    solved = permeability(PORES, METRES, crop="1:5,:,2:9", output=tmp_path, **settings)
    fields, glyph = pyvista.read(tmp_path / "fields.vti"), pyvista.read(tmp_path / "ellipsoid.vtp")
    assert fields.bounds == pytest.approx((10e-6, 50e-6, 0, 105e-6, 40e-6, 180e-6))
    np.testing.assert_array_equal(fields["pore"], PORES[2:, :, 1:].ravel())
    mean = np.array([fields[f"velocity_{axis}flow"].mean(axis=0) for axis in "xyz"])
    np.testing.assert_allclose(mean * 2e-3 / 50, solved.tensor, atol=1e-3 * solved.tensor.max())
    assert glyph.extract_values(0, scalars="part").center == pytest.approx(fields.center, rel=1e-2)
    again = permeability(tmp_path / "fields.vti", array="pore", **settings)
    np.testing.assert_array_equal(again.tensor, solved.tensor)


def test_examples_of_the_manual_run(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert capsys.readouterr().out.splitlines()[-1].startswith("None (0, ")
