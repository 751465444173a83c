"""Our JSON files: strict, one key to a line, and with the version of their format."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.files.errors import damaged, unreadable
from permaview.solver.base.errors import InputError

_LONGEST_LINE = 1000
_BEFORE_JSON = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # white space and byte order marks


class OtherFormatError(InputError):
    """The file is not damaged, but another release wrote it."""


def plain(value: Any) -> Any:
    """Lists, dictionaries and Python's numbers, with None for what JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value


def json_text(record: Mapping[str, Any]) -> str:
    """Strict JSON, one key to a line."""
    return _unfolded(plain(record), "") + "\n"


def exact_json(record: Mapping[str, Any]) -> str:
    """One line, for permaview alone to read. Unlike strict JSON it tells infinity from NaN and from None."""
    return json.dumps(record, default=lambda one: vars(one) if is_dataclass(one) else one.tolist())


def checksum_of(value: Any) -> int:
    """Of what JSON holds, however it is laid out in a file."""
    return zlib.crc32(json.dumps(value, sort_keys=True).encode())


def _unfolded(value: dict[str, Any] | list[Any], indent: str) -> str:
    """One item to a line, and so on within long ones: Open MPI 5 can lose part of a long line."""

    def text(item: Any) -> str:
        line = json.dumps(item, allow_nan=False)
        return (
            _unfolded(item, f"{indent}  ")
            if len(line) > _LONGEST_LINE and isinstance(item, dict | list)
            else line
        )

    if isinstance(value, dict):
        lines, brackets = [f"{json.dumps(key)}: {text(item)}" for key, item in value.items()], "{}"
    else:
        lines, brackets = list(map(text, value)), "[]"
    return brackets[0] + ",".join(f"\n{indent}  {line}" for line in lines) + f"\n{indent}{brackets[1]}"


def may_be_record(path: Path) -> bool:
    """`solve --json` may have been sent to a file of any name, and by PowerShell in UTF-16."""
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == ".json" or file.read(64).lstrip(_BEFORE_JSON).startswith(b"{")
    except OSError as error:
        raise unreadable(path, error) from error


def read_record(path: Path, version: int) -> dict[str, Any]:
    """One of our JSON files, if its format is `version`."""
    if not may_be_record(path):
        raise InputError(f"{path} is not a result; give the folder that `permaview solve --output` writes.")
    try:
        record = json.loads(path.read_bytes())
    except OSError as error:
        raise unreadable(path, error) from error
    except (ValueError, RecursionError) as error:
        raise damaged(path, error) from error
    if not isinstance(record, dict) or "format" not in record:
        raise InputError(f"{path} was not written by permaview.")
    if record["format"] != version:
        raise OtherFormatError(
            f"{path} has format {record['format']!r}, and this permaview reads format {version}."
        )
    return record
