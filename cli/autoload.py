"""The two files of the user's through which a plainly started ParaView finds the plugin."""

import os
import re
from pathlib import Path
from xml.sax.saxutils import escape

from permaview.cli.launch import ENTRY, STARTUP, library_path, program
from permaview.cli.probe import ParaView
from permaview.solver.base.errors import InputError

_SECTION = "[PluginsList]"
_NO_PLUGINS = r'"<?xml version=\"1.0\" ?>\n<Plugins>\n</Plugins>\n"'
_OUR_ENTRY = re.compile(rf' *<Plugin name=\\"{ENTRY.stem}\\"[^>]*/>(\\n)?')


def hook_file(paraview: ParaView) -> Path:
    if paraview.user_site is None:
        raise InputError(
            "ParaView's Python ignores the user's site folder; use `permaview install-plugin --env`."
        )
    return Path(paraview.user_site, "permaview-paraview.pth")


def hook_text() -> str:
    """Python runs this line as it starts. It does nothing outside ParaView, or once permaview is gone."""
    startup = ascii(str(STARTUP))
    return (
        "# Written by `permaview install-plugin`; `permaview install-plugin --undo` removes it.\n"
        "import os, sys; "
        'os.path.basename(sys.executable).startswith(("vtkpython", "pv", "paraview")) '
        f"and os.path.isdir({startup}) "
        f'and (os.environ.setdefault("PERMAVIEW_PATH", {library_path()!a}), '
        f'sys.path.append({startup}), __import__("permaview_autoload"))\n'
    )


def settings_file(paraview: ParaView) -> Path:
    home = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    return home / "ParaView" / f"ParaView{paraview.version}.ini"


def without_plugin(settings: str) -> str:
    return _OUR_ENTRY.sub("", settings)


def with_plugin(settings: str) -> str:
    """The GUI's settings with the plugin ticked for Auto Load, as Manage Plugins would leave them.

    Qt keeps the list as one line of XML, under a key that names the GUI's executable.
    """
    gui = program("paraview").resolve()
    behind_wrapper = gui.with_name("paraview-real")  # as in Kitware's binaries
    key = _qt_key(f"Local:{behind_wrapper if behind_wrapper.exists() else gui}") + "="
    path = escape(str(ENTRY), {'"': "&quot;", "\\": "&#92;"}).encode("ascii", "xmlcharrefreplace").decode()
    entry = rf"  <Plugin name=\"{ENTRY.stem}\" filename=\"{path}\" auto_load=\"1\" />\n"

    lines = without_plugin(settings).splitlines()
    if _SECTION not in lines:
        lines.append(_SECTION)
    if not any(line.startswith(key) for line in lines):
        lines.insert(lines.index(_SECTION) + 1, key + _NO_PLUGINS)
    listed = (
        line.replace("</Plugins>", f"{entry}</Plugins>") if line.startswith(key) else line for line in lines
    )
    return "\n".join(listed) + "\n"


def _qt_key(key: str) -> str:
    def escaped(match: re.Match[str]) -> str:
        code = ord(match[0])
        return "\\" if match[0] == "/" else f"%{code:02X}" if code < 256 else f"%U{code:04X}"

    return re.sub(r"[^A-Za-z0-9_.-]", escaped, key)
