"""Our JSON files: strict, one key to a line, and with the version of their format."""

import json
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.files.errors import damaged, unreadable
from permaview.solver.base.errors import InputError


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
    """Strict JSON, one key to a line. Long values get several: Open MPI 5 can lose part of a long line."""

    def value_text(value: Any) -> str:
        text = json.dumps(value, allow_nan=False)
        return text if len(text) < 1000 else json.dumps(value, indent=2).replace("\n", "\n  ")

    lines = (f"  {json.dumps(key)}: {value_text(plain(value))}" for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_record(path: Path, version: int) -> dict[str, Any]:
    """One of our JSON files, if its format is `version`."""
    try:
        record = json.loads(path.read_bytes())
    except OSError as error:
        raise unreadable(path, error) from error
    except (ValueError, RecursionError) as error:
        raise damaged(path, error) from error
    if not isinstance(record, dict) or "format" not in record:
        raise InputError(f"{path} was not written by permaview.")
    if record["format"] != version:
        raise InputError(
            f"{path} has format {record['format']!r}, and this permaview reads format {version}."
        )
    return record
