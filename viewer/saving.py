"""Save a page as a file that can be told for our own, and lose no other file to it."""

import logging
import os
import re
from itertools import count
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from permaview.formats.files.atomic import atomic_path
from permaview.formats.scans.protection import check_no_scan

_MARK = "A figure by permaview"
_MARKING: dict[str, dict[str, Any]] = {
    ".png": {"metadata": {"Software": _MARK}},
    **{suffix: {"metadata": {"Creator": _MARK}} for suffix in (".pdf", ".svg")},
    **{suffix: {"pil_kwargs": {"software": _MARK}} for suffix in (".tif", ".tiff")},
    **{suffix: {"pil_kwargs": {"comment": _MARK}} for suffix in (".jpg", ".jpeg")},
}
# A paper that includes a figure repeats its mark, but not as the last object.
_MARKED_PDF = re.compile(_MARK.encode() + rb"[^>]*>>\s*endobj\s*xref")
_HEAD, _TAIL = 1 << 12, 1 << 20  # bytes


def save_page(page: Figure, path: Path, *, overwrite: bool = False, **settings: Any) -> None:
    """Without `overwrite`, a file there that is not one of our figures is kept under another name."""
    check_no_scan(path)
    with atomic_path(path) as temporary:
        page.savefig(temporary, **settings, **_MARKING[path.suffix.lower()])
        if not overwrite and path.exists() and path.stat().st_size and not _marked(path):
            names = (f"{path}.old{number if number > 1 else ''}" for number in count(1))
            os.rename(path, spare := next(name for name in names if not os.path.lexists(name)))
            logging.getLogger("permaview").warning("Note: the earlier %s is kept as %s.", path, spare)


def _marked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if path.suffix.lower() != ".pdf":
                return _MARK.encode() in file.read(_HEAD)
            file.seek(max(path.stat().st_size - _TAIL, 0))
            return bool(_MARKED_PDF.search(file.read()))
    except OSError:
        return False
