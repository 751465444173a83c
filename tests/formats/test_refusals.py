"""A file that cannot be read rightly gives one sentence that names the cause, and prints nothing."""

import gzip
import logging
import os
import pickle
import sys

import h5py
import numpy as np
import PIL.Image
import pytest
import scipy.io
import tifffile
from loading import loaded
from scan_files import FILES, amira, lopsided, metaimage, save, vtk_image, write_slices, write_vtk

from permaview import InputError


@pytest.fixture
def refusal(capfd):
    def sentence(source, **keywords):
        with pytest.raises(InputError) as caught:
            loaded(source, **keywords)
        text = str(caught.value)
        assert text.endswith(".") and "\n" not in text
        assert capfd.readouterr() == ("", "")
        return text

    return sentence


@pytest.mark.parametrize("name", sorted(set(FILES) - {"skip.mhd"}))  # whose header may have any length
def test_truncated_file_is_refused_or_has_lost_nothing(tmp_path, name, capfd):
    path, keywords = save(tmp_path, name)
    files = [
        file for file in path.parent.rglob("*") if file.is_file() and file.read_bytes() != b"not a slice"
    ]
    victim = path if path.suffix == ".zip" else max(files, key=lambda file: file.stat().st_size)
    whole, refused = victim.read_bytes(), 0
    for share in (0.999, 0.97, 0.9, 0.75, 0.6, 0.45, 0.3, 0.1, 0.01):
        victim.write_bytes(whole[: int(share * len(whole))])
        try:
            np.testing.assert_array_equal(loaded(path, **keywords).pores, lopsided() == 0)
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "size", "keywords", "expected"),
    [
        ("rock_5x7x9.raw", 315, {}, "its name suggests --shape 5 7 9."),
        ("v2_NX5_NY7_NZ9_1e-05.raw", 630, {}, "--shape 5 7 9 --dtype uint16."),
        ("rock.raw", 1000, {}, "its size would fit --shape 10 10 10."),
        ("rock.raw", 315, {}, "needs --shape NX NY NZ."),
        (
            "rock.raw",
            314,
            {"shape": (5, 7, 9)},
            "holds 314 bytes of voxels, but 5 x 7 x 9 of uint8 need 315.",
        ),
        ("rock.raw", 316, {"shape": (5, 7, 9)}, "--offset 1."),
        ("rock.raw", 630, {"shape": (5, 7, 9)}, "--dtype uint16"),
        ("rock.raw.gz", 630, {"shape": (5, 7, 9)}, "--dtype uint16"),
        ("rock_5_7_9.raw.gz", 315, {}, "--shape 5 7 9."),
        ("rock.raw", 315, {"shape": (5, -7, -9)}, "must be positive"),
        ("rock.raw", 315, {"shape": (5, 7, 9), "dtype": "object"}, "The type must be"),
        ("rock.xyz", 315, {}, "not of a known format"),
        ("rock.tif", 0, {}, "is empty"),
    ],
)
def test_raw_shape_is_suggested_and_never_guessed(tmp_path, refusal, name, size, keywords, expected):
    (tmp_path / name).write_bytes((gzip.compress if name.endswith(".gz") else bytes)(bytes(size)))
    assert expected in refusal(tmp_path / name, **keywords)


def test_flipped_bit_in_compressed_data_is_found_even_outside_the_crop(tmp_path, refusal):
    packed = bytearray(gzip.compress(lopsided().tobytes(), 0))
    packed[-20] ^= 1
    (tmp_path / "a.raw.gz").write_bytes(packed)
    assert "damaged" in refusal(tmp_path / "a.raw.gz", shape=(5, 7, 9), crop=":,:,0:2")


@pytest.mark.parametrize(
    "size", ["5 7 0", "5 -7 9", "5 7 8", "99999 99999 99999", "9000 9000 9000", "1e99 1 1"]
)
def test_header_with_a_wrong_or_absurd_size_is_refused(tmp_path, refusal, size):
    values = lopsided()
    write_vtk(tmp_path / "a.vtk", vtk_image({"a": values}, False), "SetFileTypeToBinary")
    write_vtk(tmp_path / "a.vti", vtk_image({"a": values}, True))
    extent = " ".join(f"0 {side}" for side in size.split()).encode()
    for name, content in {
        "a.mha": metaimage(values, "CompressedData = True") + gzip.compress(values.tobytes()),
        "b.mha": metaimage(values) + values.tobytes(),
        "a.nrrd": b"NRRD0004\ntype: uchar\nsizes: 5 7 9\nencoding: raw\n\n" + values.tobytes(),
        "a.am": amira(values, packing="HxByteRLE"),
        "a.vtk": (tmp_path / "a.vtk").read_bytes(),
        "a.vti": (tmp_path / "a.vti").read_bytes() if size not in ("5 7 8", "5 7 0") else b"",
    }.items():
        (tmp_path / name).write_bytes(
            content.replace(b"5 7 9", size.encode()).replace(b"0 5 0 7 0 9", extent)
        )
        assert name in refusal(tmp_path / name)


def test_mask_that_cannot_fit_is_refused_unread(tmp_path, refusal):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", (16000,) * 3, "u1", chunks=(8, 8, 8))
    sentence = refusal(tmp_path / "a.h5")
    assert "GB of memory" in sentence and "such machines" in sentence and "--crop 0:" in sentence
    assert loaded(tmp_path / "a.h5", crop="0:5,0:7,-9:").pores.shape == (9, 7, 5)


