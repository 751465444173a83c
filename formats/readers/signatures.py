"""Which reader a file needs: by its first bytes, and by its suffix where those say nothing."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from math import prod
from pathlib import Path

from permaview.formats.files.errors import TO_VOXELS
from permaview.formats.readers import raw, text
from permaview.formats.readers.gzip_size import records_size
from permaview.formats.readers.image import Hints
from permaview.solver.base.errors import InputError

_SUFFIXES = {
    "tiff": ".tif .tiff .btf .tf8",
    "pictures": ".png .bmp",
    "raw": ".raw .gz .bin .dat .vol .ubc",
    "metaimage": ".mhd .mha",
    "nrrd": ".nrrd .nhdr",
    "amira": ".am .amiramesh",
    "vtk_files": ".vti .pvti .vtk",
    "numpy_files": ".npy .npz",
    "netcdf": ".h5 .hdf5 .hdf .he5 .nxs .vtkhdf .nc .nc4 .cdf",  # which passes all HDF5 on
    "matlab": ".mat",
    "nifti": ".nii",
    "mrc": ".mrc .mrcs",
    "dicom": ".dcm .dicom .ima",
    "archives": ".zip",
}
READER_OF = {suffix: reader for reader, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
ZARR_FILES = ("zarr.json", ".zarray", ".zgroup")
_SIGNATURES = {
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "pictures": rb"\x89PNG\r\n|BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "nrrd": rb"(?:\xef\xbb\xbf)?NRRD\d",
    "amira": rb"# ?(?:AmiraMesh|Avizo)",
    "vtk_files": rb'# vtk DataFile|(?:<\?xml[^>]*>\s*)?<VTKFile[^>]*type="P?ImageData"',
    "numpy_files": rb"\x93NUMPY",
    "matlab": rb"MATLAB \d\.\d MAT-file",
    "netcdf": rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n|CDF[\x01\x02\x05]",
    "nifti": rb"(?:\x5c\x01\0\0|\0\0\x01\x5c).{340}n[+i]1\0|.{4}n[+i]2\0\r\n",
    "mrc": rb".{208}MAP[ \0][\x44\x11]",
    "metaimage": rb"\s*(?:ObjectType|NDims)\s*[=:]",
    "archives": rb"PK\x03\x04",
}
_ALWAYS_SIGNED = {
    "tiff": "TIFF",
    "pictures": "PNG or BMP",
    "numpy_files": "numpy",
    "netcdf": "HDF5 or NetCDF",
    "nifti": "NIfTI",
    "dicom": "DICOM",
    "archives": "ZIP",
}
_MESH = f"is a mesh, not an image; {TO_VOXELS}"
_MESH_SUFFIXES = (".stl", ".obj", ".ply", ".off", ".vtp", ".vtu", ".msh", ".gltf", ".glb", ".3mf")
_NOT_READ = {
    rb"\xff\xd8\xff[\xc0-\xfe]": "is a JPEG picture, whose compression blurs labels; save it as PNG or TIFF",
    rb"GIF8[79]a": "is a GIF picture; save it as PNG or TIFF",
    rb"version https://git-lfs": "is only Git LFS's pointer to the data; run `git lfs pull`",
    rb"(?i:\s*<(?:!doctype )?html)": "is a web page; download the file that it links to",
    rb"\x0e\x03\x13\x01": "is HDF4; convert it with h4toh5",
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|.{257}ustar": "is an archive; unpack it first",
    rb"solid[^\n]*\n\s*facet|ply\r?\nformat": _MESH,
}
_IF_RAW = "if it is raw data, give --shape NX NY NZ"
_HEAD = 1 << 12  # bytes


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD)


def is_zarr(folder: Path) -> bool:
    return any((folder / name).is_file() for name in ZARR_FILES)


def is_dicom(path: Path) -> bool:
    return _head(path)[128:132] == b"DICM"


def signed_reader(head: bytes) -> str | None:
    if head[128:132] == b"DICM":  # what comes before may be a TIFF's start
        return "dicom"
    return next((reader for reader, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL)), None)


def likely_reader(path: Path) -> str | None:
    """For a file among others, which may be no image at all."""
    if path.suffix.lower() == ".hdr":
        return signed_reader(_head(path))
    return READER_OF.get(path.suffix.lower()) or ("dicom" if is_dicom(path) else None)


def reader_of(path: Path, hints: Hints) -> str:
    """The name of the reader's module. Raises InputError for a file that none reads."""
    head, suffix = _head(path), path.suffix.lower()
    named, signed = READER_OF.get(suffix), signed_reader(head)
    bare, fits = named in (None, "raw"), raw.fits(path, hints)
    if hints.shape and hints.offset and (bare or fits):
        return "raw"
    header = path.with_name(path.name.replace(".img", ".hdr"))
    if not hints.shape and header != path and header.is_file() and signed_reader(_head(header)) == "nifti":
        raise InputError(f"{path} has only the voxels of a NIfTI pair; give {header.name}.")
    other = signed or suffix in _MESH_SUFFIXES
    if (
        bare
        and not other
        and not (fits and (hints.dtype is None or hints.dtype.itemsize == 1))
        and text.is_text(path)
    ):
        return "text"
    if fits and (bare or not signed):
        return "raw"
    if head.startswith(b"\x1f\x8b\x08"):
        return _gzipped_reader(path, head, hints)
    if signed == "archives":
        return _zipped_reader(path, named)
    if signed:
        return "matlab" if (named, signed) == ("matlab", "netcdf") else signed
    _refuse_known(path, head)
    if suffix in _MESH_SUFFIXES:
        raise InputError(f"{path} {_MESH}.")
    if named in _ALWAYS_SIGNED:
        raise InputError(f"{path} does not start as a {_ALWAYS_SIGNED[named]} file does; {_IF_RAW}.")
    if named is None and not hints.shape:
        raise InputError(
            f"{path} is not of a known format (TIFF, PNG, BMP, MetaImage, NRRD, Amira, VTK, numpy, HDF5, "
            f"NetCDF, MATLAB, NIfTI, DICOM, MRC, Zarr, or text of numbers alone); {_IF_RAW}."
        )
    return named or "raw"


