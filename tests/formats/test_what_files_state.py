"""What a file says of its phases and its voxel size is used, or the user is told that it was not."""

import h5py
import nibabel
import nrrd
import numpy as np
import PIL.Image
import pytest
import pyvista
import tifffile
from further_files import labelled, write_vtkhdf
from loading import loaded, refused, said
from scan_files import METRES, amira, lopsided, metaimage, save, vtk_image, write_imagej, write_vtk
from vtkmodules.vtkIOImage import vtkTIFFWriter

import permaview

VALUES = lopsided()
PORES = VALUES == 0


@pytest.mark.parametrize("cells", [False, True])
def test_boolean_pores_stay_pores_through_files(tmp_path, cells):
    tifffile.imwrite(tmp_path / "a.ome.tif", PORES)
    tifffile.imwrite(tmp_path / "a.tif", PORES, metadata=None)
    grid = pyvista.ImageData(dimensions=np.add((5, 7, 9), cells))
    (grid.cell_data if cells else grid.point_data)["pores"] = PORES.ravel()
    for name in ("a.vti", "a.vtk"):
        grid.save(tmp_path / name)
        grid.save(tmp_path / f"text {name}", binary=False)
    for source in (*tmp_path.iterdir(), pyvista.read(tmp_path / "a.vti")):
        np.testing.assert_array_equal(loaded(source).pores, PORES)
        assert said(source) == ""
    solver = permaview.PermeabilityTensor()
    solver.SetInputDataObject(pyvista.read(tmp_path / "a.vti"))
    solver.SetAxes("x")
    solver.Update()
    assert solver.GetResult().porosity == pytest.approx(PORES.mean())


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".tif"])
def test_slices_are_stacked_only_if_their_colour_tables_agree(tmp_path, suffix):
    def slices(swapped):
        for z, plane in enumerate(~PORES):
            picture = PIL.Image.fromarray((plane ^ (z == swapped)).astype("u1")).convert("P")
            blue, yellow, unused = [0, 0, 255], [255, 200, 0], [z, z, z]
            picture.putpalette((yellow + blue if z == swapped else blue + yellow) + unused)
            picture.copy().save(tmp_path / f"s{z}{suffix}")
            yield picture

    for swapped in (None, 5):
        first, *rest = slices(swapped)
        first.save(tmp_path / "stack.tiff", save_all=True, append_images=rest)
        for source in (tmp_path / f"s?{suffix}", tmp_path / "stack.tiff"):
            if swapped:
                assert "different colour tables" in refused(source)
            else:
                np.testing.assert_array_equal(loaded(source).pores, PORES)


