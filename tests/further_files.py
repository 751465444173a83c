"""One image in the formats of microscopes, clinics and data portals, each written by its usual library."""

import mrcfile
import netCDF4
import nibabel
import numpy as np
import pydicom
import xarray
import zarr
from pydicom.dataset import Dataset
from vtkmodules.vtkIOHDF import vtkHDFWriter

MICRONS = (10.0, 15.0, 20.0)


def labelled(values, dims="zyx"):
    """An xarray with coordinates in micrometres, indexed by `dims`."""
    coords = {
        axis: (axis, 3 + size * np.arange(n), {"units": "um"})
        for axis, size, n in zip("xyz", MICRONS, values.shape[::-1], strict=True)
    }
    return xarray.DataArray(values, coords, ("z", "y", "x"), "rock").transpose(*dims)


def write_anu(folder, values, cuts=(0, 4, 6), kind="NETCDF3_CLASSIC"):
    folder.mkdir()
    for number, (low, high) in enumerate(zip(cuts, (*cuts[1:], len(values)), strict=True)):
        with netCDF4.Dataset(folder / f"block{number:08}.nc", "w", format=kind) as file:
            names = [f"segmented_{axis}dim" for axis in "zyx"]
            for name, size in zip(names, values[low:high].shape, strict=True):
                file.createDimension(name, size)
            file.createVariable("segmented", "i1", names)[:] = values[low:high].view("i1")
            file.voxel_size_xyz, file.voxel_unit = np.float32(MICRONS) / 1000, "mm"
            file.zdim_range, file.zdim_total = np.int32([low, high - 1]), np.int32(len(values))


def write_nifti(path, values, kind=nibabel.Nifti1Image, signs=(1, 1, 1)):
    image = kind(values.T, np.diag([*np.multiply(MICRONS, signs), 1]))
    image.header.set_xyzt_units("micron")
    nibabel.save(image, path)


def write_mrc(path, values, order="zyx", **more):
    with mrcfile.new(path, values.transpose(["zyx".index(axis) for axis in order]).copy(), **more) as file:
        file.header.maps, file.header.mapr, file.header.mapc = ("xyz".index(axis) + 1 for axis in order)
        file.header.mx, file.header.my, file.header.mz = values.shape[::-1]
        file.voxel_size = tuple(1e4 * size for size in MICRONS)


def dicom(values, series="1.2.3"):
    """Of one slice or many, without their places."""
    data = Dataset()
    data.SOPClassUID, data.SeriesInstanceUID = pydicom.uid.CTImageStorage, series
    data.SOPInstanceUID = "1.2.3.4"
    data.set_pixel_data(values, "MONOCHROME2", 8 * values.itemsize, generate_instance_uid=False)
    return data


def write_dicom_series(folder, values, name="IM{}", series="1.2.3", packed=False):
    """Neither the names nor the instance numbers are in the order of the slices. Air is stored as 1024."""
    folder.mkdir(exist_ok=True)
    for z, plane in enumerate(values):
        data = dicom(plane.astype("u2") + 1024, series)
        data.RescaleSlope, data.RescaleIntercept, data.InstanceNumber = 1, -1024, len(values) - z
        data.PixelSpacing, data.SliceThickness = [MICRONS[1] / 1000, MICRONS[0] / 1000], 0.5
        data.ImageOrientationPatient = [1, 0, 0, 0, 1, 0]
        data.ImagePositionPatient = [-3, 2, round(-0.05 + z * MICRONS[2] / 1000, 6)]
        if packed:
            data.compress(pydicom.uid.RLELossless)
        data.save_as(folder / name.format(z * 37 % 101), enforce_file_format=True)


def write_dicom_frames(path, values):
    def group(sequence, **facts):
        holder, item = Dataset(), Dataset()
        item.update(facts)
        setattr(holder, sequence, [item])
        return holder

    data = dicom(values[::-1].copy())
    data.SharedFunctionalGroupsSequence = [group("PixelMeasuresSequence", PixelSpacing=[0.015, 0.01])]
    data.PerFrameFunctionalGroupsSequence = [
        group("PlanePositionSequence", ImagePositionPatient=[0, 0, round(-0.02 * z, 6)])
        for z in range(len(values))
    ]
    data.save_as(path, enforce_file_format=True)


def write_ome_zarr(path, values):
    root = zarr.open_group(path, mode="w")
    axes = [{"name": "c", "type": "channel"}]
    axes += [{"name": axis, "type": "space", "unit": "micrometer"} for axis in "zyx"]
    levels = []
    for level, step in enumerate((1, 2)):
        root.create_array(str(level), data=values[None, ::step, ::step, ::step], chunks=(1, 5, 4, 5))
        scale = [1, *(step * size for size in MICRONS[::-1])]
        levels.append({"path": str(level), "coordinateTransformations": [{"type": "scale", "scale": scale}]})
    root.attrs["ome"] = {"version": "0.5", "multiscales": [{"axes": axes, "datasets": levels}]}


def write_vtkhdf(path, data):
    writer = vtkHDFWriter()
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    assert writer.Write()


SIZED = {
    "xarray.nc": (lambda p, v: labelled(v, "xyz").to_netcdf(p), {}),
    "classic.nc": (lambda p, v: labelled(v == 0, "yxz").to_netcdf(p, format="NETCDF3_64BIT"), {}),
    "segmented_nc": (write_anu, {}),
    "segmented4_nc": (lambda p, v: write_anu(p, v, kind="NETCDF4_CLASSIC"), {}),
    "scan.nii": (lambda p, v: write_nifti(p, v.astype(">i2")), {}),
    "from-itk.nii.gz": (lambda p, v: write_nifti(p, v, nibabel.Nifti2Image, (-1, -1, 1)), {}),
    "pair.hdr": (lambda p, v: write_nifti(p, v, nibabel.Nifti1Pair), {}),
    "scan.mrc": (write_mrc, {}),
    "turned.rec": (lambda p, v: write_mrc(p, v.astype("f4"), "yzx"), {}),
    "scan.mrc.gz": (lambda p, v: write_mrc(p, v, compression="gzip"), {}),
    "dicom series": (write_dicom_series, {}),
    "packed dicom series": (lambda p, v: write_dicom_series(p, v, "{}.dcm", packed=True), {}),
    "frames.dcm": (write_dicom_frames, {}),
    "ome.zarr": (write_ome_zarr, {}),
    "xarray.zarr": (lambda p, v: labelled(v, "xzy").to_zarr(p, zarr_format=2, consolidated=False), {}),
}
BARE = {
    "bare.zarr": (lambda p, v: zarr.save_array(p, v == 0), {}),
    "column.dat": (lambda p, v: np.savetxt(p, v.ravel() // 255, "%d"), {"shape": (5, 7, 9), "order": "zyx"}),
    "palabos.txt": (
        lambda p, v: np.savetxt(p, v.T.reshape(-1, 9), delimiter=",", newline="\r\n", header="A rock"),
        {"shape": (9, 7, 5), "order": "xyz"},
    ),
}
