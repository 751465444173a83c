"""HDF5 datasets, which also covers NetCDF-4, VTKHDF and MATLAB 7.3."""

import os
from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.files.errors import TO_VOXELS
from permaview.formats.readers.attributes import (
    Attributes,
    described_image,
    is_volume,
    numbers_of,
    text_of,
    unwritten_mark,
)
from permaview.formats.readers.axes import Axis, LazyArray
from permaview.formats.readers.image import Hints, Image, choose_array, unwritten_warning, with_vtk_geometry
from permaview.formats.readers.libraries import library_errors, optional_library
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

_NO_COORDINATES = "This is a netCDF dimension but not a netCDF variable"


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Without a lock, which many cluster file systems lack; or as this process has it open already."""
    h5py = optional_library("h5py", path)
    with library_errors(path):
        for locking in (False, None, True, "best-effort"):
            try:
                file = h5py.File(path, "r", locking=locking)
                break
            except OSError as error:
                if "already open for write" in str(error):
                    raise InputError(
                        f"{path} is open for writing, or was left so; close it, or run `h5clear -s` on it."
                    ) from error
                if "flag" not in str(error) or locking == "best-effort":
                    raise
        with file:
            yield file


def open_file(path: Path, hints: Hints) -> Image:
    return open_described(path, hints)[0]


def open_described(path: Path, hints: Hints) -> tuple[Image, dict[str, Any]]:
    """The image, and what the file says of its place among ANU's blocks."""
    with _opened(path) as file:
        vtk = file["VTKHDF"].attrs if "VTKHDF" in file else None
        if vtk is not None and text_of(vtk, "Type") != "ImageData":
            raise InputError(f"{path} holds a mesh, not an image; {TO_VOXELS}.")
        if "VTKHDF/Steps" in file and (steps := file["VTKHDF/Steps"].attrs.get("NSteps", 1)) > 1:
            raise InputError(f"{path} has {steps} times; save one time of it.")
        key, lost = _chosen(path, file, hints.array)
        dataset = file[key]
        _check_filters(path, dataset)

        def part(index: tuple[Any, ...]) -> Any:
            with _opened(path) as file:
                return file[key][index]

        image = open_dataset(str(path), dataset, LazyArray(dataset.shape, dataset.dtype, part), hints).warned(
            *lost
        )
        if vtk is not None:
            image = _vtk_image(image, file["VTKHDF"], key)
        return image, {key: numbers_of(file.attrs, key) for key in ("zdim_range", "zdim_total")}


def open_dataset(name: str, dataset: Any, array: Any, hints: Hints) -> Image:
    """`dataset` describes the voxels, and `array` gives them."""
    attributes = ChainMap(dataset.attrs, dataset.file.attrs)
    if "_NCProperties" in attributes:
        attributes.maps.append(unwritten_mark(dataset.dtype))
    axes = _axes(dataset)
    with suppress(KeyError, ValueError):  # behind a link to another file, it has no group by its name
        attributes.maps.insert(1, dataset.parent.attrs)
        axes = _nexus_axes(dataset, attributes) or axes
    image = described_image(name, array, axes, attributes, hints)
    chunk = prod(dataset.chunks) * dataset.dtype.itemsize if dataset.compression else 0
    return replace(image.warned(*_completeness(name, dataset)), decoded_at_once=chunk)


def _chosen(path: Path, file: Any, wanted: str | None) -> tuple[str, tuple[Caveat, ...]]:
    """The dataset's name, and a warning if the scan may have been behind a link that leads nowhere."""
    names: list[str] = []
    broken: dict[str, str] = {}
    _collect(file, "", set(), names, broken)
    wanted = wanted and wanted.lstrip("/")
    if wanted and wanted not in broken:
        with suppress(KeyError, AttributeError):  # a second name of a dataset
            if wanted not in names and is_volume(file[wanted].shape, file[wanted].dtype):
                names.append(wanted)
        same = [name for name in names if name.endswith(f"/{wanted}")]
        wanted = same[0] if len(same) == 1 and wanted not in names else wanted
    lost = [
        Caveat("partial_scan", f"{path} keeps {name!r} in {target}, which is not there.")
        for name, target in broken.items()
    ]
    if lost and (wanted in broken or not names):
        raise InputError(lost[list(broken).index(wanted) if wanted in broken else 0])
    return choose_array(path, names, wanted), tuple(lost[:1]) if wanted is None else ()


def _collect(group: Any, prefix: str, seen: set[Any], names: list[str], broken: dict[str, str]) -> None:
    """Follows links, also to other files, and takes each object once."""
    for name in group:
        item = None
        with suppress(KeyError, OSError, RuntimeError):
            item = group[name]
        if item is None:
            if target := getattr(group.get(name, getlink=True), "filename", None):
                broken[prefix + name] = target
        elif item.id not in seen and not name.startswith("#"):
            seen.add(item.id)
            if hasattr(item, "keys"):
                _collect(item, f"{prefix}{name}/", seen, names, broken)
            elif is_volume(getattr(item, "shape", None), item.dtype) and not _is_text(item):
                names.append(prefix + name)


