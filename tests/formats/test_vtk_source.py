"""PorousImageReader in plain VTK, and the whole reading layer inside ParaView's Python."""

import json
import sysconfig
from pathlib import Path

import numpy as np
import pytest
import pyvista
from further_files import write_vtkhdf
from processes import PERMAVIEW, need, run
from scan_files import FILES, METRES, lopsided, save
from vtkmodules.util.numpy_support import vtk_to_numpy

import permaview
from permaview.formats.readers.image import Image
from permaview.formats.readers.vtk_files import vtk_errors


def voxels(reader):
    output = reader.GetOutputDataObject(0)
    x0, x1, y0, y1, z0, z1 = output.GetExtent()
    values = vtk_to_numpy(output.GetCellData().GetScalars()).reshape(z1 - z0, y1 - y0, x1 - x0)
    return np.s_[z0:z1, y0:y1, x0:x1], values


def test_pieces_tile_the_image_and_each_reads_only_itself(tmp_path, monkeypatch):
    counts, read = [], Image.read
    monkeypatch.setattr(Image, "read", lambda image, box: counts.append(box.voxels) or read(image, box))
    reader = permaview.PorousImageReader()
    reader.SetFileName(save(tmp_path, "imagej.tif")[0])
    covered = np.zeros((9, 7, 5), int)
    for piece in range(3):
        reader.UpdatePiece(piece, 3, 0)
        place, values = voxels(reader)
        np.testing.assert_array_equal(values, lopsided()[place])
        covered[place] += 1
    assert (covered == 1).all() and sum(counts) == covered.size
    assert reader.GetOutputDataObject(0).GetSpacing() == METRES


def test_extent_and_ghost_cells_are_supplied(tmp_path):
    reader = permaview.PorousImageReader()
    reader.SetFileName(save(tmp_path, "boolean.npy")[0])
    reader.UpdateExtent((1, 4, 2, 7, 3, 5))
    np.testing.assert_array_equal(voxels(reader)[1], lopsided()[3:5, 2:7, 1:4] != 0)
    owned, reader = 0, permaview.PorousImageReader()
    reader.SetFileName(save(tmp_path, "scan.h5")[0])
    for piece in range(2):
        reader.UpdatePiece(piece, 2, 1)
        ghosts = vtk_to_numpy(reader.GetOutputDataObject(0).GetCellGhostArray())
        assert ghosts.any()
        owned += (ghosts == 0).sum()
    assert owned == 5 * 7 * 9


def test_wrong_setting_gives_a_sentence_and_the_next_update_works(tmp_path):
    reader = permaview.PorousImageReader()
    reader.SetFileName(save(tmp_path, "header.img")[0])
    reader.SetShape(5, 7, 9)
    with pytest.raises(permaview.InputError, match="Porous Image"), vtk_errors("output window"):
        reader.Update()
    assert "need 315" in reader.error and reader.GetOutputDataObject(0).GetNumberOfCells() == 0
    reader.SetDataType("float32be")
    reader.SetOffset(13)
    reader.SetVoxelSize("10x15x20um")
    reader.Update()
    np.testing.assert_array_equal(voxels(reader)[1], lopsided())
    assert reader.error is None and reader.GetOutputDataObject(0).GetSpacing() == METRES


IN_PARAVIEW = """
import json, sys
from paraview import simple, servermanager
from vtkmodules.util.numpy_support import vtk_to_numpy
job = json.load(open(sys.argv[1]))
sys.path += job["path"]
from permaview import InputError
from permaview.formats.scans.loading import Reading, Team, load_medium
from permaview.solver.permeability.options import PermeabilityOptions

def loaded(path, **words):
    return load_medium(path, Reading(**words), Team(), PermeabilityOptions(), whole=False)

seen = {}
for name, (path, words) in reversed(job["files"].items()):
    try:
        seen[name] = loaded(path, **words).pores.tolist()
    except InputError as error:
        seen[name] = str(error)
for path in job["truncated"]:
    try:
        loaded(path)
    except InputError:
        seen[path] = "refused"
for path in job["results"]:
    data = servermanager.Fetch(simple.OpenDataFile(path))
    array = data.GetCellData().GetArray("velocity_yflow")
    seen[path] = vtk_to_numpy(array).ravel().tolist() if array else data.GetNumberOfCells()
json.dump(seen, open(sys.argv[1], "w"))
"""


def test_paraview_reads_every_format_through_us_and_our_results_by_itself(tmp_path):
    files = {name: save(tmp_path, name) for name in FILES}
    truncated = []
    for name in ("cells.vti", "points.vti", "cells.vtk", "points.vtk", "lzw-rgb.tif"):
        truncated.append(str(tmp_path / name))
        whole = files[name][0].read_bytes()
        Path(truncated[-1]).write_bytes(whole[: len(whole) // 2].rstrip())
    result = permaview.permeability(lopsided(), fields=True, output=tmp_path / "one")
    np.save(tmp_path / "a.npy", lopsided())
    run(PERMAVIEW, "solve", tmp_path / "a.npy", "--output", tmp_path / "two", ranks=2)
    results = [str(tmp_path / name) for name in ("one/fields.vti", "two/fields.pvti", "one/ellipsoid.vtp")]
    path = [str(Path(permaview.__file__).parents[1]), sysconfig.get_path("purelib")]
    job = tmp_path / "job.json"
    job.write_text(
        json.dumps({"path": path, "files": files, "truncated": truncated, "results": results}, default=str)
    )
    (tmp_path / "read.py").write_text(IN_PARAVIEW)

    run(need("pvpython"), tmp_path / "read.py", job)
    seen = json.loads(job.read_text())
    for name in FILES:  # zarr 3 needs a newer numpy than ParaView 5.11 has
        too_old = name.endswith(".zarr") and "zarr library" in seen[name] and "numpy 1.24" in seen[name]
        assert too_old or seen[name] == (lopsided() == 0).tolist(), name
    assert [seen.get(name) for name in truncated] == ["refused"] * 5
    velocity = result.fields["y"].velocity.ravel()
    for name in results[:2]:
        np.testing.assert_allclose(seen[name], velocity, atol=0.03 * velocity.max())
    assert seen[results[2]] > 0


def test_paraview_offers_porous_image_for_further_formats_and_takes_groups_as_one_scan(tmp_path):
    need("pvbatch")
    groups = {}
    for name in ("xarray.nc", "segmented_nc", "scan.nii", "scan.mrc", "packed dicom series", "points.vtkhdf"):
        path = save(tmp_path, name)[0]
        groups[name] = sorted(map(str, path.iterdir() if path.is_dir() else [path]))
    groups["zarr"] = [str(save(tmp_path, "ome.zarr")[0] / "zarr.json")]
    write_vtkhdf(tmp_path / "mesh.vtkhdf", pyvista.Sphere())
    groups["mesh"] = [str(tmp_path / "mesh.vtkhdf")]
    (tmp_path / "job.json").write_text(json.dumps(groups))
    done = run(
        PERMAVIEW,
        "pvbatch",
        Path(__file__).with_name("opened_in_paraview.py"),
        tmp_path / "job.json",
        status=None,
    )
    for name, (offered, spacing, pores) in json.loads((tmp_path / "job.json").read_text()).items():
        assert ("PorousImage" in offered) == (name != "mesh"), name
        if name != "mesh" and (name != "zarr" or "works with numpy 1.24" not in done.stdout + done.stderr):
            assert (pores, spacing) == ((lopsided() == 0).ravel().tolist(), pytest.approx(METRES)), name
