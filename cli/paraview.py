"""`permaview paraview`: start the GUI with the plugin loaded."""

import os
import sys
from argparse import ArgumentParser, Namespace
from typing import NoReturn

from permaview.cli.launch import plugin_environment, program
from permaview.solver.base.errors import InputError

_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("words", nargs="*", metavar="ARGUMENT", help="passed on to ParaView, options too")
    parser.set_defaults(show_help=parser.print_help)
    parser.prefix_chars = "\0"  # from here on, no word is taken for an option of ours


def run(arguments: Namespace) -> NoReturn:
    if arguments.words in (["-h"], ["--help"]):
        arguments.show_help()
        sys.exit()
    paraview = program("paraview")
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAYS)):
        raise InputError("There is no display; over ssh use -X, or run a script with `permaview pvbatch`.")
    os.execve(paraview, [paraview, *arguments.words], {**os.environ, **plugin_environment()})
