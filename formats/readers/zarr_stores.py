"""Zarr, versions 2 and 3: a bare array, xarray's groups, and the finest level of OME-Zarr."""

from collections.abc import Iterator
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.readers.attributes import described_image, is_volume, text_of
from permaview.formats.readers.axes import Axis, Stored
from permaview.formats.readers.image import Hints, Image, choose_array
from permaview.formats.readers.libraries import optional_library, quietly

Found = dict[str, tuple[Any, list[Axis], dict[str, Any]]]  # by name: an array, its axes and its attributes


def open_file(path: Path, hints: Hints) -> Image:
    zarr = optional_library("zarr", path)
    with quietly(path):
        root = zarr.open(zarr.storage.ZipStore(path, mode="r") if path.is_file() else str(path), mode="r")
        found: Found = (
            {"": (root, _axes(root, {}), {})} if hasattr(root, "shape") else dict(_arrays(root, ""))
        )
        array, axes, inherited = found[
            choose_array(path, list(found), hints.array and hints.array.strip("/"))
        ]

        def part(index: tuple[Any, ...]) -> Any:
            with quietly(path):
                return array[index]

        stored = Stored(array.shape, np.dtype(array.dtype), part)
        image = described_image(str(path), stored, axes, inherited | dict(array.attrs), hints)
        if (absent := array.nchunks - array.nchunks_initialized) > 0:
            image = image.warned(
                f"{absent:,} of the {array.nchunks:,} chunks of {path} are not stored, and were read as "
                f"{array.fill_value or 0}; Zarr leaves out chunks of that value, but so does a partial copy."
            )
        return replace(image, decoded_at_once=prod(array.chunks) * stored.dtype.itemsize)


def _arrays(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    attributes, arrays = dict(group.attrs), dict(sorted(group.arrays()))
    levels: set[str] = set()
    for pyramid in attributes.get("ome", attributes).get("multiscales", []):
        levels |= {level["path"].split("/")[0] for level in pyramid["datasets"]}
        finest = pyramid["datasets"][0]
        yield prefix + finest["path"], (group[finest["path"]], _ome_axes(pyramid), attributes)
    for name, array in arrays.items():
        if name not in levels and is_volume(array.shape, array.dtype):
            yield prefix + name, (array, _axes(array, arrays), attributes)
    for name, inner in sorted(group.groups()):
        if name not in levels:
            yield from _arrays(inner, f"{prefix}{name}/")


def _axes(array: Any, beside: dict[str, Any]) -> list[Axis]:
    names = getattr(getattr(array, "metadata", None), "dimension_names", None)
    return [
        Axis.at(name, beside[name][...], text_of(dict(beside[name].attrs), "units", "unit"))
        if name in beside and beside[name].ndim == 1
        else Axis(name or "")
        for name in names or array.attrs.get("_ARRAY_DIMENSIONS", [])
    ]


def _ome_axes(pyramid: dict[str, Any]) -> list[Axis]:
    """The earliest versions have all five axes, and the next ones give only their names."""
    axes = [axis if isinstance(axis, dict) else {"name": axis} for axis in pyramid.get("axes", "tczyx")]
    steps = np.ones(len(axes))
    for holder in (pyramid["datasets"][0], pyramid):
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
