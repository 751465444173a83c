"""What the attributes of an array say, by the customs of NetCDF, xarray, ANU, Fiji, ilastik and MATLAB."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from permaview.formats.readers.axes import Axis, named_image
from permaview.formats.readers.image import Hints, Image, Scale, choose_array
from permaview.formats.readers.labels import label_warnings

Attributes = Mapping[str, Any]
_FILL = 9.969209968386869e36
_SIZE_NAMES = (
    "voxel_size",
    "voxelsize",
    "pixel_size",
    "spacing",
    "resolution",
)  # with no agreed unit or order


def text_of(attributes: Attributes, *keys: str) -> str:
    value = next((attributes[key] for key in keys if key in attributes), "")
    words = [word.decode(errors="replace") if isinstance(word, bytes) else word for word in _items(value)]
    return ":".join(word for word in words if isinstance(word, str)).strip(" \0")


def numbers_of(attributes: Attributes, key: str) -> list[float]:
    """Single precision is taken as the decimal number that was meant."""
    with suppress(ValueError):
        return [float(str(item)) for item in _items(attributes.get(key, []))]
    return []


def _items(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return list(value.ravel())
    return list(value) if isinstance(value, list | tuple) else [value]


def is_volume(shape: Sequence[int] | None, dtype: Any) -> bool:
    return getattr(dtype, "kind", "O") in "biuf" and sum(side > 1 for side in shape or ()) > 1


def described_image(
    name: str, array: Any, axes: Sequence[Axis], attributes: Attributes, hints: Hints
) -> Image:
    """`axes` are as the format itself gives them. `attributes` are the array's, over those of its file."""
    if not any(axis.name for axis in axes):
        axes = _listed_axes(attributes, len(array.shape)) or [Axis()] * len(array.shape)
    image = named_image(name, array, axes, hints.order is not None)
    if image.scale.spacing is None or not image.scale.in_metres:
        image = replace(image, scale=_scale(attributes, image.order or "zyx") or image.scale)
    if text_of(attributes, "MATLAB_class", "dtype") in ("logical", "bool"):
        return replace(image, dtype=np.dtype(bool))
    from_anu = "zdim_total" in attributes and image.dtype.itemsize < 4
    if image.dtype.kind == "i" and (from_anu or text_of(attributes, "_Unsigned").lower() == "true"):
        image = replace(image, dtype=np.dtype(f"u{image.dtype.itemsize}"))  # classic NetCDF has no such types
    labels = zip(
        numbers_of(attributes, "flag_values"), text_of(attributes, "flag_meanings").split(), strict=False
    )
    enumerated = {value: word for word, value in (array.dtype.metadata or {}).get("enum", {}).items()}
    image = replace(
        image,
        phase_warnings=label_warnings(name, dict(labels) or enumerated),
        missing=_missing(attributes, array.dtype, image.dtype),
    )
    slope, intercept = numbers_of(attributes, "scale_factor"), numbers_of(attributes, "add_offset")
    return image.rescaled([*slope, 1][0], [*intercept, 0][0])


def _missing(attributes: Attributes, stored: np.dtype[Any], dtype: np.dtype[Any]) -> float | None:
    marks = numbers_of(attributes, "_FillValue") + numbers_of(attributes, "missing_value")
    with suppress(OverflowError, FloatingPointError), np.errstate(all="raise"):
        for mark in filter(np.isfinite, marks):
            return float(np.array(mark).astype(stored).astype(dtype))
    return None


def unwritten_mark(dtype: np.dtype[Any]) -> dict[str, Any]:
    """What NetCDF fills a variable with that names no such value. In other types that value may be meant."""
    fills = {"i2": -32767, "i4": -2147483647, "f4": _FILL, "f8": _FILL}
    return {"_FillValue": fills[dtype.str[1:]]} if dtype.str[1:] in fills else {}


def _listed_axes(attributes: Attributes, count: int) -> list[Axis]:
    with suppress(ValueError, KeyError, TypeError):
        axes = [Axis(str(tag["key"])) for tag in json.loads(text_of(attributes, "axistags"))["axes"]]
        if len(axes) == count:
            return axes
    text = text_of(attributes, "_ARRAY_DIMENSIONS", "DIMENSION_LABELS", "axes", "dims", "axis_order")
    names = text.replace(",", ":").replace(" ", "").split(":")
    names = list(text) if len(names) == 1 and set(text.lower()) <= set("xyztc") else names
    return list(map(Axis, names)) if len(names) == count else []


def _scale(attributes: Attributes, order: str) -> Scale | None:
    """Along the stored axes, which are indexed by `order`."""
    for lengths, unit in (
        (numbers_of(attributes, "element_size_um")[::-1], "um"),
        (numbers_of(attributes, "voxel_size_xyz"), text_of(attributes, "voxel_unit")),
    ):
        if lengths:
            along = dict(zip("xyz", lengths, strict=False))
            return Scale.stated([along.get(letter, np.nan) for letter in reversed(order)], [unit])
    for key in attributes:
        if str(key).lower().startswith(_SIZE_NAMES) and (lengths := numbers_of(attributes, key)):
            stated = " ".join(f"{length:g}" for length in lengths[:3])
            return Scale(doubt=f"has the attribute {key} = {stated}, which was not used; give --voxel-size")
    return None


def open_object(name: str, array: Any, hints: Hints) -> Image:
    """An array in memory, or one of xarray, h5py, netCDF4 or zarr, which may name its axes."""
    attributes, axes = getattr(array, "attrs", {}), []
    if hasattr(array, "coords"):
        for dimension in array.dims:
            places = dict(array.coords).get(dimension)  # xarray's own `get` makes up missing ones
            unit = "" if places is None else text_of(places.attrs, "units", "unit")
            axes.append(Axis.at(str(dimension), places, unit))
    else:
        names = getattr(getattr(array, "metadata", array), "dimension_names", None)
        axes = [Axis(str(word or "")) for word in names or getattr(array, "dimensions", ())]
    return described_image(name, array, axes, attributes, hints)


def chosen_variable(name: str, dataset: Any, wanted: str | None) -> Any:
    """Of an xarray Dataset."""
    keys = [key for key, array in dataset.data_vars.items() if is_volume(array.shape, array.dtype)]
    array = dataset[choose_array(name, keys, wanted)]
    return array.assign_attrs(dataset.attrs | array.attrs)
