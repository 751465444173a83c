"""One lopsided image through every reader and writer: no flip, no swap, no wrong voxel size."""

import itertools

import numpy as np
import pytest
import pyvista
import tifffile
from loading import loaded
from scan_files import FILES, METRES, SIZED, lopsided, save

from permaview.formats.scans.images import open_image
from permaview.formats.scans.writers import WRITERS, write_image
from permaview.solver.base.boxes import Box

PORES = lopsided() == 0


def test_no_flip_maps_the_lopsided_image_onto_itself():
    flips = [axes for count in (1, 2, 3) for axes in itertools.combinations(range(3), count)]
    assert not any(np.array_equal(np.flip(PORES, axes), PORES) for axes in flips)


@pytest.mark.parametrize("name", FILES)
def test_reader_gives_the_pores_and_the_voxel_size(tmp_path, name, capfd):
    path, keywords = save(tmp_path, name)
    scan = loaded(path, **keywords)
    assert scan.shape == (5, 7, 9)
    np.testing.assert_array_equal(scan.pores, PORES)
    assert scan.voxel_size == (pytest.approx(METRES, rel=1e-9) if name in SIZED else None)
    assert len(scan.warnings) == (name in ("old.mat", "new.mat"))
    assert capfd.readouterr() == ("", "")

    image = open_image(path, **{key: value for key, value in keywords.items() if key != "unit"})
    whole = image.read()
    assert whole.dtype == image.dtype and whole.dtype.isnative
    for box in Box((1, 2, 3), (4, 7, 6)), Box((4, 6, 8), (5, 7, 9)), Box((0, 0, 5), (5, 7, 5)):
        np.testing.assert_array_equal(image.read(box), whole[box.slices()])


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("dtype", ["?", "u1", ">i2", "f8"])
def test_written_image_reads_back(tmp_path, suffix, dtype):
    path = tmp_path / f"image{suffix.upper()}"
    write_image(path, PORES if dtype == "?" else lopsided().astype(dtype), METRES)
    bare = suffix in (".raw", ".gz", ".npy", ".npz")
    scan = loaded(path, shape=(5, 7, 9), dtype={"?": "u1", ">i2": "i2"}.get(dtype, dtype))
    np.testing.assert_array_equal(scan.pores, PORES)
    assert scan.voxel_size == (None if bare else pytest.approx(METRES, rel=1e-9))
    assert scan.warnings == () and list(tmp_path.iterdir()) == [path]


def test_other_programs_read_what_we_write(tmp_path):
    for suffix in (".tif", ".vti", ".mha", ".raw"):
        write_image(tmp_path / f"a{suffix}", lopsided(), METRES)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "a.tif"), lopsided())
    assert (tmp_path / "a.raw").read_bytes() == lopsided().tobytes()
    for name, spacing in (("a.vti", METRES), ("a.mha", (10, 15, 20))):
        data = pyvista.read(tmp_path / name)
        np.testing.assert_array_equal(data.active_scalars, lopsided().ravel())
        assert data.spacing == spacing


@pytest.mark.parametrize(
    "shape", [(1, 7, 5), (3, 7, 5), (4, 7, 5), (9, 7, 3), (9, 7, 4), (9, 1, 5), (9, 7, 1)]
)
@pytest.mark.parametrize(
    "name", ["python.tif", "points.vti", "cells.vtk", "fortran.npy", "new.mat", "rle.am"]
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_thin_stack_keeps_its_axes(tmp_path, name, shape):
    """tifffile saves a side of 3 or 4 as colours, and several libraries drop a side of 1."""
    values = lopsided()[: shape[0], : shape[1], : shape[2]].copy()
    path, _ = save(tmp_path, name, values)
    np.testing.assert_array_equal(open_image(path).read(), values)
    for dtype in ("u1", "f8"):
        write_image(tmp_path / "ours.tif", values.astype(dtype))
        np.testing.assert_array_equal(open_image(tmp_path / "ours.tif").read(), values)
