"""Of a folder, an archive or a set of files, the scan is read whole, or the user is told what was not."""

import shutil

import h5py
import netCDF4
import numpy as np
import PIL.Image
import pydicom
import pytest
import tifffile
import zarr
from further_files import write_anu, write_dicom_series
from loading import codes, loaded, refused, said
from scan_files import GREY, lopsided, save, write_slices

from permaview.formats.scans.writers import write_image

VALUES = lopsided()
PORES = VALUES == 0


def pictures(folder, *names):
    folder.mkdir(exist_ok=True)
    for z, name in enumerate(names):
        PIL.Image.fromarray(VALUES[z % 9]).save(folder / name)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("name", ["rock.raw", "rock.raw.gz", "rock.mha", "rock.tif", "rock.npy", "rock.img"])
@pytest.mark.parametrize("previews", [["preview.png"], ["top.tif", "side.bmp"]])
def test_scan_wins_over_its_previews(tmp_path, name, previews, zipped):
    pictures(tmp_path / "a", *previews)
    VALUES.tofile(tmp_path / "a" / name) if name == "rock.img" else write_image(tmp_path / "a" / name, VALUES)
    source = shutil.make_archive(tmp_path / "a", "zip", tmp_path / "a") if zipped else tmp_path / "a"
    scan = loaded(source, shape=(5, 7, 9))
    np.testing.assert_array_equal(scan.pores, PORES)
    (warning,) = scan.warnings
    assert warning.code == "files_left_out" and all(preview in warning for preview in previews)


@pytest.mark.parametrize("name", ["rock.raw", "rock.mha", "rock.tif"])
def test_a_few_numbered_pictures_beside_a_scan_are_refused_and_many_are_its_slices(tmp_path, name):
    write_image(tmp_path / name, VALUES)
    pictures(tmp_path, "fig1.png", "fig2.png", "fig3.png")
    assert f"({name}, fig1.png)" in refused(tmp_path)
    pictures(tmp_path, *(f"fig{z}.png" for z in range(12)))
    assert loaded(tmp_path).shape == (5, 7, 12) and name in said(tmp_path)


def test_a_lone_picture_is_not_taken_for_a_scan_that_is_not_read(tmp_path):
    pictures(tmp_path / "a", "spr.bmp", *(f"rec{z}.jpg" for z in range(4)))
    assert "rec0.jpg, beside spr.bmp" in refused(tmp_path / "a")
    pictures(tmp_path, "preview.png")
    assert "(preview.png, a)" in refused(tmp_path)
    pictures(tmp_path / "b", "preview.png")
    (tmp_path / "b/README").write_text("A rock from the quarry.\n")
    assert said(tmp_path / "b") == ""
    VALUES.tofile(tmp_path / "b/rock.txm")
    assert "rock.txm" in said(tmp_path / "b")


def test_notes_and_tables_beside_slices_are_no_rivals(tmp_path):
    write_slices(tmp_path / "s", VALUES, "s{}.png")
    (tmp_path / "s/info.dat").write_text("Resolution: 5 7 9\n")
    with h5py.File(tmp_path / "s/angles.h5", "w") as file:
        file["angles"] = np.arange(9)
    assert loaded(tmp_path / "s").shape == (5, 7, 9) and said(tmp_path / "s") == ""


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("z{}.png", -4),
        ("z_{}.png", -8),
        ("z{:+03}.png", -2),
        ("s-{}.png", 1),
        ("s_-{:04}.png", 0),
        ("-{}.png", 0),
    ],
)
def test_slices_with_signs_are_stacked_by_their_values(tmp_path, name, first):
    pictures(tmp_path, *(name.format(first + z) for z in range(9)))
    np.testing.assert_array_equal(loaded(tmp_path).pores, PORES)
    assert said(tmp_path) == ""


def test_dash_that_may_be_a_sign_is_pointed_out(tmp_path):
    pictures(tmp_path, *(f"z{z}.png" for z in range(-6, 0)))
    assert "from z-1.png to z-6.png; if the dash is a minus sign" in said(tmp_path)


@pytest.mark.parametrize(
    ("name", "first", "other"), [("z_{}.png", -9, "no"), ("{}.png", -9, "no"), ("s_-{:04}.png", 1, "a")]
)
def test_dash_that_joins_nothing_is_read_in_the_likelier_way(tmp_path, name, first, other):
    pictures(tmp_path, *(name.format(first + z) for z in range(9)))
    np.testing.assert_array_equal(loaded(tmp_path).pores, PORES)
    assert f"if the dash is {other} minus sign" in said(tmp_path)


