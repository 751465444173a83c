"""Good files are read however they are named or spelled, and none is called damaged."""

import bz2
import gzip
import re
import shutil
import tarfile

import h5py
import netCDF4
import numpy as np
import PIL.Image
import pytest
import pyvista
import tifffile
import zarr
from loading import loaded, refused, said
from scan_files import METRES, amira, lopsided, metaimage, save

import permaview

VALUES = lopsided()
PORES = VALUES == 0
NRRD = "NRRD0004\ntype: uint8\ndimension: 3\nsizes: 5 7 9\nencoding: raw\n"


@pytest.mark.parametrize("suffix", ["", ".dat", ".raw", ".tif", ".h5"])
@pytest.mark.parametrize(
    "name",
    [
        "imagej.tif",
        "imagej.zip",
        "local.mha",
        "gzip.nrrd",
        "zip.am",
        "cells.vti",
        "cells.vtk",
        "scan.h5",
        "fortran.npy",
        "old.mat",
        "classic.nc",
        "from-itk.nii.gz",
        "scan.mrc",
        "frames.dcm",
    ],
)
def test_format_is_known_by_its_first_bytes(tmp_path, name, suffix):
    path, keywords = save(tmp_path, name)
    np.testing.assert_array_equal(loaded(path.rename(tmp_path / f"a{suffix}"), **keywords).pores, PORES)


def test_raw_data_stay_raw_whatever_they_look_like(tmp_path):
    for start in (b"II*\0", b"\x1f\x8b\x08", b"1 0 " * 78):
        (tmp_path / "a.raw").write_bytes(start.ljust(315, b"\n"))
        assert loaded(tmp_path / "a.raw", shape=(5, 7, 9), pore=10).pores.sum() == 315 - len(start)
    path, _ = save(tmp_path, "scan.nii")
    np.testing.assert_array_equal(loaded(path, shape=(5, 7, 9), dtype=">i2", offset=352).pores, PORES)


@pytest.mark.parametrize("pattern", [(0, 1), (1, 0), (0, 0, 0, 1)])
def test_pages_that_differ_in_their_tags_are_one_stack(tmp_path, pattern):
    """PuMA flips which end is white on every other page."""
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for z, plane in enumerate(VALUES):
            file.write(
                plane, photometric=pattern[z % len(pattern)], metadata=None, software="", subfiletype=2
            )
    for array in (None, "0"):
        np.testing.assert_array_equal(loaded(tmp_path / "a.tif", array=array).pores, PORES)
    assert said(tmp_path / "a.tif") == ""


@pytest.mark.parametrize("settings", [{"mode": "r"}, {"mode": "r+"}, {"locking": True}, {"locking": False}])
def test_hdf5_file_that_is_open_elsewhere_is_read(tmp_path, settings):
    path, _ = save(tmp_path, "scan.h5")
    with h5py.File(path, **settings):
        np.testing.assert_array_equal(loaded(path).pores, PORES)


@pytest.mark.parametrize("data", ["50%.raw", "LISTER.raw", "list.raw", "20%dry.raw", "LIST of 3.raw"])
def test_data_file_may_have_any_name(tmp_path, data):
    VALUES.tofile(tmp_path / data)
    directions = 'space: LPS\nspace directions: (10, 0, 0)(0, 15, 0) ( 0,0,20 )\nspace units: "um" "um" "um"'
    (tmp_path / "a.nhdr").write_text(f"{NRRD}{directions}\ndata file: {data}\n")
    (tmp_path / "a.mhd").write_bytes(metaimage(VALUES, data_file=data))
    (tmp_path / "b.mhd").write_bytes(metaimage(VALUES, data_file=f"C:\\{data}").replace(b" =", b":"))
    for name in ("a.nhdr", "a.mhd", "b.mhd"):
        scan = loaded(tmp_path / name)
        np.testing.assert_array_equal(scan.pores, PORES)
        assert (scan.voxel_size, scan.warnings) == (METRES, ())


