"""The right voxels are pore, and they have the right size, or the user is told."""

import numpy as np
import pytest
import pyvista
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from loading import loaded
from scan_files import lopsided, metaimage, vtk_image, write_imagej

from permaview import InputError

PORES = lopsided() == 0


@pytest.mark.parametrize(
    ("inside", "outside", "dtype", "pore"),
    [
        (0, 1, "u1", None),
        (0, 255, "u1", None),
        (0.0, 1.0, "f4", None),
        (True, False, "?", None),
        (False, True, "?", 0),
        (False, True, "?", "false"),
        (255, 0, "u1", 255),
        (-900, 300, "i2", "-1000:-400"),
        (200, 100, "u1", "128:"),
        (3, 200, "u1", (-5, 100.5)),
        (0.1, 0.2, "f4", "0.1"),
        (2**40, 0, "i8", np.int64(2**40)),
    ],
)
def test_pore_value_selects_the_pores(inside, outside, dtype, pore):
    scan = loaded(np.where(PORES, inside, outside).astype(dtype), pore=pore)
    np.testing.assert_array_equal(scan.pores, PORES)
    assert scan.pore[0] <= inside <= scan.pore[1] and scan.warnings == ()


def test_labels_beyond_two_are_pointed_out():
    labels = np.where(PORES, 0, np.arange(5) % 2 + 1)
    assert "0, 1 and 2; only 0" in loaded(labels).warnings[0]
    assert loaded(labels, pore=0).warnings == ()


@pytest.mark.parametrize(("dtype", "scale"), [("u1", 1), ("u2", 200), ("i4", 10**6), ("f4", 1e-3)])
def test_greyscale_is_refused_with_a_threshold_that_works(dtype, scale):
    noise = np.random.default_rng(1).uniform(-30, 30, PORES.shape)
    grey = ((np.where(PORES, 60, 180) + noise) * scale).astype(dtype)
    with pytest.raises(InputError, match=r"greyscale.*--pore otsu") as caught:
        loaded(grey)
    suggested = str(caught.value).split("--pore ")[1].split(",")[0]
    for pore in ("otsu", suggested):
        np.testing.assert_array_equal(loaded(grey, pore=pore).pores, PORES)


@given(st.lists(st.integers(0, 40), min_size=2, max_size=60).filter(lambda values: len(set(values)) > 1))
def test_otsu_leaves_the_least_variance_within_the_classes(values):
    grey = np.array([values], np.uint8)

    def within(dark):
        return sum(part.var() * part.size for part in (grey[dark], grey[~dark]))

    best = min(within(grey <= threshold) for threshold in sorted(set(values))[:-1])
    assert within(loaded(grey, pore="otsu").pores[0]) == pytest.approx(best)


@pytest.mark.parametrize(
    ("values", "pore", "expected"),
    [
        (np.where(PORES, 0, np.nan), 0, "holds NaN"),
        (np.where(PORES, 0, np.inf), None, "holds infinite"),
        (np.where(PORES, 1, 2), None, "pore value 0 does not occur in The image, which holds 1 and 2"),
        (lopsided(), 1, "pore value 1 does not occur"),
        (lopsided(), 256, "does not occur"),
        (lopsided(), "9:3", "from low to high"),
        (lopsided(), "nan", "must be a number"),
        (lopsided(), "inf", "must be a number"),
        (np.ones((3, 3)), "otsu", "no grey values"),
        (np.zeros((0, 3, 3)), None, "must be positive"),
    ],
)
def test_values_that_give_no_mask_are_refused(values, pore, expected):
    with pytest.raises(InputError, match=f"(?i){expected}"):
        loaded(values, pore=pore)


@pytest.mark.parametrize("cells", [False, True])
def test_wall_of_one_voxel_survives_as_points_and_as_cells(cells):
    values = np.zeros((4, 5, 6), np.uint8)
    values[:, :, 2] = 1
    np.testing.assert_array_equal(loaded(vtk_image({"a": values}, cells)).pores, values == 0)


def test_boolean_array_of_pyvista_keeps_true_as_pore():
    data = pyvista.ImageData(dimensions=(6, 8, 10))
    data.cell_data["mask"] = PORES.ravel()
    scan = loaded(data)
    np.testing.assert_array_equal(scan.pores, PORES)
    assert scan.voxel_size is None


@pytest.mark.parametrize(
    ("spacing", "keywords", "size", "said"),
    [
        ("1 1 1", {}, None, ""),
        ("1 1 1", {"unit": "um"}, InputError, "gives no spacing"),
        ("5 5 5", {}, None, "no unit, so the result is in voxel^2"),
        ("5e-6 5e-6 6e-6", {}, (5e-6, 5e-6, 6e-6), "taken as metres"),
        ("10 10 20", {"unit": "um"}, (1e-5, 1e-5, 2e-5), ""),
        ("10 10 20", {"voxel_size": "10um"}, (1e-5,) * 3, "sides as 10 : 10 : 20"),
        ("5 5 5", {"voxel_size": "5.345"}, (5.345,) * 3, "add a unit"),
        ("10 10 20", {}, InputError, "no unit; give --unit"),
        ("5 0 5", {}, InputError, "not positive"),
        ("5 -5 5", {"unit": "um"}, InputError, "not positive"),
        ("5 5 5", {"unit": "feet"}, InputError, "must be m, cm"),
    ],
)
def test_spacing_without_a_unit_is_never_trusted_silently(tmp_path, spacing, keywords, size, said):
    header = metaimage(lopsided()).replace(b"10 15 20\nDistanceUnits = um", spacing.encode())
    (tmp_path / "a.mha").write_bytes(header + lopsided().tobytes())
    if size is InputError:
        with pytest.raises(InputError, match=said):
            loaded(tmp_path / "a.mha", **keywords)
        return
    scan = loaded(tmp_path / "a.mha", **keywords)
    assert scan.voxel_size == size
    assert len(scan.warnings) == bool(said) and said in "".join(scan.warnings)


def test_tiff_resolution_is_a_voxel_size_only_where_it_can_be_one(tmp_path):
    path = tmp_path / "a.tif"
    for unit, per_unit in (("inch", 100), ("centimeter", 72 / 2.54)):
        tifffile.imwrite(path, lopsided(), resolution=(per_unit, per_unit), resolutionunit=unit)
        assert loaded(path).voxel_size is None
    tifffile.imwrite(path, lopsided()[0], resolution=(2000, 2000), resolutionunit="centimeter")
    assert loaded(path).voxel_size == (5e-6,) * 3
    tifffile.imwrite(path, lopsided(), imagej=True, resolution=(0.2, 0.2), metadata={"unit": "micron"})
    with pytest.raises(InputError, match="not its slice spacing"):
        loaded(path)
    write_imagej(path, lopsided(), (5.345, 5.345, 5.345))
    assert loaded(path).voxel_size == (5.345e-6,) * 3


def test_mirrored_axes_are_pointed_out(tmp_path):
    (tmp_path / "a.mha").write_bytes(
        metaimage(lopsided(), "TransformMatrix = -1 0 0 0 1 0 0 0 1") + lopsided().tobytes()
    )
    assert "mirrors its axes" in loaded(tmp_path / "a.mha").warnings[0]


def test_raw_shape_in_another_order_than_the_name_is_pointed_out(tmp_path):
    lopsided().tofile(tmp_path / "a_5x7x9.raw")
    assert loaded(tmp_path / "a_5x7x9.raw", shape=(5, 7, 9)).warnings == ()
    assert "name suggests 5 x 7 x 9" in loaded(tmp_path / "a_5x7x9.raw", shape=(9, 7, 5)).warnings[0]