def test_folder_whose_scan_lies_deeper_says_where(tmp_path):
    series = tmp_path / "export/patient/study/series"
    series.parent.mkdir(parents=True)
    write_dicom_series(series, VALUES)
    assert f"such as {series}; give one" in refused(tmp_path / "export")
    zarr.save_array(tmp_path / "store/a.zarr", VALUES)
    assert "a.zarr; give one" in refused(tmp_path / "store")


def test_nifti_pair_is_found_from_its_folder_and_named_from_its_voxels(tmp_path):
    header = save(tmp_path, "pair.hdr")[0]
    np.testing.assert_array_equal(loaded(header.parent).pores, PORES)
    assert f"give {header.name}" in refused(header.with_suffix(".img"))


def test_raw_file_behind_an_hdf5_dataset_must_be_whole(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", data=VALUES, external=[(tmp_path / "a.bin", 8, h5py.h5f.UNLIMITED)])
    np.testing.assert_array_equal(loaded(tmp_path / "a.h5").pores, PORES)
    (tmp_path / "a.bin").write_bytes(bytes(8 + VALUES.size - 1))
    assert "a.bin, which is too short" in refused(tmp_path / "a.h5")
    (tmp_path / "a.bin").unlink()
    assert "a.bin, which is not there" in refused(tmp_path / "a.h5")


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(("fill", "scale", "named"), [(None, 1, "-32767"), (-9, 0.5, "-4.5"), (0, 1, "0")])
def test_voxels_that_netcdf_marks_as_missing_are_pointed_out(tmp_path, kind, fill, scale, named):
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format=kind) as file:
        for name, size in zip("zyx", VALUES.shape, strict=True):
            file.createDimension(name, size)
        variable = file.createVariable("a", "i2", tuple("zyx"), fill_value=fill)
        variable.scale_factor = scale
        variable[:6] = 1 + PORES[:6]
    assert f"as missing or never written, with the value {named}," in said(tmp_path / "a.nc", pore=2)
    assert said(tmp_path / "a.nc", pore=2, crop=":,:,:6") == ""


def test_ome_set_with_a_companion_is_read_whole_or_pointed_out(tmp_path):
    ome = '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">{}</OME>'
    for z, plane in enumerate(VALUES):
        notes = ome.format('<BinaryOnly MetadataFile="set.companion.ome" UUID="urn:uuid:9"/>')
        tifffile.imwrite(tmp_path / f"z{z}.ome.tif", plane, description=notes, metadata=None, ome=False)
    assert "one file of a set" in said(tmp_path / "z0.ome.tif") and said(tmp_path) == ""
    sizes = 'SizeZ="9" PhysicalSizeX="2" PhysicalSizeY="3" PhysicalSizeZ="5"'
    (tmp_path / "set.companion.ome").write_text(ome.format(f"<Image><Pixels {sizes}/></Image>"))
    assert loaded(tmp_path).voxel_size == (2e-6, 3e-6, 5e-6)
    (tmp_path / "z8.ome.tif").unlink()
    assert "has 9 slices, but" in said(tmp_path)


@pytest.mark.parametrize(("lost", "start"), [(0, 0), (1, 4), (2, 6)])
def test_anu_blocks_are_read_only_all_together(tmp_path, lost, start):
    write_anu(tmp_path / "a_nc", VALUES)
    block = tmp_path / f"a_nc/block{lost:08}.nc"
    assert f"only the slices {start} to" in refused(block)
    block.unlink()
    assert f"starts at slice {start} of 9 is missing" in refused(tmp_path / "a_nc")


def test_dicom_series_is_whole_and_only_one(tmp_path):
    write_dicom_series(tmp_path, VALUES)
    assert "one slice of a series" in said(tmp_path / "IM0")
    write_dicom_series(tmp_path, VALUES[:2], "scout{}", "1.2.4")
    assert "(0 with 9 slices, 1 with 2 slices)" in refused(tmp_path)
    np.testing.assert_array_equal(loaded(tmp_path, array="0").pores, PORES)
    shutil.copy(tmp_path / "IM37", tmp_path / "IM37 copy")
    assert "are the same slice" in refused(tmp_path, array="0")
    for path in tmp_path.glob("IM37*"):
        path.unlink()
    assert "missing, between IM0 and IM74" in refused(tmp_path, array="0")


def test_dicom_without_positions_goes_by_its_numbers_and_its_stated_spacing(tmp_path):
    write_dicom_series(tmp_path, VALUES)
    for path in tmp_path.iterdir():
        data = pydicom.dcmread(path)
        del data.ImagePositionPatient
        data.save_as(path)
    np.testing.assert_array_equal(loaded(tmp_path).pores, PORES[::-1])
    assert loaded(tmp_path).voxel_size == (10e-6, 15e-6, 500e-6)


