"""Dataclasses into records and back. Their annotations say how, so a new field needs no code here."""

from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from math import nan
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from permaview.formats.files.errors import damaged
from permaview.solver.base.caveats import Caveat, Warned, codes_of

T = TypeVar("T")


def record_of(holder: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """A dataclass's fields. Its warnings are followed by their codes."""
    record = {}
    for one in fields(holder):
        if one.name not in (*without, "_codes"):
            record[one.name] = getattr(holder, one.name)
        if one.name == "warnings":
            record["warning_codes"] = (
                holder.warning_codes if isinstance(holder, Warned) else codes_of(holder.warnings)
            )
    return record


def from_record(kind: type[T], record: Any, source: object, **given: Any) -> T:
    """The dataclass that JSON's lists, texts and numbers stand for. Raises InputError if they do not fit it.

    A missing key stands for its field's default, so adding a field with one keeps a format's number. Keys
    that are no field are passed over. `given` fields are not read, and `source` is named in the error.
    """
    try:
        holder: T = _holder(kind, record, given)
    except KeyError as error:
        raise damaged(source, f"{error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise damaged(source, error) from error
    return holder


@cache
def _annotations(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def _holder(kind: Any, record: Any, given: dict[str, Any]) -> Any:
    if not isinstance(record, dict):
        raise TypeError(f"{record!r} is no record")
    values = dict(given)
    for one in fields(kind):
        required = one.default is MISSING and one.default_factory is MISSING
        if one.name not in given and (required or one.name in record):
            try:
                values[one.name] = _value(_annotations(kind)[one.name], record[one.name])
            except (TypeError, ValueError):
                raise ValueError(f"{one.name} is {record[one.name]!r}") from None
    if codes := _value(tuple[str, ...], record.get("warning_codes", [])):
        values["warnings"] = tuple(Caveat(*pair) for pair in zip(codes, values["warnings"], strict=True))
    return kind(**values)


def _value(kind: Any, value: Any) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:  # with an array's shape, a tuple's length, or the number that null stands for
        base, detail = parts
        if isinstance(detail, tuple):
            return np.array(value, float).reshape(detail)
        if base is float:
            return detail if value is None else _value(float, value)
        return _value(tuple[(get_args(base)[0],) * detail], value)  # type: ignore[misc]
    if origin in (Union, UnionType):
        if value is None and type(None) in parts:
            return None
        for part in parts:
            with suppress(TypeError, ValueError):
                return _value(part, value)
    elif origin is tuple:
        if isinstance(value, list):
            kinds = parts[:1] * len(value) if parts[-1] is ... else parts
            return tuple(_value(*pair) for pair in zip(kinds, value, strict=True))
    elif is_dataclass(kind):
        return _holder(kind, value, {})
    elif kind is float:
        if value is None or isinstance(value, int | float):
            return nan if value is None else float(value)
    elif kind is Any or isinstance(value, str if kind is Caveat else origin or kind):
        return value
    raise TypeError(f"{value!r} is no {kind}")
