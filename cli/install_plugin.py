"""`permaview install-plugin`: make a plainly started ParaView find the plugin."""

import shlex
import shutil
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from permaview.cli import autoload, probe
from permaview.cli.fetching import fetch_libraries
from permaview.cli.launch import plugin_environment
from permaview.cli.programs import version_numbers
from permaview.solver.base.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Close ParaView first: it writes its own list of plugins back when it ends."
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--undo", action="store_true", help="remove what this command wrote")
    way.add_argument(
        "--env",
        action="store_true",
        help="write nothing, and print the shell variables that do the same, for pvserver or a module file",
    )


def run(arguments: Namespace) -> int:
    if arguments.env:
        for name, value in plugin_environment().items():
            print(_assignment(name, value))
        return 0
    paraview = probe.paraview()
    try:
        (_undo if arguments.undo else _install)(paraview)
    except OSError as error:
        raise InputError(f"Cannot change {error.filename} ({error.strerror}); try --env instead.") from error
    return 0


def _assignment(name: str, value: str) -> str:
    if sys.platform == "win32":  # for PowerShell
        return "$env:{} = '{}'".format(name, value.replace("'", "''"))
    return f"export {name}={shlex.quote(value)}"


def _install(paraview: probe.ParaView) -> None:
    settings, gui = autoload.settings_file(paraview), autoload.gui_program()
    if not paraview.has_our_python:
        fetch_libraries(paraview)
    if hook := _working_hook(paraview):
        print(f"Wrote {hook}, which prepares ParaView's Python and loads the plugin in pvbatch and pvpython.")
    else:
        probe.plugin_libraries(plugin_environment())  # says so if the plugin cannot load at all
        if version_numbers(paraview.version) < (5, 12) and version_numbers(paraview.python) >= (3, 11):
            raise InputError(
                "ParaView's Python ignores the user's site folder; use `permaview install-plugin --env`."
            )
        print("ParaView's Python ignores the user's site folder, so run scripts with `permaview pvbatch`.")
    _write(settings, autoload.with_plugin(_read(settings), gui))
    print(f"Added the plugin to the list that {gui} loads at start, in {settings}.")
    print("`permaview install-plugin --undo` takes all this back.")


def _working_hook(paraview: probe.ParaView) -> Path | None:
    """Write the hook, and keep it if a plain pvpython then loads the plugin and the solver."""
    if (hook := autoload.hook_file(paraview)) is None:
        return None
    earlier = _read(hook)
    _write(hook, autoload.hook_text())
    try:
        probe.plugin_libraries({"PV_PLUGIN_PATH": ""})
    except InputError:
        _write(hook, earlier) if earlier else hook.unlink()
        return None
    return hook


def _undo(paraview: probe.ParaView) -> None:
    hook, settings = autoload.hook_file(paraview), autoload.settings_file(paraview)
    written = [path for path in (hook, paraview.fetched) if path and path.exists()]
    text = _read(settings)
    without = text and autoload.without_plugin(text, autoload.gui_program())
    if without == text and not written:
        print(f"The plugin was not installed for ParaView {paraview.version}.")
    for path in written:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
        print(f"Removed {path}.")
    if without != text:
        _write(settings, without)
        print(f"Took the plugin off the list in {settings}.")


def _read(path: Path) -> str:
    return path.read_text("utf-8", "surrogateescape") if path.exists() else ""


def _write(path: Path, text: str) -> None:
    """Whole or not at all, since the settings are the user's own."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.resolve().with_suffix(".permaview-draft")
    draft.write_text(text, "utf-8", "surrogateescape")
    draft.replace(path.resolve())