def test_inverting_table_is_pointed_out_unless_the_pores_are_named(tmp_path):
    picture = PIL.Image.fromarray(VALUES[0] // 255).convert("P")
    picture.putpalette([255] * 3 + [0] * 765)
    picture.save(tmp_path / "a.png")
    assert "give --pore 255" in said(tmp_path / "a.png") and said(tmp_path / "a.png", pore=255) == ""
    np.testing.assert_array_equal(loaded(tmp_path / "a.png", pore=255).pores, PORES[:1])
    for values in (PORES, ~VALUES):
        tifffile.imwrite(tmp_path / "a.tif", values, photometric="miniswhite", metadata=None, software="a")
        assert "0 as white" in said(tmp_path / "a.tif") and said(tmp_path / "a.tif", pore=0) == ""
    write_imagej(tmp_path / "a.tif", VALUES, photometric="miniswhite", software=False)
    assert said(tmp_path / "a.tif") == ""


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("Exterior", "Pore"), "give --pore 1."),
        (("Exterior", "Inside"), "0 'Exterior', 1 'Inside'"),
        (("Grains", "Air"), "give --pore 1."),
        (("Pores", "Quartz"), ""),
        (("Exterior", "Solid"), ""),
    ],
)
def test_labels_whose_names_speak_against_the_default_are_pointed_out(tmp_path, names, expected):
    materials = "".join(f"{name} {{\nId {n + 1},\nColor 0 0 1\n}}\n" for n, name in enumerate(names))
    header = f"Materials {{\n{materials}}}\nUnits {{".encode()
    (tmp_path / "a.am").write_bytes(amira(VALUES // 255).replace(b"Units {", header))
    notes = {
        f"Segment{n}_{key}": word for n in (0, 1) for key, word in (("Name", names[n]), ("LabelValue", n))
    }
    nrrd.write(str(tmp_path / "a.seg.nrrd"), VALUES // 255, notes, index_order="C")
    flags = {"flag_values": [0, 1], "flag_meanings": " ".join(names)}
    labelled(VALUES // 255).assign_attrs(flags).to_netcdf(tmp_path / "a.nc")
    for path in tmp_path.iterdir():
        assert expected in said(path) and bool(said(path)) == bool(expected)
        assert said(path, pore=1) == ""


def test_stored_values_are_scaled_to_what_they_stand_for(tmp_path):
    image = nibabel.Nifti1Image(VALUES.T.astype("i2") + 100, None)
    image.header.set_slope_inter(2, -200)
    nibabel.save(image, tmp_path / "a.nii")
    packing = {"rock": {"dtype": "i2", "scale_factor": 0.5, "add_offset": -7, "_FillValue": -1}}
    labelled(VALUES * 2.0).to_netcdf(tmp_path / "a.nc", encoding=packing)
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(loaded(path, pore=510).pores, ~PORES)


INCH = 5.345 / 25400


@pytest.mark.parametrize(
    ("pixel", "tagged", "notes", "microns", "expected"),
    [
        ((2e-4, 3e-4), "centimeter", {"spacing": 5, "unit": "um"}, (2, 3, 5), ""),
        ((2, 3), "centimeter", {"spacing": 5, "unit": "micron"}, (2, 3, 5), "cm in its tags but micron"),
        ((INCH, INCH), "inch", {"spacing": INCH, "unit": "inch"}, (5.345,) * 3, ""),
        ((0.01, 0.01), "inch", {"unit": "inch"}, None, "254 x 254 um, which was not used"),
        ((1 / 72, 1 / 72), "inch", {"unit": "inch"}, None, ""),
        ((5, 5), "none", {"spacing": 5, "unit": "\\u03BCm"}, (5, 5, 5), ""),
        ((5, 5), "none", {"spacing": 5, "unit": "\\u212B"}, (5e-4,) * 3, ""),
        ((5, 5), "none", {"spacing": 5, "unit": "furlong"}, None, "the unit 'furlong'"),
        ((2, 2), "none", {"spacing": 2, "unit": "cm"}, (2e4,) * 3, "unlikely for a scan"),
        ((1, 1), "none", {"unit": "mm"}, (1e3,) * 3, "as programs do that know none"),
        ((1, 2), "none", {"unit": "pixel"}, "refused", "1 x 2 x 1 with no unit"),
    ],
)
def test_imagej_voxel_size_is_what_imagej_shows(tmp_path, pixel, tagged, notes, microns, expected):
    path, tags = tmp_path / "a.tif", {"resolution": (1 / pixel[0], 1 / pixel[1]), "resolutionunit": tagged}
    tifffile.imwrite(path, VALUES, imagej=True, metadata={"axes": "ZYX"} | notes, **tags)
    if microns == "refused":
        assert expected in refused(path)
        return
    assert loaded(path).voxel_size == (microns and pytest.approx(np.multiply(microns, 1e-6), rel=1e-6))
    assert expected in said(path) and bool(said(path)) == bool(expected)
    assert "voxel" not in said(path, voxel_size=(2e-6, 3e-6, 5e-6))


@pytest.mark.parametrize(
    ("dots", "unit", "microns", "expected"),
    [
        (1e4 / 85, "centimeter", 85, ""),
        (1e4 / 250, "centimeter", 250, ""),
        (1e4 / 127, "centimeter", None, "127 x 127 um, which was not used"),
        (25400 / 5, "inch", None, "5 x 5 um, which was not used"),
        (28.35, "centimeter", None, ""),
        (28, "centimeter", None, ""),
        (96, "inch", None, ""),
    ],
)
def test_resolution_that_may_be_real_is_used_or_named(tmp_path, dots, unit, microns, expected):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, VALUES[0], resolution=(dots, dots), resolutionunit=unit)
    assert loaded(path).voxel_size == (microns and pytest.approx((microns * 1e-6,) * 3, rel=1e-6))
    assert expected in said(path) and bool(said(path)) == bool(expected)


def test_millimetres_of_itk_and_vtk_are_not_trusted_silently(tmp_path):
    path = tmp_path / "a.vtk"
    write_vtk(path, vtk_image({"a": VALUES}, False, (6.5e-4,) * 3))
    assert said(path) == ""
    path.write_bytes(path.read_bytes().replace(b"vtk output", b"Generated by Insight Toolkit (ITK)"))
    assert "taken as metres" in said(path) and loaded(path, unit="mm").voxel_size == (6.5e-7,) * 3
    writer = vtkTIFFWriter()
    writer.SetInputData(vtk_image({"a": VALUES[:1]}, False, (5e-6,) * 3))
    writer.SetFileName(str(tmp_path / "a.tif"))
    writer.Write()
    assert all(words in said(tmp_path / "a.tif") for words in ("y reversed", "5e-06 became 0.005 um"))
    np.testing.assert_array_equal(loaded(tmp_path / "a.tif").pores, PORES[:1, ::-1])


@pytest.mark.parametrize(
    ("line", "metres"), [("Unit = 1e-6", 1e-6), ("Unit = 0.000001", 1e-6), ("Unit = nm", 1e-9)]
)
def test_unit_of_pnextract_scales_the_spacing(tmp_path, line, metres):
    header = metaimage(VALUES).replace(b"DistanceUnits = um", line.encode())
    (tmp_path / "a.mha").write_bytes(header + VALUES.tobytes())
    assert loaded(tmp_path / "a.mha").voxel_size == pytest.approx(
        np.multiply((10, 15, 20), metres), abs=1e-20
    )


def test_attribute_that_may_be_a_voxel_size_is_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["a"], file.attrs["voxel_size"] = VALUES, 5.345
    assert "voxel_size = 5.345, which was not used" in said(tmp_path / "a.h5")
    assert said(tmp_path / "a.h5", voxel_size="5um") == ""


def test_vtkhdf_gives_a_flat_image_and_refuses_a_mesh(tmp_path):
    write_vtkhdf(tmp_path / "a.vtkhdf", vtk_image({"a": VALUES[:1], "b": ~VALUES[:1]}, False))
    for array in ("a", "VTKHDF/PointData/a"):
        np.testing.assert_array_equal(loaded(tmp_path / "a.vtkhdf", array=array).pores, PORES[:1])
    write_vtkhdf(tmp_path / "b.vtkhdf", pyvista.Sphere())
    assert "holds a mesh" in refused(tmp_path / "b.vtkhdf")


def test_the_mask_in_our_own_fields_keeps_its_pores(tmp_path):
    permaview.permeability(VALUES, axes="x", fields=True, output=tmp_path)
    grid = pyvista.read(tmp_path / "fields.vti")
    for source in tmp_path / "fields.vti", grid:
        np.testing.assert_array_equal(loaded(source, array="pore").pores, PORES)
    grid.set_active_scalars("pore")
    solver = permaview.PermeabilityTensor()
    solver.SetInputDataObject(grid)
    solver.SetAxes("x")
    solver.Update()
    assert solver.GetResult().porosity == pytest.approx(PORES.mean())


@pytest.mark.parametrize("pore", [0, 1])
def test_labels_of_an_hdf5_enumeration_are_heeded(tmp_path, pore):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", data=VALUES // 255, dtype=h5py.enum_dtype({"pore": pore, "rock": 1 - pore}))
    assert ("give --pore 1" in said(tmp_path / "a.h5")) == bool(pore)


def test_an_array_within_a_zarr_group_keeps_the_groups_voxel_size(tmp_path):
    pyramid, dataset = save(tmp_path, "ome.zarr")[0], save(tmp_path, "xarray.zarr")[0]
    for path in pyramid / "0", dataset / "rock":
        np.testing.assert_array_equal(loaded(path).pores, PORES)
        assert loaded(path).voxel_size == pytest.approx(METRES)
    for coarse in loaded(pyramid / "1"), loaded(pyramid, array="1"):
        np.testing.assert_array_equal(coarse.pores, PORES[::2, ::2, ::2])
        assert coarse.voxel_size == pytest.approx(np.multiply(METRES, 2))
