"""The two files of the user's through which a plainly started ParaView finds the plugin."""

import os
import re
import sys
from pathlib import Path, PurePath
from xml.sax.saxutils import escape

from permaview.cli.launch import ENTRY, STARTUP, library_path
from permaview.cli.probe import ParaView
from permaview.cli.programs import program, version_numbers

_SECTION = "[PluginsList]"
_NO_PLUGINS = r'"<?xml version=\"1.0\" ?>\n<Plugins>\n</Plugins>\n"'
_OUR_ENTRY = re.compile(rf' *<Plugin name=\\"{ENTRY.stem}\\"[^>]*/>(\\n)?')


def hook_file(paraview: ParaView) -> Path | None:
    """None if ParaView's Python ignores the user's site folder."""
    return Path(paraview.user_site, "permaview-paraview.pth") if paraview.user_site else None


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
    if sys.platform == "win32":
        home = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")
    version = paraview.version if version_numbers(paraview.version) < (6,) else ""
    return home / "ParaView" / f"ParaView{version}.ini"


def gui_program() -> Path:
    gui = program("paraview").resolve()
    behind_wrapper = gui.with_name("paraview-real")  # as in Kitware's binaries for Linux
    return behind_wrapper if behind_wrapper.exists() else gui


def without_plugin(settings: str, gui: PurePath) -> str:
    """From ParaView 6 on, all versions share the file. The lists of the others are left as they are."""
    lines = settings.split("\n")
    return "\n".join(_OUR_ENTRY.sub("", line) if line.startswith(_key(gui)) else line for line in lines)


def with_plugin(settings: str, gui: PurePath) -> str:
    """The GUI's settings with the plugin ticked for Auto Load, as Manage Plugins would leave them.

    Qt keeps the list as one line of XML, under a key that names the GUI's executable.
    """
    key = _key(gui)
    path = escape(str(ENTRY), {'"': "&quot;", "\\": "&#92;"}).encode("ascii", "xmlcharrefreplace").decode()
    entry = rf"  <Plugin name=\"{ENTRY.stem}\" filename=\"{path}\" auto_load=\"1\" />\n"

    lines = without_plugin(settings, gui).removesuffix("\n").split("\n") if settings else []
    if _SECTION not in lines:
        lines.append(_SECTION)
    if not any(line.startswith(key) for line in lines):
        lines.insert(lines.index(_SECTION) + 1, key + _NO_PLUGINS)
    listed = (
        line.replace("</Plugins>", f"{entry}</Plugins>") if line.startswith(key) else line for line in lines
    )
    return "\n".join(listed) + "\n"


def _key(gui: PurePath) -> str:
    def escaped(match: re.Match[str]) -> str:
        code = ord(match[0])
        return "\\" if match[0] == "/" else f"%{code:02X}" if code < 256 else f"%U{code:04X}"

    return re.sub(r"[^A-Za-z0-9_.-]", escaped, f"Local:{gui.as_posix()}") + "="