@pytest.mark.parametrize("data", ["LIST\ns0.raw", "LIST 2\ns0.raw\ns1.raw", "s%03d.raw 0 8 1"])
def test_header_with_a_file_for_each_slice_is_named(tmp_path, data):
    (tmp_path / "a.nhdr").write_text(f"{NRRD}data file: {data}\n")
    (tmp_path / "a.mhd").write_bytes(metaimage(VALUES, data_file=data))
    assert all("each slice in a file" in refused(path) for path in tmp_path.iterdir())


def test_header_of_pnextract_may_stand_for_another_format(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", VALUES)
    (tmp_path / "a.am").write_bytes(amira(VALUES))
    np.savetxt(tmp_path / "a.dat", VALUES.reshape(-1, 5), "%d")
    for name in ("a.tif", "a.am", "a.dat"):
        (tmp_path / "a.mhd").write_bytes(metaimage(VALUES, data_file=name))
        np.testing.assert_array_equal(loaded(tmp_path / "a.mhd").pores, PORES)
        assert loaded(tmp_path / "a.mhd").voxel_size == METRES
    (tmp_path / "a.mhd").write_bytes(metaimage(VALUES[1:], data_file="a.tif"))
    assert "gives 5 x 7 x 8 voxels, but a.tif has 5 x 7 x 9" in refused(tmp_path / "a.mhd")


def test_text_is_never_taken_for_raw_data(tmp_path):
    path = tmp_path / "rock_5_7_9.dat"
    np.savetxt(path, VALUES.ravel() // 255, "%d")
    assert "is text with 315 numbers, so it needs --shape NX NY NZ; --shape 5 7 9 would" in refused(path)
    assert "315 numbers, but 5 x 7 x 18 voxels need 630" in refused(path, shape=(5, 7, 18), dtype="i2")
    np.testing.assert_array_equal(loaded(path, shape=(5, 7, 9), dtype="uint16").pores, PORES)
    assert "Palabos, give --shape 9 7 5 --order xyz" in said(path, shape=(5, 7, 9))
    for form in ('"%d"', "%d,0"):  # as spreadsheets save it
        np.savetxt(path, VALUES[0], form, ";")
        np.testing.assert_array_equal(loaded(path, shape=(5, 7)).pores, PORES[:1])
    np.savetxt(path, VALUES[0], "%d", header="Berea", comments="")
    assert "'Berea' in it is not a number" in refused(path, shape=(5, 7))
    np.savetxt(path, VALUES[0], "%d")
    assert "5 numbers in a line, but was read in rows of 7" in said(path, shape=(7, 5))


def test_what_is_not_read_is_named_and_not_called_damaged(tmp_path):
    for name in ("a.stl", "a.ply", "a.vtp", "a.vtk", "a.obj"):
        pyvista.Sphere().save(tmp_path / name)
    expected = dict.fromkeys((path.name for path in tmp_path.iterdir()), "voxelize_binary_mask")
    PIL.Image.fromarray(VALUES[0]).save(tmp_path / "jpeg.png", "JPEG")
    netCDF4.Dataset(tmp_path / "a.nc", "w", format="NETCDF3_64BIT_DATA").close()
    with tarfile.open(tmp_path / "a.raw.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "a.nc")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", (9, 7, 5), "u1", compression=400, allow_unknown_filter=True)
    expected |= {"jpeg.png": "JPEG", "a.nc": "CDF-5", "a.raw.tar.gz": "tar archive", "a.h5": "filter 400"}
    for name, content, words in (
        ("lfs.tif", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("page.h5", b"\n<!DOCTYPE html><html>", "web page"),
        ("a.raw.bz2", bz2.compress(VALUES.tobytes()), "unpack it"),
        ("raw.tif", VALUES.tobytes(), "does not start as a TIFF"),
        ("a.gz", gzip.compress(b"II*\0"), "gzipped"),
        ("a.nii.gz", gzip.compress(bytes(400)), "does not start as a NIfTI"),
        ("a.nrrd", NRRD.replace("5 7", "five 7").encode(), "not valid NRRD"),
    ):
        (tmp_path / name).write_bytes(content)
        expected[name] = words
    for name, words in expected.items():
        assert words in refused(tmp_path / name) and "damaged" not in refused(tmp_path / name)


def test_the_advice_for_a_mesh_gives_its_voxels(tmp_path):
    name = tmp_path / "a.stl"
    pyvista.Sphere(radius=1e-4).save(name)
    advice = re.search("`(.*)`", refused(name))[1].replace("...", "5e-6")
    scan = loaded(eval(advice, {"pyvista": pyvista, "name": name}))
    assert (~scan.pores).sum() * np.prod(scan.voxel_size) == pytest.approx(4 / 3 * np.pi * 1e-12, rel=0.1)


@pytest.mark.parametrize("name", ["dicom series", "segmented_nc", "png slices", "bare.zarr"])
def test_zipped_folder_is_read(tmp_path, name):
    archive = shutil.make_archive(tmp_path / "a", "zip", save(tmp_path, name)[0])
    np.testing.assert_array_equal(loaded(archive).pores, PORES)
    assert said(archive) == ""


def test_sharded_zarr_is_whole(tmp_path):
    zarr.create_array(tmp_path / "a", data=VALUES, chunks=(2, 7, 5), shards=(4, 7, 5))
    np.testing.assert_array_equal(loaded(tmp_path / "a").pores, PORES)
    assert said(tmp_path / "a") == ""


def test_text_with_remarks_a_size_or_packing_is_read_or_named(tmp_path):
    path, described = tmp_path / "a.txt", {"shape": (5, 7, 9), "order": "zyx"}
    with path.open("w") as file:
        for z, plane in enumerate(VALUES):
            np.savetxt(file, plane, "%d", header=f"slice {z}")
    np.testing.assert_array_equal(loaded(path, **described).pores, PORES)
    np.savetxt(path, VALUES.ravel(), "%d", header="5 7 9", comments="")
    assert "starts with its size; put a # before that, and give --shape 5 7 9" in refused(path, **described)
    np.savetxt(tmp_path / "a.dat.gz", VALUES.ravel() // 255, "%d")
    for more in {}, described, described | {"dtype": "uint16"}:
        assert "is gzipped text" in refused(tmp_path / "a.dat.gz", **more)
    labels = np.where(PORES, ord("\n"), ord("2")).astype("u1")
    (tmp_path / "a.raw.gz").write_bytes(gzip.compress(labels.tobytes()))
    np.testing.assert_array_equal(loaded(tmp_path / "a.raw.gz", pore=10, **described).pores, PORES)


def test_a_scan_given_for_a_result_is_not_called_damaged(tmp_path):
    result = permaview.permeability(VALUES, axes="x", fields=True, output=tmp_path)
    assert permaview.load_result(tmp_path / "fields.vti").directional[0] == result.directional[0]
    for path in save(tmp_path, "python.tif")[0], tmp_path / "ellipsoid.vtp":
        with pytest.raises(permaview.InputError, match="is not a result; give the folder"):
            permaview.load_result(path)


def test_zarr_of_a_newer_version_than_the_library_is_not_called_damaged(tmp_path, monkeypatch):
    for version in (2, 3):
        zarr.save_array(tmp_path / f"{version}.zarr", VALUES, zarr_format=version)
    monkeypatch.setattr(zarr, "__version__", "2.18.7")
    np.testing.assert_array_equal(loaded(tmp_path / "2.zarr").pores, PORES)
    for path in tmp_path / "3.zarr", shutil.make_archive(tmp_path / "3", "zip", tmp_path / "3.zarr"):
        assert "is Zarr of version 3, which the installed zarr 2.18.7 cannot read" in refused(path)


@pytest.mark.parametrize(("version", "described_in"), [(2, ".zarray"), (3, "zarr.json")])
def test_zarr_with_a_codec_that_is_not_installed_is_not_called_damaged(tmp_path, version, described_in):
    zarr.save_array(tmp_path / "a.zarr", VALUES, zarr_format=version)
    record = tmp_path / "a.zarr" / described_in
    record.write_text(re.sub('"(zstd|blosc)"', '"rare"', record.read_text()))
    assert re.search("uses a feature that is not read .*rare", refused(tmp_path / "a.zarr"))
