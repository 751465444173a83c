"""Zarr, versions 2 and 3: a bare array, xarray's groups, and the finest level of OME-Zarr."""

import os
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers.attributes import described_image, is_volume, text_of
from permaview.formats.readers.axes import Axis, LazyArray
from permaview.formats.readers.image import Hints, Image, choose_array
from permaview.formats.readers.libraries import optional_library, quietly
from permaview.formats.readers.signatures import is_zarr
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

Found = dict[str, tuple[Any, list[Axis], dict[str, Any]]]  # by name: an array, its axes and its attributes


def open_file(path: Path, hints: Hints) -> Image:
    zarr, wanted = optional_library("zarr", path), hints.array and hints.array.strip("/")
    if zarr.__version__.startswith("2.") and _is_version_3(path):
        raise InputError(
            f"{path} is Zarr of version 3, which the installed zarr {zarr.__version__} cannot read; "
            "update that if this Python and its numpy allow, or save it with zarr_format=2."
        )
    with quietly(path):
        root = zarr.open(zarr.storage.ZipStore(path, mode="r") if path.is_file() else str(path), mode="r")
        found: Found = (
            {"": _in_its_group(zarr, path, root)}
            if hasattr(root, "shape")
            else dict(_arrays(root, "", wanted))
        )
        array, axes, inherited = found[choose_array(path, list(found), wanted)]

        def part(index: tuple[Any, ...]) -> Any:
            with quietly(path):
                return array[index]

        stored = LazyArray(array.shape, np.dtype(array.dtype), part)
        image = described_image(str(path), stored, axes, inherited | dict(array.attrs), hints)
        if (absent := array.nchunks - array.nchunks_initialized) > 0:
            image = image.warned(
                Caveat(
                    "missing_voxels",
                    f"{absent:,} of the {array.nchunks:,} chunks of {path} are not stored, and were read as "
                    f"{array.fill_value or 0}; Zarr leaves out chunks of that value, "
                    "but so does a partial copy.",
                )
            )
        return replace(image, decoded_at_once=prod(array.chunks) * stored.dtype.itemsize)


def _is_version_3(path: Path) -> bool:
    with quietly(path):
        return ((zipfile.Path(path) if path.is_file() else path) / "zarr.json").exists()


def _in_its_group(zarr: Any, path: Path, array: Any) -> tuple[Any, list[Axis], dict[str, Any]]:
    """An array's own folder was given. Its coordinates, or OME's axes and scale, are in the one above."""
    path, alone = Path(os.path.abspath(path)), (array, _axes(array, {}), dict[str, Any]())
    if not is_zarr(path.parent):
        return alone
    return dict(_arrays(zarr.open_group(str(path.parent), mode="r"), "", path.name)).get(path.name, alone)


def _arrays(group: Any, prefix: str, wanted: str | None) -> Iterator[tuple[str, Any]]:
    """Of a pyramid the finest level, and another only if it is the `wanted` one."""
    attributes, arrays = dict(group.attrs), dict(sorted(group.arrays()))
    levels: set[str] = set()
    for pyramid in attributes.get("ome", attributes).get("multiscales", []):
        levels |= {level["path"].split("/")[0] for level in pyramid["datasets"]}
        for level in pyramid["datasets"]:
            if level is pyramid["datasets"][0] or prefix + level["path"] == wanted:
                yield prefix + level["path"], (group[level["path"]], _ome_axes(pyramid, level), attributes)
    for name, array in arrays.items():
        if name not in levels and is_volume(array.shape, array.dtype):
            yield prefix + name, (array, _axes(array, arrays), attributes)
    for name, inner in sorted(group.groups()):
        if name not in levels:
            yield from _arrays(inner, f"{prefix}{name}/", wanted)


def _axes(array: Any, beside: dict[str, Any]) -> list[Axis]:
    names = getattr(getattr(array, "metadata", None), "dimension_names", None)
    return [
        Axis.at(name, beside[name][...], text_of(dict(beside[name].attrs), "units", "unit"))
        if name in beside and beside[name].ndim == 1
        else Axis(name or "")
        for name in names or array.attrs.get("_ARRAY_DIMENSIONS", [])
    ]


def _ome_axes(pyramid: dict[str, Any], level: dict[str, Any]) -> list[Axis]:
    """The earliest versions have all five axes, and the next ones give only their names."""
    axes = [axis if isinstance(axis, dict) else {"name": axis} for axis in pyramid.get("axes", "tczyx")]
    steps = np.ones(len(axes))
    for holder in (level, pyramid):
        for change in holder.get("coordinateTransformations", []):
            steps = steps * change.get("scale", 1)
    return [
        Axis(
            axis["type"] if axis.get("type") in ("time", "channel") else axis["name"],
            step,
            axis.get("unit", ""),
        )
        for axis, step in zip(axes, steps.tolist(), strict=True)
    ]
