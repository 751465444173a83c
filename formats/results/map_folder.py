"""The Result Folder of a map: map.json with each block's result, and map.vti with the filter's arrays."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import atomic_path, check_writable, locked, write_errors, write_text
from permaview.formats.files.records import checksum_of, json_text, plain, read_record
from permaview.formats.results.folder import CHECKPOINT_FILE
from permaview.formats.results.journal_file import entry_from_record, entry_record
from permaview.formats.results.result_file import RESULT_FILE
from permaview.solver.base.errors import InputError
from permaview.solver.method.outcome import AxisRun
from permaview.studies.journal import Entry

FORMAT = 1
MAP_RECORD, MAP_IMAGE = "map.json", "map.vti"


def check_not_a_file(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give Result Folder the name of a folder.")


def stored_map(folder: Path) -> dict[str, Any]:
    """Its record, which is empty if there is none. Raises InputError if a map must not be written there."""
    path = folder / MAP_RECORD
    with write_errors(folder):
        check_not_a_file(folder)
        others = (
            (RESULT_FILE, CHECKPOINT_FILE) if path.exists() else (RESULT_FILE, CHECKPOINT_FILE, MAP_IMAGE)
        )
        for name in others:
            if (folder / name).exists():
                raise InputError(f"{folder / name} is in the way; choose another Result Folder.")
        if not path.exists():
            return {}
    record = read_record(path, FORMAT)
    if record.get("study") != "map":
        raise InputError(f"{path} was not written by permaview; choose another Result Folder.")
    return record if record.get("checksum") == checksum_of(record.get("blocks")) else {}


def stored_blocks(folder: Path, fingerprint: str) -> list[Entry]:
    """Those of the map with this fingerprint; none if the folder holds another, or if they have changed."""
    record = stored_map(folder)
    blocks = record["blocks"] if record.get("fingerprint") == fingerprint else ()
    return [entry_from_record(folder / MAP_RECORD, block) for block in blocks]


def write_map(
    folder: Path, facts: dict[str, Any], entries: Sequence[Entry], image: Callable[[], bytes]
) -> None:
    """Both files are written in full before either replaces an earlier one. The same map is left alone."""
    stored = stored_map(folder)
    if (folder / MAP_IMAGE).exists() and all(stored.get(key) == value for key, value in plain(facts).items()):
        return
    blocks = plain([entry_record(entry) for entry in entries if not isinstance(entry[1], AxisRun)])
    record = {"format": FORMAT, "study": "map", **facts, "blocks": blocks, "checksum": checksum_of(blocks)}
    check_writable(folder / MAP_RECORD, overwrite=True)
    with write_errors(folder), locked(folder), atomic_path(folder / MAP_IMAGE) as temporary:
        temporary.write_bytes(image())
        write_text(folder / MAP_RECORD, json_text(record))
