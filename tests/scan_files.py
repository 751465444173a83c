"""One image as other programs save it: through each format's own library, or byte by byte from its spec."""

import bz2
import gzip
import itertools
import zipfile
import zlib

import further_files
import h5py
import nrrd
import numpy as np
import PIL.Image
import scipy.io
import tifffile
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOImage import vtkMetaImageWriter
from vtkmodules.vtkIOLegacy import vtkStructuredPointsWriter
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

MICRONS = further_files.MICRONS
METRES = (10e-6, 15e-6, 20e-6)
GREY = {"photometric": "minisblack"}


def lopsided():
    """5 x 7 x 9 voxels of 0 (pore) and 255, which no flip or swap of axes maps onto itself."""
    return np.where(np.random.default_rng(5).random((9, 7, 5)) < 0.72, 0, 255).astype(np.uint8)


def vtk_image(arrays, cells, spacing=METRES, start=(0, 0, 0)):
    """The first of `arrays` is the active one."""
    data = vtkImageData()
    sizes = next(iter(arrays.values())).shape[::-1]
    data.SetExtent([end for low, n in zip(start, sizes, strict=True) for end in (low, low + n - 1 + cells)])
    data.SetSpacing(spacing)
    attributes = data.GetCellData() if cells else data.GetPointData()
    for name, values in arrays.items():
        array = numpy_to_vtk(values.ravel(), deep=True)
        array.SetName(name)
        attributes.AddArray(array)
    attributes.SetActiveScalars(next(iter(arrays)))
    return data


def write_vtk(path, data, *settings):
    writers = {".vti": vtkXMLImageDataWriter, ".vtk": vtkStructuredPointsWriter}
    writer = writers.get(path.suffix, vtkMetaImageWriter)()
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()


def write_pvti(path, values):
    cuts, pieces = (0, 4, values.shape[0]), ""
    nz, ny, nx = values.shape
    for low, high in itertools.pairwise(cuts):
        write_vtk(path.with_name(f"{low}.vti"), vtk_image({"a": values[low:high]}, True, start=(0, 0, low)))
        pieces += f'<Piece Extent="0 {nx} 0 {ny} {low} {high}" Source="{low}.vti"/>'
    path.write_text(
        f'<VTKFile type="PImageData"><PImageData WholeExtent="0 {nx} 0 {ny} 0 {nz}" Origin="0 0 0" '
        f'Spacing="1e-5 1.5e-5 2e-5"><PCellData><PDataArray type="UInt8" Name="a"/></PCellData>{pieces}'
        "</PImageData></VTKFile>"
    )


def write_imagej(path, values, microns=MICRONS, **more):
    notes = {"axes": "ZYX", "unit": "\\u00B5m", "spacing": microns[2]}
    tifffile.imwrite(
        path, values, imagej=True, resolution=(1 / microns[0], 1 / microns[1]), metadata=notes, **more
    )


def write_ome(path, values):
    sizes = {f"PhysicalSize{axis}": 1000 * size for axis, size in zip("XYZ", MICRONS, strict=True)}
    units = {f"{key}Unit": "nm" for key in sizes}
    tifffile.imwrite(
        path, values, ome=True, metadata={"axes": "ZYX"} | sizes | units, compression="zlib", **GREY
    )


def write_ome_set(path, values):
    """One file for each slice, each with the description of all."""
    nz, ny, nx = values.shape
    names = [path.name, *(f"z{z}.ome.tif" for z in range(1, nz))]
    files = "".join(
        f'<TiffData FirstZ="{z}" IFD="0" PlaneCount="1">'
        f'<UUID FileName="{name}">urn:uuid:{z}</UUID></TiffData>'
        for z, name in enumerate(names)
    )
    for z, name in enumerate(names):
        xml = (
            f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
            f'UUID="urn:uuid:{z}"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" '
            f'Type="uint8" SizeX="{nx}" SizeY="{ny}" SizeZ="{nz}" SizeC="1" SizeT="1" PhysicalSizeX="10" '
            f'PhysicalSizeY="15" PhysicalSizeZ="20">{files}</Pixels></Image></OME>'
        )
        tifffile.imwrite(path.with_name(name), values[z], description=xml, metadata=None)


