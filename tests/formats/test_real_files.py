"""Other people's files, against the shapes and porosities that were published with them."""

import re

import numpy as np
import pytest
from loading import loaded

from permaview import InputError
from permaview.formats.scans.images import open_image


@pytest.mark.parametrize(
    ("name", "pore", "shape", "porosity"),
    [
        ("rock/berea.zip", None, (400, 400, 400), 0.19645),
        ("rock/100_fiberform.tif", "0:89", (100, 100, 100), 0.83286),
        ("formats/Sample.mat", None, (256, 256, 256), 0.21114),
        ("formats/micromodel_mask.tif", 255, (2900, 2320, 1), 0.33414),
        ("formats/bmp_slices", None, (64, 64, 48), 0.44784),
    ],
)
def test_scan_has_its_shape_and_porosity(data_folder, name, pore, shape, porosity):
    scan = loaded(data_folder / name, pore=pore)
    assert scan.shape == shape and scan.voxel_size is None
    assert scan.pores.mean() == pytest.approx(porosity, abs=5e-6)


def test_block_that_another_group_cut_from_berea_is_our_crop(data_folder):
    block = loaded(data_folder / "formats/berea_100_to_300.npz")
    crop = loaded(data_folder / "rock/berea.zip", crop=[(100, 300)] * 3)
    np.testing.assert_array_equal(block.pores, crop.pores)


@pytest.mark.parametrize(
    ("side", "names"),
    [
        (50, ["50_artfibers.tif", "artifib.vtk", "fibers_with_orientation.vti"]),
        (50, ["LHMask.nrrd", "LHMask.Labels.rle.am", "LHMask.zip.am"]),
        (30, [f"BallBinary30x30x30{end}" for end in (".raw", ".nrrd", ".nhdr", "_gz.nrrd")]),
    ],
)
def test_one_image_in_several_formats_is_the_same(data_folder, side, names):
    first, *others = (open_image(data_folder / "formats" / n, shape=(side,) * 3, dtype="i2") for n in names)
    for other in others:
        np.testing.assert_array_equal(other.read() == 0, first.read() == 0)
        assert np.abs(other.read().astype(int) - first.read()).max() <= 2  # the TIFF's greys are rounded anew


def test_raw_files_have_the_shapes_and_porosities_in_their_names(data_folder):
    paths = [*data_folder.glob("precipitate/*.raw"), *data_folder.glob("poremaps/*/*.raw")]
    assert len(paths) == 11
    for path in paths:
        with pytest.raises(InputError, match="its name suggests") as caught:
            open_image(path)
        shape = tuple(map(int, str(caught.value).rstrip(".").split()[-3:]))
        pores = loaded(path, shape=shape).pores
        if named := re.search(r"porosity([\d.]+)", path.name):
            assert shape == (40, 104, 140)
            assert pores[:, 2:-2, 2:-2].mean() == pytest.approx(float(named[1]), abs=1e-4)
        elif "PHI0.3" in path.name:
            assert pores.mean() == pytest.approx(0.3, abs=0.03)
        else:
            assert (pores == pores[0]).all()  # a straight tube or duct along z


def test_headers_give_their_spacing(data_folder):
    folder = data_folder / "formats"
    lung = open_image(folder / "CroppedWholeLungCTScan.mhd")
    assert (lung.shape, lung.dtype, lung.spacing) == ((66, 60, 7), np.int16, (0.78125, 0.78125, 1.25))
    assert "mirrors" in lung.warnings[0]
    assert lung.read().tobytes() == (folder / "CroppedWholeLungCTScan.raw").read_bytes()
    assert open_image(folder / "LHMask.nrrd").voxel_size == pytest.approx((1.4e-6,) * 3, abs=1e-12)
    assert open_image(folder / "LHMask.zip.am").spacing == (1.4,) * 3
    assert set(np.unique(open_image(folder / "capitol.tif", shape=(504, 378)).read())) == {0, 1}
    with pytest.raises(InputError, match=r"Image\.raw\.gz, which is not there"):
        open_image(folder / "Image.mhd")
