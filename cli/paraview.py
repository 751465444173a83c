"""`permaview paraview`: start the GUI with the plugin loaded."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from permaview.cli.launch import STARTUP, plugin_environment
from permaview.cli.programs import program
from permaview.formats.results.folder import CHECKPOINT_FOLDER
from permaview.formats.results.result_file import RESULT_FILE, load_result, record_path
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.processes import not_runnable, start

_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "words",
        nargs="*",
        metavar="ARGUMENT",
        help="passed on to ParaView, options too; a result folder, given first, is opened",
    )
    parser.set_defaults(show_help=parser.print_help)
    parser.prefix_chars = "\0"  # from here on, no word is taken for an option of ours


def run(arguments: Namespace) -> int:
    if arguments.words in (["-h"], ["--help"]):
        arguments.show_help()
        raise SystemExit(0)
    paraview, words, variables = program("paraview"), arguments.words, plugin_environment()
    if words and (Path(words[0]).name == RESULT_FILE or _is_folder_of_a_run(Path(words[0]))):
        load_result(words[0], fields=False)  # so that a damaged one is refused here, and not in the window
        variables["PERMAVIEW_RESULT"] = os.path.abspath(record_path(words[0]))
        words = [f"--script={STARTUP / 'permaview_open.py'}", *words[1:]]
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAYS)):
        raise InputError("There is no display; over ssh use -X, or run a script with `permaview pvbatch`.")
    if sys.platform == "win32":  # where no program can take the place of another
        return start([paraview, *words], variables).wait()
    try:
        os.execve(paraview, [paraview, *words], {**os.environ, **variables})
    except OSError as error:
        raise not_runnable(paraview, error) from error


def _is_folder_of_a_run(path: Path) -> bool:
    """Other folders may be data for one of ParaView's own readers."""
    return (path / RESULT_FILE).exists() or (path / CHECKPOINT_FOLDER).is_dir()