def write_appended(path, values):
    for plane in values:
        tifffile.imwrite(path, plane, append=True)


def write_pillow_stack(path, values, mode, **more):
    first, *rest = (PIL.Image.fromarray(plane).convert(mode) for plane in values)
    first.save(path, save_all=True, append_images=rest, **more)


def write_slices(folder, values, name, mode="L"):
    folder.mkdir()
    for z, plane in enumerate(values):
        picture = PIL.Image.fromarray(plane)
        picture = picture.quantize(2) if mode == "P" else picture.convert(mode)
        picture.save(folder / name.format(z + 5))  # from 5 to 13, which sorts wrongly as text
    for stray in ("Thumbs.db", "scan.log", "._" + name.format(5)):
        (folder / stray).write_bytes(b"not a slice")


def write_zip(path, values):
    write_imagej(path.with_suffix(".tif"), values)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path.with_suffix(".tif"), "scans/rock.tif")
        archive.writestr("README.txt", "A rock.")


def bounding_box(values):
    sides = zip(values.shape[::-1], MICRONS, strict=True)
    return " ".join(f"3 {3 + (n - 1) * size}" for n, size in sides)


def run_lengths(data):
    packed = bytearray()
    for start in range(0, len(data), 100):
        for value, run in itertools.groupby(data[start : start + 100]):
            count = len(list(run))
            packed += bytes([count, value]) if count > 2 else bytes([128 + count, *[value] * count])
    return bytes(packed)


def amira(values, kind="BINARY-LITTLE-ENDIAN", packing=""):
    """With a vector field before the labels, and a history that has a bounding box of its own."""
    data = values.astype(values.dtype.newbyteorder(">" if kind == "BINARY" else "<")).tobytes()
    data = {"": bytes, "HxZip": zlib.compress, "HxByteRLE": run_lengths}[packing](data)
    vectors = b"\n@2\n" * (3 * values.size)
    if kind == "ASCII":
        data, vectors = "\n".join(map(str, values.ravel())).encode(), b"1 2 3\n" * values.size
    name = {"u1": "byte", "u2": "ushort", "i2": "short", "f4": "float"}[values.dtype.str[1:]]
    header = f"""# Avizo {kind} 2.1

define Lattice {" ".join(map(str, values.shape[::-1]))}

Parameters {{
    Units {{
        Coordinates "\u00b5m"
    }}
    Content "a brace {{ and BoundingBox 1 2",
    BoundingBox {bounding_box(values)},
    History {{
        BoundingBox 0 1 0 1 0 1
    }}
    CoordType "uniform"
}}

Lattice {{ float[3] Flow }} @1
Lattice {{ {name} Labels }} @2{f"({packing},{len(data)})" if packing else ""}

# Data section follows
@1
"""
    return header.encode() + vectors + b"\n@2\n" + data + b"\n"


def metaimage(values, *lines, data_file="LOCAL"):
    name = {"u1": "UCHAR", "u2": "USHORT", "i2": "SHORT", "f4": "FLOAT"}[values.dtype.str[1:]]
    size = " ".join(map(str, values.shape[::-1]))
    fixed = ["NDims = 3", f"DimSize = {size}", "ElementSpacing = 10 15 20", "DistanceUnits = um"]
    return "\n".join(
        [*fixed, *lines, f"ElementType = MET_{name}", f"ElementDataFile = {data_file}\n"]
    ).encode()


def write_mhd(path, values, data, data_file, *lines):
    path.write_bytes(metaimage(values, *lines, data_file=data_file))
    path.with_name(data_file).write_bytes(data)