def _refuse_known(path: Path, head: bytes) -> None:
    for start, sentence in _NOT_READ.items():
        if re.match(start, head, re.DOTALL):
            raise InputError(f"{path} {sentence}.")


def _gzipped_reader(path: Path, head: bytes, hints: Hints) -> str:
    inner, suffix = b"", Path(path.stem).suffix.lower()
    with suppress(zlib.error):
        inner = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, _HEAD)
    reader = signed_reader(inner) or READER_OF.get(suffix, "raw")
    if reader not in ("raw", "nifti", "mrc"):
        raise InputError(f"{path} is a gzipped {suffix or 'image'} file; unpack it first.")
    if reader == "nifti" and inner and not signed_reader(inner):
        raise InputError(f"{path} does not start as a NIfTI file does; if it is raw data, name it .raw.gz.")
    if reader == "raw" and text.starts_as_text(io.BytesIO(inner)):
        one_byte_each = hints.shape and records_size(path, 0, hints.offset + prod(hints.shape))
        if not one_byte_each:
            raise InputError(f"{path} is gzipped text; unpack it first.")
    if inner[257:262] == b"ustar":
        raise InputError(f"{path} is a tar archive; unpack it first.")
    return reader


def _zipped_reader(path: Path, named: str | None) -> str:
    with suppress(zipfile.BadZipFile, NotImplementedError, ValueError), zipfile.ZipFile(path) as archive:
        if set(ZARR_FILES) & set(archive.namelist()):
            return "zarr_stores"
    return "numpy_files" if named == "numpy_files" else "archives"