def _is_text(dataset: Any) -> bool:
    return text_of(dataset.attrs, "MATLAB_class") == "char"


def _axes(dataset: Any) -> list[Axis]:
    """From HDF5's labels and dimension scales, which are NetCDF's dimensions and coordinates."""
    axes = []
    for dimension in dataset.dims:
        name, scale = dimension.label, dimension[0] if len(dimension) else None
        if scale is not None:
            name = name or scale.name.rpartition("/")[2]
        if scale is None or text_of(scale.attrs, "NAME").startswith(_NO_COORDINATES):
            axes.append(Axis(name))
        else:
            axes.append(Axis.at(name, scale[()], text_of(scale.attrs, "units", "unit")))
    return axes


def _nexus_axes(dataset: Any, attributes: Attributes) -> list[Axis]:
    """NeXus lists the datasets beside this one that hold its coordinates."""
    names = text_of(attributes, "axes").split(":")
    if len(names) != dataset.ndim or text_of(dataset.parent.attrs, "NX_class") != "NXdata":
        return []
    return [
        Axis.at(name, places[()], text_of(places.attrs, "units"))
        if getattr(places := dataset.parent.get(name or "."), "ndim", 0) == 1
        else Axis(name)
        for name in names
    ]


def _check_filters(path: Path, dataset: Any) -> None:
    settings, h5py = dataset.id.get_create_plist(), optional_library("h5py", path)
    for number, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            packing = name.decode(errors="replace").split(";")[0][:30] or f"filter {number}"
            optional_library("hdf5plugin", f"{path}, which is packed with {packing},")
        if not h5py.h5z.filter_avail(number):
            raise InputError(f"{path} is packed with HDF5's filter {number}; save it with gzip.")


def _completeness(name: str, dataset: Any) -> tuple[Caveat, ...]:
    """HDF5 fills in whatever is missing, mostly with 0, which is pore."""
    if dataset.is_virtual:
        covered = sum(_source_voxels(name, dataset, source) for source in dataset.virtual_sources())
        whole = covered >= dataset.size
    elif dataset.external:
        _check_external(name, dataset)
        whole = True
    elif dataset.chunks:
        chunks = prod(-(-side // chunk) for side, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        whole = dataset.id.get_num_chunks() >= chunks
    else:
        whole = bool(dataset.id.get_storage_size())
    return () if whole else (unwritten_warning(name, dataset.fillvalue),)


def _check_external(name: str, dataset: Any) -> None:
    """The raw files that hold a dataset's voxels. HDF5 seeks them from the working folder, or its prefix."""
    prefix = os.environ.get("HDF5_EXTFILE_PREFIX", "")
    prefix = prefix.replace("${ORIGIN}", os.path.dirname(os.path.abspath(dataset.file.filename)))
    left = dataset.size * dataset.dtype.itemsize
    for named, offset, size in dataset.external:
        path, size = Path(prefix, named).absolute(), min(size, left)
        if size and not (path.is_file() and path.stat().st_size >= offset + size):
            fault = "too short" if path.is_file() else "not there"
            raise InputError(f"{name} keeps voxels in {path}, which is {fault}.")
        left -= size


def _source_voxels(name: str, dataset: Any, source: Any) -> int:
    """Of one source of a virtual dataset. Raises InputError if it is missing."""
    own, named = Path(dataset.file.filename), source.file_name.replace("%%", "%")
    if "%b" in named + source.dset_name:  # an open series, whose length HDF5 takes from what is there
        return int(dataset.size)
    places = [own] if named == "." else [own.parent / named, own.parent / Path(named).name, Path(named)]
    found = next((place for place in places if place.is_file()), None)
    if found is None:
        raise InputError(f"{name} keeps some of its voxels in {named}, which is not there.")
    with _opened(found) as file:
        if source.dset_name not in file:
            raise InputError(f"{name} keeps some of its voxels in {source.dset_name!r}, which {found} lacks.")
    with suppress(RuntimeError, ValueError):
        return int(source.vspace.get_select_npoints())
    return int(dataset.size)  # a selection without end


def _vtk_image(image: Image, group: Any, key: str) -> Image:
    _, kind, name = ["", "", *key.split("/", 2)][-3:]
    listed = group.get(f"FieldData/_PYVISTA_BITARRAY_{kind.removesuffix('Data').upper()}_")
    if listed is not None and name in text_of({"names": listed[()]}, "names").split(":"):
        image = replace(image, dtype=np.dtype(bool))
    return with_vtk_geometry(image, numbers_of(group.attrs, "Spacing"), numbers_of(group.attrs, "Direction"))
