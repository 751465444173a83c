"""series.json."""

from collections.abc import Iterable
from typing import Any

from permaview.formats.files.records import json_text
from permaview.formats.results.result_file import result_record
from permaview.studies.series import Series

FORMAT = 1


def series_json(series: Series, settings: dict[str, Any] | None = None, folders: Iterable[str] = ()) -> str:
    entries = [
        {"image": entry.name, "step": entry.step, "status": entry.status, "error": entry.error}
        | {"result": entry.result and result_record(entry.result)}
        for entry in series.entries
    ]
    record = {
        "format": FORMAT,
        "boundary": series.boundary,
        "step_label": series.step_label,
        "entries": entries,
    }
    return json_text(record | ({"run": settings, "folders": sorted(folders)} if settings else {}))