def write_nrrd(path, values, encoding):
    header = {"space": "left-posterior-superior", "space directions": np.diag(MICRONS), "encoding": encoding}
    nrrd.write(str(path), values, header | {"space units": ["microns"] * 3}, index_order="C")


def nrrd_by_hand(values):
    header = "NRRD0004\ntype: unsigned short\ndimension: 3\nsizes: {2} {1} {0}\nendian: big\nencoding: bz2\n"
    header += (
        'spacings: 10 15 20\nunits: "\u00b5m" "\u00b5m" "\u00b5m"\nbyte skip: 3\nline skip: 1\n\na line\n'
    )
    return header.format(*values.shape).encode() + bz2.compress(b"abc" + values.astype(">u2").tobytes())


def write_hdf5(path, values):
    with h5py.File(path, "w") as file:
        file.create_dataset("scan/labels", data=values, compression="gzip").attrs["element_size_um"] = (
            MICRONS[::-1]
        )
        file["angles"] = np.arange(10)


def write_mat73(path, values):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("A", data=values.T).attrs["MATLAB_class"] = np.bytes_("uint8")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _vtk(cells, *settings, start=(0, 0, 0)):
    return lambda p, v: write_vtk(p, vtk_image({"labels": v}, cells, start=start), *settings)


RAW = {"shape": (5, 7, 9)}
# By file name: the writer, and what the user must say. These files give the voxel size ...
SIZED = {
    "imagej.tif": (write_imagej, {}),
    "imagej big-endian.TIF": (lambda p, v: write_imagej(p, v.astype("u2"), byteorder=">"), {}),
    "imagej-one-directory.tif": (lambda p, v: write_imagej(p, v, truncate=True), {}),
    "gr\u00e8s.ome.tif": (write_ome, {}),
    "set.ome.tif": (write_ome_set, {}),
    "avizo.tif": (
        lambda p, v: write_pillow_stack(p, v, "L", description=f"BoundingBox {bounding_box(v)}"),
        {"unit": "um"},
    ),
    "imagej.zip": (write_zip, {}),
    "local.mha": (lambda p, v: p.write_bytes(metaimage(v) + v.tobytes()), {}),
    "text.mha": (
        lambda p, v: p.write_bytes(
            metaimage(v, "BinaryData = False") + " ".join(map(str, v.ravel())).encode()
        ),
        {},
    ),
    "vtk.mhd": (lambda p, v: write_vtk(p, vtk_image({"a": v}, False, MICRONS)), {"unit": "um"}),
    "gzipped.mhd": (lambda p, v: write_mhd(p, v, gzip.compress(v.tobytes()), "b\u00e9r\u00e9a 1.raw.gz"), {}),
    "skip.mhd": (
        lambda p, v: write_mhd(
            p,
            v.astype("i2"),
            b"head" + v.astype(">i2").tobytes(),
            "a.raw",
            "HeaderSize = -1",
            "ElementByteOrderMSB = True",
        ),
        {},
    ),
    "gzip.nrrd": (lambda p, v: write_nrrd(p, v.astype("f4"), "gzip"), {}),
    "text.nrrd": (lambda p, v: write_nrrd(p, v, "ascii"), {}),
    "detached.nhdr": (lambda p, v: write_nrrd(p, v.astype(">i4"), "raw"), {}),
    "by-hand.nrrd": (lambda p, v: p.write_bytes(nrrd_by_hand(v)), {}),
    "big-endian.am": (lambda p, v: p.write_bytes(amira(v.astype("u2"), "BINARY")), {}),
    "zip.am": (lambda p, v: p.write_bytes(amira(v.astype("f4"), packing="HxZip")), {}),
    "rle.am": (lambda p, v: p.write_bytes(amira(v, packing="HxByteRLE")), {}),
    "text.am": (lambda p, v: p.write_bytes(amira(v, "ASCII")), {}),
    "points.vti": (_vtk(False, start=(3, -2, 10)), {}),
    "cells.vti": (_vtk(True, "SetCompressorTypeToNone", "EncodeAppendedDataOff", start=(3, -2, 10)), {}),
    "pieces.pvti": (write_pvti, {}),
    "points.vtk": (_vtk(False), {}),
    "cells.vtk": (_vtk(True, "SetFileTypeToBinary"), {}),
    "scan.h5": (write_hdf5, {}),
    "points.vtkhdf": (lambda p, v: further_files.write_vtkhdf(p, vtk_image({"labels": v}, False)), {}),
    "cells.hdf": (lambda p, v: further_files.write_vtkhdf(p, vtk_image({"labels": v}, True)), {}),
    **further_files.SIZED,
}
# ... and these do not.
BARE = {
    "python.tif": (lambda p, v: tifffile.imwrite(p, v.astype("f8")), {}),
    "boolean.tif": (lambda p, v: tifffile.imwrite(p, v == 0), {}),
    "big.tiff": (lambda p, v: tifffile.imwrite(p, v, bigtiff=True, compression="zstd", tile=(16, 16)), {}),
    "volume-tiles.tif": (lambda p, v: tifffile.imwrite(p, v, tile=(4, 16, 16), volumetric=True), {}),
    "predictor.tif": (
        lambda p, v: tifffile.imwrite(p, v.astype("f4"), compression="lzw", predictor=True),
        {},
    ),
    "appended.tif": (write_appended, {}),
    "lzw-rgb.tif": (lambda p, v: write_pillow_stack(p, v, "RGB", compression="tiff_lzw"), {}),
    "packbits.tif": (lambda p, v: write_pillow_stack(p, v, "L", compression="packbits", dpi=(72, 72)), {}),
    "one-bit.tif": (lambda p, v: write_pillow_stack(p, v, "1", compression="packbits"), {}),
    "tiff slices [1]": (lambda p, v: write_slices(p, v, "scan2_{}.TIF"), {}),
    "png slices": (lambda p, v: write_slices(p, v, "{}.png", "RGBA"), {}),
    "palette slices": (lambda p, v: write_slices(p, v, "s{:03}.png", "P"), {}),
    "bmp slices": (lambda p, v: write_slices(p, v, "s{}_8bit.bmp"), {}),
    "plain.raw": (lambda p, v: v.tofile(p), RAW),
    "header.img": (
        lambda p, v: p.write_bytes(bytes(13) + v.astype(">f4").tobytes()),
        RAW | {"dtype": "float32be", "offset": 13},
    ),
    "members.raw.gz": (lambda p, v: p.write_bytes(b"".join(gzip.compress(z.tobytes()) for z in v)), RAW),
    "boolean.npy": (lambda p, v: np.save(p, v == 0), {}),
    "fortran.npy": (lambda p, v: np.save(p, np.asfortranarray(v)), {}),
    "xyz.npy": (lambda p, v: np.save(p, v.T.copy()), {"order": "xyz"}),
    "two.npz": (
        lambda p, v: np.savez_compressed(p, grey=~v, labels=np.asfortranarray(v)),
        {"array": "labels"},
    ),
    "old.mat": (lambda p, v: scipy.io.savemat(p, {"A": v == 0, "size": 5.0}, do_compression=True), {}),
    "stack.mat": (lambda p, v: scipy.io.savemat(p, {"A": v.transpose(1, 2, 0) * 1.0}), {"order": "yxz"}),
    "new.mat": (write_mat73, {}),
    **further_files.BARE,
}
FILES = SIZED | BARE


def save(folder, name, values=None):
    """Returns the path, and the keywords that reading it needs."""
    write, keywords = FILES[name]
    path = folder / f"\u00e9tude {name.replace('.', '_')}" / name
    path.parent.mkdir()
    write(path, lopsided() if values is None else values)
    return path, keywords
