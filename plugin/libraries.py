"""Give ParaView's Python libraries that it can load: compiled ones fit one minor version only."""

import hashlib
import os
import platform
import re
import site
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from permaview.solver.base.errors import InputError

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def fetched_folder(python: str, machine: str) -> Path:
    """Where `permaview install-plugin` keeps the libraries of this install for another Python."""
    local = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    home = Path(os.environ.get("XDG_DATA_HOME") or local or os.path.expanduser("~/.local/share"))
    install = hashlib.sha256(os.fsencode(os.path.normcase(os.path.realpath(__file__)))).hexdigest()[:8]
    return home / "permaview" / f"python{python}-{machine}-{install}"


def missing_libraries(theirs: str, ours: str) -> InputError:
    return InputError(
        f"ParaView has Python {theirs}, but permaview is installed for {ours}; "
        f"run `permaview install-plugin`, which fetches the libraries for {theirs}."
    )


def select_libraries(added: Sequence[str]) -> None:
    """Replace the folders that were added to the path by the fetched one, or else see that they will do."""
    fetched = fetched_folder(PYTHON, platform.machine())
    if fetched.is_dir():
        sys.path[:] = [folder for folder in sys.path if folder not in added]
        site.addsitedir(str(fetched))
        return
    compiled = (file.name for folder in sys.path for file in Path(folder).glob("numba/_dispatcher.cp*"))
    fitting = [f"3.{minor}" for name in compiled for minor in re.findall(r"\.cp(?:ython-)?3(\d+)", name)]
    if fitting and PYTHON not in fitting:
        sys.meta_path.insert(0, _NumbaBlocker(fitting[0]))


class _NumbaBlocker:
    """Stands in for numba's own long complaint, when a filter first needs it."""

    def __init__(self, ours: str) -> None:
        self._ours = ours

    def find_spec(self, name: str, path: Any, target: Any = None) -> None:
        if name in ("numba", "llvmlite"):
            raise missing_libraries(PYTHON, self._ours)
