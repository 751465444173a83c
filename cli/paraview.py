"""`permaview paraview`: start the GUI with the plugin loaded."""

import os
import sys
from argparse import ArgumentParser, Namespace

from permaview.cli.launch import plugin_environment
from permaview.cli.programs import program
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.processes import not_runnable, start

_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("words", nargs="*", metavar="ARGUMENT", help="passed on to ParaView, options too")
    parser.set_defaults(show_help=parser.print_help)
    parser.prefix_chars = "\0"  # from here on, no word is taken for an option of ours


def run(arguments: Namespace) -> int:
    if arguments.words in (["-h"], ["--help"]):
        arguments.show_help()
        raise SystemExit(0)
    paraview = program("paraview")
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAYS)):
        raise InputError("There is no display; over ssh use -X, or run a script with `permaview pvbatch`.")
    if sys.platform == "win32":  # where no program can take the place of another
        return start([paraview, *arguments.words], plugin_environment()).wait()
    try:
        os.execve(paraview, [paraview, *arguments.words], {**os.environ, **plugin_environment()})
    except OSError as error:
        raise not_runnable(paraview, error) from error
