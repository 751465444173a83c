"""CSV tables in which text stays text when a spreadsheet opens them."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping
from math import isnan
from typing import Any

from permaview.formats.files.atomic import write_text


def csv_text(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula or turn into a number or a date."""
    text = re.sub(r";(?=[\s\"]*[=+@-])", ";'", text)  # in many countries a spreadsheet starts a cell there
    taken_for_more = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if taken_for_more or re.fullmatch(r"\.?\d[\d.,:/eE+\- ]*", text) else text


def write_csv(
    path: str | os.PathLike[str], rows: Iterable[Mapping[str, Any]], *, overwrite: bool = True
) -> None:
    """One column for each key, written atomically as UTF-8. None and NaN are empty cells."""
    table = [{key: _cell(value) for key, value in row.items()} for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in table for key in row)))
    writer.writeheader()
    writer.writerows(table)
    write_text(path, text.getvalue(), overwrite=overwrite)


def _cell(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return csv_text(str(value))
    return None if isinstance(value, float) and isnan(value) else value