def test_gap_in_the_slices_is_named(tmp_path, refusal):
    write_slices(tmp_path / "s", lopsided(), "s{}.png")
    (tmp_path / "s/s10.png").unlink()
    assert "Slice 10 of" in refusal(tmp_path / "s")
    assert "between s9.png and s11.png" in refusal(tmp_path / "s/s*.png")


def test_stray_picture_is_left_out_and_a_second_series_needs_a_pattern(tmp_path, refusal):
    write_slices(tmp_path / "s", lopsided(), "s{}.png")
    PIL.Image.new("RGB", (3, 3), "red").save(tmp_path / "s/preview.png")
    scan = loaded(tmp_path / "s")
    assert scan.pores.shape == (9, 7, 5) and "preview.png" in scan.warnings[0]
    for z in range(2):
        PIL.Image.new("L", (5, 7)).save(tmp_path / f"s/grey{z}.png")
    assert "more than one series" in refusal(tmp_path / "s")
    np.testing.assert_array_equal(loaded(tmp_path / "s/s*.png").pores, scan.pores)


@pytest.mark.parametrize("odd", [(4, 8), (4, 4), (8, 9)])
def test_slices_of_unequal_size_are_refused(tmp_path, refusal, odd):
    planes = [np.zeros(odd if z == 2 else (8, 8), np.uint8) for z in range(4)]
    (tmp_path / "s").mkdir()
    for z, plane in enumerate(planes):
        tifffile.imwrite(tmp_path / f"s/{z}.tif", plane)
        tifffile.imwrite(tmp_path / "shaped.tif", plane, append=True)
        tifffile.imwrite(tmp_path / "plain.tif", plane, append=True, metadata=None)
    for source in (tmp_path / "s", tmp_path / "shaped.tif", tmp_path / "plain.tif", planes):
        assert "unequal" in refusal(source)


def test_colours_channels_and_times_are_refused(tmp_path, refusal):
    PIL.Image.new("RGB", (5, 7), "red").save(tmp_path / "red.png")
    assert "in colour" in refusal(tmp_path / "red.png")
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((9, 2, 7, 5), "u1"), imagej=True)
    assert "one channel" in refusal(tmp_path / "a.tif")
    assert "two or three dimensions" in refusal(np.zeros((2, 9, 7, 5)))
    assert "complex" in refusal(np.zeros((9, 7, 5), complex))


def test_several_arrays_are_listed_and_the_active_one_is_not_trusted(tmp_path, refusal):
    arrays = {"grey": 255 - lopsided(), "labels": lopsided()}
    np.savez(tmp_path / "a.npz", **arrays)
    scipy.io.savemat(tmp_path / "a.mat", arrays)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(arrays)
    for name in ("a.vti", "a.vtk"):
        write_vtk(tmp_path / name, vtk_image(arrays, True))
    for source in (*tmp_path.iterdir(), vtk_image(arrays, False)):
        assert "('grey', 'labels')" in refusal(source)
        assert "no array 'Labels'" in refusal(source, array="Labels")
        np.testing.assert_array_equal(loaded(source, array="labels").pores, lopsided() == 0)


class _MakesFile:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(tmp_path, refusal):
    objects = np.full((2, 2, 2), _MakesFile(tmp_path / "unpickled"))
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", objects)
    (tmp_path / "b.npy").write_bytes(pickle.dumps(objects))
    assert "pickled" in refusal(tmp_path / "a.npy") and "pickled" in refusal(tmp_path / "a.npz")
    assert "does not start as a numpy file" in refusal(tmp_path / "b.npy")
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("scan.h5", "h5py"),
        ("new.mat", "h5py"),
        ("old.mat", "scipy.io"),
        ("classic.nc", "scipy.io"),
        ("scan.nii", "nibabel"),
        ("scan.mrc", "mrcfile"),
        ("dicom series", "pydicom"),
        ("ome.zarr", "zarr"),
    ],
)
def test_missing_library_is_named(tmp_path, refusal, monkeypatch, name, module):
    path, _ = save(tmp_path, name)
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install {module.split('.')[0]}" in refusal(path)


def test_missing_files_are_named(tmp_path, refusal):
    assert "does not exist" in refusal(tmp_path / "a.tif")
    assert "No file matches" in refusal(tmp_path / "*.tif")
    assert "holds no" in refusal(tmp_path)
    (tmp_path / "a.mhd").write_bytes(metaimage(lopsided(), data_file="gone.raw"))
    assert "gone.raw, which is not there" in refusal(tmp_path / "a.mhd")
    path, _ = save(tmp_path, "pieces.pvti")
    path.with_name("4.vti").unlink()
    assert "pieces.pvti" in refusal(path)


def test_lost_slices_are_found_with_logging_switched_off(tmp_path, refusal):
    path, _ = save(tmp_path, "packbits.tif")
    with tifffile.TiffFile(path) as file:
        os.truncate(path, file.pages[6].offset)
    logging.disable()
    try:
        assert "truncated" in refusal(path)
    finally:
        logging.disable(logging.NOTSET)


def test_missing_file_of_an_ome_set_is_a_lost_slice(tmp_path, refusal):
    path, _ = save(tmp_path, "set.ome.tif")
    path.with_name("z4.ome.tif").unlink()
    assert "z4.ome.tif" in refusal(path)
