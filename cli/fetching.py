"""Fetch permaview's libraries for a ParaView of another Python, with this Python's pip."""

import os
import platform
import re
import shutil
import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from permaview.cli.probe import ParaView
from permaview.cli.programs import version_numbers
from permaview.solver.base.errors import InputError

_NOT_FOR_THE_PLUGIN = ("matplotlib", "pyvista", "rich", "vtk")
_LIST = "requirements.txt"


def fetch_libraries(paraview: ParaView) -> None:
    """The folder appears whole or not at all. One that already holds what is wanted is kept."""
    least = metadata.metadata("permaview")["Requires-Python"].removeprefix(">=")
    if version_numbers(paraview.python) < version_numbers(least):
        raise InputError(
            f"ParaView {paraview.version} has Python {paraview.python}, but permaview needs {least} or "
            "later; install a newer ParaView."
        )
    folder, (needed, optional) = paraview.fetched, _requirements()
    if paraview.numpy:  # ParaView's own will be used, so all else must suit that
        needed.append("numpy=={}.{}.*".format(*version_numbers(paraview.numpy)))
    listed = "\n".join([*needed, *optional, ""])
    if (folder / _LIST).is_file() and (folder / _LIST).read_text() == listed:
        return
    if find_spec("pip") is None:
        raise InputError(
            f"The libraries for ParaView's Python {paraview.python} are fetched with pip, which this Python "
            f"lacks; run `{sys.executable} -m ensurepip`."
        )
    print(f"Fetching the libraries for ParaView's Python {paraview.python} into {folder}.", flush=True)
    draft = folder.with_name(f".partial-{os.urandom(4).hex()}")
    draft.mkdir(parents=True)
    try:
        if (problem := _pip(paraview, draft, [*needed, *optional])) is None:
            (draft / _LIST).write_text(listed)
        elif optional and _pip(paraview, draft, needed) is None:
            print(f"Left out {', '.join(optional)}, so ParaView may read fewer formats ({problem}).")
        else:
            raise InputError(f"pip could not fetch the libraries for Python {paraview.python} ({problem}).")
        if folder.exists():
            shutil.rmtree(folder)
        draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _requirements() -> tuple[list[str], list[str]]:
    """Those that the plugin needs, and those of the extra `all` that are installed here."""
    needed, optional = [], []
    for line in metadata.requires("permaview") or ():
        requirement, _, marker = map(str.strip, line.partition(";"))
        name = re.split(r"[^\w.-]", requirement)[0]
        if "extra" not in marker and name not in _NOT_FOR_THE_PLUGIN:
            needed.append(line)
        elif re.search(r"extra == .all.", marker) and any(metadata.distributions(name=name)):
            optional.append(requirement)
    return needed, optional


def _pip(paraview: ParaView, target: Path, requirements: list[str]) -> str | None:
    """What went wrong, if anything."""
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-input", "--no-compile", "--no-user"]
    command += ["--target", str(target), "--python-version", paraview.python, "--only-binary", ":all:"]
    if paraview.machine != platform.machine():  # such as an Intel build on Apple's processors
        command += ["--platform", paraview.wheel_platform]
    done = subprocess.run([*command, *requirements], capture_output=True, text=True, errors="replace")
    if done.returncode == 0:
        return None
    lines = done.stderr.strip().splitlines() or [f"status {done.returncode}"]
    errors = [
        line.removeprefix("ERROR: ") for line in lines if re.match("ERROR: (No match|Cannot inst)", line)
    ]
    return (errors or lines)[-1].rstrip(".")
