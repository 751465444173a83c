"""`permaview install-plugin`: make a plainly started ParaView find the plugin."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from permaview.cli import autoload, probe
from permaview.cli.launch import plugin_environment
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
            print(f"export {name}={shlex.quote(value)}")
        return 0
    paraview = probe.paraview()
    try:
        (_undo if arguments.undo else _install)(paraview)
    except OSError as error:
        raise InputError(f"Cannot change {error.filename} ({error.strerror}); try --env instead.") from error
    return 0


def _install(paraview: probe.ParaView) -> None:
    paraview.require_same_python()
    hook, settings = autoload.hook_file(paraview), autoload.settings_file(paraview)
    listed = autoload.with_plugin(_read(settings))
    _write(hook, autoload.hook_text())
    print(f"Wrote {hook}, which prepares ParaView's Python and loads the plugin in pvbatch and pvpython.")
    _write(settings, listed)
    print(f"Added the plugin to the list that the GUI loads at start, in {settings}.")
    print("`permaview install-plugin --undo` takes both back.")


def _undo(paraview: probe.ParaView) -> None:
    hook, settings = autoload.hook_file(paraview), autoload.settings_file(paraview)
    text = _read(settings)
    listed = autoload.without_plugin(text) != text
    if not listed and not hook.exists():
        print(f"The plugin was not installed for ParaView {paraview.version}.")
    if hook.exists():
        hook.unlink()
        print(f"Removed {hook}.")
    if listed:
        _write(settings, autoload.without_plugin(text))
        print(f"Took the plugin off the list in {settings}.")


def _read(path: Path) -> str:
    return path.read_text("utf-8", "surrogateescape") if path.exists() else ""


def _write(path: Path, text: str) -> None:
    """Whole or not at all, since the settings are the user's own."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.resolve().with_suffix(".permaview-draft")
    draft.write_text(text, "utf-8", "surrogateescape")
    draft.replace(path.resolve())
