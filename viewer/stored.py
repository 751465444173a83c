"""Find the stored result that a user means, or say what was given in its place. Does not import pyvista."""

import os
import shlex
from pathlib import Path

from permaview.formats.files.errors import unreadable
from permaview.formats.files.records import may_be_record
from permaview.formats.results.folder import CHECKPOINT_FOLDER
from permaview.formats.results.result_file import ELLIPSOID_FILE, PARALLEL_FIELDS, RESULT_FILE, SERIAL_FIELDS
from permaview.solver.base.errors import InputError

_WITH_OWN_FIGURES = ("resolution", "rev", "threshold", "series")


def stored_result(given: object, command: str) -> Path:
    """What `load_result` reads. Any file of a result's folder stands for the result."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"`{command}` takes a result or its folder, not {type(given).__name__}; "
            "`permaview.permeability(image, fields=True)` gives one."
        )
    path = Path(os.path.expanduser(given))
    try:
        folder = path if path.is_dir() else path.parent
        if path.name in (SERIAL_FIELDS, PARALLEL_FIELDS, ELLIPSOID_FILE) and (folder / RESULT_FILE).exists():
            return folder
        if (path / RESULT_FILE).exists():
            return path
        for study in _WITH_OWN_FIGURES:
            record = folder / f"{study}.json"
            if path in (folder, record) and record.exists():
                raise InputError(
                    f"{given} is from `permaview {study}`, which draws its own figures; "
                    f"`{command}` takes a folder from `permaview solve -o`."
                )
        if (path / CHECKPOINT_FOLDER).exists():
            raise InputError(f"{given} holds an unfinished run; if it has stopped, solve with --resume.")
        if not path.exists():
            raise InputError(f"{given} does not exist; `{command}` takes a folder from `permaview solve -o`.")
        if path.is_file() and may_be_record(path):
            return path
    except OSError as error:
        raise unreadable(path, error) from error
    output = " -o figure.png" if command == "render" else ""
    raise InputError(
        f"{given} is not a result; solve a scan first, with `permaview solve {shlex.quote(str(path))} "
        f"-o result`, and then run `permaview {command} result{output}`."
    )
