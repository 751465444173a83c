"""Axes go where the user or the file says."""

import json
import shutil

import h5py
import nrrd
import numpy as np
import PIL.Image
import pytest
import scipy.io
import tifffile
import xarray
import zarr
from further_files import labelled, write_nifti
from hypothesis import given
from hypothesis import strategies as st
from loading import loaded, refused, said
from scan_files import METRES, lopsided, write_mat73

from permaview.formats.scans.images import open_image

VALUES = lopsided()
PORES = VALUES == 0


def stored_as(order, values=VALUES):
    """With an axis of length 1 for each letter that is not x, y or z."""
    space = [letter for letter in order if letter in "xyz"]
    array = values.transpose([sorted(space, reverse=True).index(letter) for letter in space])
    return np.expand_dims(array, [n for n, letter in enumerate(order) if letter not in space])


@pytest.mark.parametrize("order", ["yxz", "zyx", "yx", "xyz", "zxy", "xy"])
def test_order_of_a_two_dimensional_array_leaves_it_flat(tmp_path, order):
    array = stored_as(order.replace("z", ""), VALUES[0])
    np.save(tmp_path / "a.npy", array)
    scipy.io.savemat(tmp_path / "a.mat", {"A": array})
    write_mat73(tmp_path / "b.mat", array)
    PIL.Image.fromarray(array).save(tmp_path / "a.png")
    tifffile.imwrite(tmp_path / "a.tif", array)
    nrrd.write(str(tmp_path / "a.nrrd"), array, index_order="C")
    for source in (array, *tmp_path.iterdir()):
        np.testing.assert_array_equal(open_image(source, order=order).read(), VALUES[:1])


def test_two_letters_place_a_section_and_do_not_fit_a_volume():
    assert open_image(VALUES[:, 0], order="zx").shape == (5, 1, 9)
    assert "needs three letters" in refused(VALUES, order="xy")
    assert open_image(VALUES[:1, ..., None]).shape == (5, 7, 1)


@given(st.sampled_from(["xyz", "xyzc", "txyzc", "xy", "xyc", "txyc"]).flatmap(st.permutations))
def test_named_axes_are_put_in_place_in_any_order(tmp_path_factory, order):
    values, folder = VALUES if "z" in order else VALUES[0], tmp_path_factory.mktemp("axes")
    array = stored_as(order, values)
    with h5py.File(folder / "a.h5", "w") as file:
        file["tags"] = array
        file["tags"].attrs["axistags"] = json.dumps({"axes": [{"key": key} for key in order]})
        for dimension, key in zip(file.create_dataset("labels", data=array).dims, order, strict=True):
            dimension.label = key.upper()
        images = [open_image(file["tags"]).read()]
    in_memory = zarr.create_array({}, data=array, dimension_names=order, config={"write_empty_chunks": True})
    images += [open_image(folder / "a.h5", array=key).read() for key in ("tags", "labels")]
    for image in (*images, open_image(in_memory).read()):
        np.testing.assert_array_equal(image, values.reshape(-1, 7, 5))


@pytest.mark.parametrize("dims", ["zyx", "xyz", "yxz"])
def test_xarray_gives_its_axes_and_its_voxel_size(dims):
    array = labelled(VALUES, dims)
    for source in (array, array.to_dataset(), array.expand_dims("time"), array.rename(x="X (um)", y="row")):
        scan = loaded(source)
        np.testing.assert_array_equal(scan.pores, VALUES == 0)
        assert scan.voxel_size == METRES and scan.warnings == ()
    bare = loaded(array.drop_vars(["x", "y", "z"]))
    assert (bare.shape, bare.voxel_size, bare.warnings) == ((5, 7, 9), None, ())


def test_names_and_coordinates_that_are_not_followed_are_pointed_out():
    array = labelled(VALUES, "xyz")
    assert "names its axes xyz, but was read in the order zyx" in said(array, order="zyx")
    assert said(array, order="xyz") == ""
    assert "mirrors" in said(array[:, ::-1])
    assert "along 'z' are uneven" in said(array.isel(z=[0, 1, 2, 5]), voxel_size="1um")
    assert "9 entries along its axis 'time'" in refused(array.rename(z="time"))
    np.testing.assert_array_equal(loaded(array.rename(z="time"), order="xyz").pores, VALUES == 0)


def test_nrrd_and_tifffile_name_their_axes_too(tmp_path):
    nrrd.write(str(tmp_path / "a.nrrd"), VALUES, {"labels": ["z", "y", "x"]})
    tifffile.imwrite(tmp_path / "a.tif", VALUES.T, metadata={"axes": "XYZ"})
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(open_image(path).read(), VALUES)


def test_zipped_matlab_file_keeps_its_warning(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"A": VALUES})
    archive = shutil.make_archive(tmp_path / "a", "zip", tmp_path, "a.mat")
    assert "A(z, y, x)" in said(archive) and said(archive, order="zyx") == ""


@pytest.mark.parametrize("orientation", range(1, 9))
def test_picture_that_asks_to_be_turned_is_pointed_out(tmp_path, orientation):
    for z in range(2):
        tifffile.imwrite(tmp_path / f"{z}.tif", VALUES[z], extratags=[(274, "H", 1, orientation, True)])
    exif = PIL.Image.Exif()
    exif[274] = orientation
    PIL.Image.fromarray(VALUES[0]).save(tmp_path / "a.png", exif=exif)
    for name in ("0.tif", "*.tif", "a.png"):
        assert ("turned or mirrored" in said(tmp_path / name)) == (orientation > 1)


def test_nifti_with_mirrored_axes_or_several_times_is_not_read_in_silence(tmp_path):
    write_nifti(tmp_path / "a.nii", VALUES, signs=(-1, 1, 1))
    assert "mirrors" in said(tmp_path / "a.nii")
    write_nifti(tmp_path / "a.nii", np.stack([VALUES] * 2))
    assert "2 times or channels" in refused(tmp_path / "a.nii")


def test_axes_with_other_names_are_placed_or_pointed_out():
    def named(*dims):
        return xarray.DataArray(VALUES.transpose(1, 2, 0), dims=dims)

    np.testing.assert_array_equal(loaded(named("height", "width", "depth")).pores, PORES)
    np.testing.assert_array_equal(loaded(named("y", "x", "height")).pores, PORES)
    assert "names its axes 'i', 'j', 'k', which were taken as z, y, x;" in said(named("i", "j", "k"))
    assert said(named("i", "j", "k"), order="yxz") == said(named("dim_0", "dim_1", "dim_2")) == ""


def test_nexus_gives_its_axes_and_their_coordinates(tmp_path):
    with h5py.File(tmp_path / "a.nxs", "w") as file:
        group = file.create_group("entry/data")
        group.attrs.update(NX_class="NXdata", signal="rock", axes=["x", "y", "z"])
        group["rock"] = VALUES.T
        for name, side, size in zip("xyz", VALUES.T.shape, METRES, strict=True):
            group[name] = 1e3 * size * np.arange(side)
            group[name].attrs["units"] = "mm"
    np.testing.assert_array_equal(loaded(tmp_path / "a.nxs").pores, PORES)
    assert loaded(tmp_path / "a.nxs").voxel_size == pytest.approx(METRES)


def test_tifffile_may_name_its_axes_in_small_letters(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", VALUES.T, metadata={"axes": "xyz"})
    np.testing.assert_array_equal(loaded(tmp_path / "a.tif").pores, PORES)