def test_hdf5_parts_in_other_files_are_read_or_missed(tmp_path):
    layout = h5py.VirtualLayout(VALUES.shape, "u1")
    for z in (0, 3, 6):
        with h5py.File(tmp_path / f"{z}.h5", "w") as file:
            file["d"] = VALUES[z : z + 3]
        layout[z : z + 3] = h5py.VirtualSource(f"{z}.h5", "d", shape=(3, 7, 5))
        with h5py.File(tmp_path / "scan.h5", "w") as file:
            file.create_virtual_dataset("d", layout)
        assert ("never written" in said(tmp_path / "scan.h5")) == (z < 6)
    with h5py.File(tmp_path / "a.nxs", "w") as file:
        file["entry/data"] = h5py.ExternalLink("scan.h5", "d")
        file["entry/again"], file["entry/up"] = h5py.SoftLink("/entry/data"), h5py.SoftLink("/entry")
    for array in (None, "entry/data", "/entry/again"):
        np.testing.assert_array_equal(loaded(tmp_path / "a.nxs", array=array).pores, PORES)
    h5py.File(tmp_path / "3.h5", "w").close()
    assert "3.h5 lacks" in refused(tmp_path / "scan.h5")
    (tmp_path / "3.h5").unlink()
    assert "3.h5, which is not there" in refused(tmp_path / "a.nxs")
    (tmp_path / "scan.h5").unlink()
    assert "scan.h5, which is not there" in refused(tmp_path / "a.nxs")


def test_parts_that_were_never_written_are_pointed_out(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", VALUES.shape, "u1", chunks=(3, 7, 5))[:6] = VALUES[:6]
    assert "never written" in said(tmp_path / "a.h5")
    zarr.create_array(tmp_path / "a.zarr", shape=VALUES.shape, dtype="u1", chunks=(3, 7, 5))[:6] = VALUES[:6]
    assert "1 of the 3 chunks" in said(tmp_path / "a.zarr/zarr.json")
    tiles = iter([np.ones((16, 16), "u1"), None])
    tifffile.imwrite(tmp_path / "a.tif", tiles, shape=(16, 32), dtype="u1", tile=(16, 16), **GREY)
    assert "never written" in said(tmp_path / "a.tif")
    for name in ("a.h5", "a.zarr", "a.tif"):
        assert codes(tmp_path / name)[0] == "missing_voxels"


@pytest.mark.parametrize(
    ("name", "count", "notes", "what"),
    [
        ("a.tif", 2, {"axes": "CYX", "mode": "composite"}, "2 channels"),
        ("a.tif", 9, {"axes": "TYX", "finterval": 30}, "9 times"),
        ("a.ome.tif", 9, {"axes": "TYX", "TimeIncrement": 30}, "9 times"),
        ("a.ome.tif", 2, {"axes": "CYX", "Channel": {"Name": ["pore", "grain"]}}, "2 channels"),
    ],
)
def test_channels_and_times_are_slices_only_if_the_user_says(tmp_path, name, count, notes, what):
    path = tmp_path / name
    tifffile.imwrite(path, VALUES[:count], imagej=name == "a.tif", metadata=notes)
    assert what in refused(path)
    np.testing.assert_array_equal(loaded(path, order="zyx").pores, PORES[:count])
    tifffile.imwrite(path, VALUES[:count], imagej=name == "a.tif", metadata={"axes": notes["axes"]})
    assert f"{what}, which were stacked" in said(path) and said(path, order="zyx") == ""
    tifffile.imwrite(path, VALUES, imagej=name == "a.tif")  # tifffile's default calls slices channels
    assert said(path) == ""


@pytest.mark.parametrize("planar", [False, True])
def test_colours_samples_and_frames_are_not_reduced_to_the_first(tmp_path, planar):
    path, layout = tmp_path / "a.tif", {"planarconfig": "separate" if planar else "contig"}
    two = VALUES[:2] if planar else VALUES[:2].transpose(1, 2, 0)
    tifffile.imwrite(path, two, metadata=None, **GREY, **layout)
    assert "2 channels" in refused(path)
    tifffile.imwrite(path, two, metadata=None, extrasamples=["unassalpha"], **GREY, **layout)
    np.testing.assert_array_equal(loaded(path).pores, PORES[:1])
    colour = np.tile(VALUES[:3], (1, 10, 13))
    tifffile.imwrite(path, colour if planar else colour.transpose(1, 2, 0), photometric="rgb", **layout)
    assert "colour picture" in said(path) if planar else "in colour" in refused(path)
    assert said(path, order="zyx") == ""
    first, *rest = map(PIL.Image.fromarray, VALUES)
    first.save(tmp_path / "a.png", save_all=True, append_images=rest)
    assert "animation of 9 frames" in refused(tmp_path / "a.png")
