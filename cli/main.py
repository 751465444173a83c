"""Find the command's module and run it.

A command is a module of this package with `add_arguments(parser)` and `run(arguments) -> exit status`.
Only the chosen one is imported, because start-up time counts on small images.
"""

import argparse
import os
import re
import sys
import traceback
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import Any, NoReturn

from permaview.cli.ranks import INDEPENDENT, INDEPENDENT_HELP, joined_ranks
from permaview.cli.shutdown import Stopped, end, stopping_on_signals
from permaview.cli.streams import forgiving_streams, stdout_errors
from permaview.cli.typed import units_joined
from permaview.solver.base.errors import InputError
from permaview.solver.base.typed import is_unit
from permaview.solver.base.version import VERSION

COMMANDS = {
    "solve": "compute the permeability tensor of an image",
    "conductivity": "compute the conductivity tensor, and the formation and tortuosity factors",
    "render": "draw a result as a picture",
    "view": "open a result in a window",
    "sample": "generate a porous sample",
    "resolution": "estimate the error that the voxel size causes",
    "threshold": "find how porosity and permeability depend on the threshold",
    "rev": "find the size of a representative volume",
    "series": "solve many images into one table",
    "poremaps": "run a POREMAPS input file",
    "paraview": "start ParaView with the plugin loaded",
    "pvbatch": "run a script under pvbatch with the plugin loaded",
    "install-plugin": "make a plainly started ParaView find the plugin",
    "doctor": "check Python, MPI, ParaView and OpenGL",
}
# These share one job between the ranks of a launcher.
_PARALLEL = ("solve", "conductivity", "resolution", "threshold", "rev", "series", "poremaps")
_ON_RANKS = (*_PARALLEL, "sample")
_PART_OF_SIZE = re.compile(r"[-\d.,;xeE\u00d7]*(?:[cmnu\u00b5\u03bc]?m|microns?|[a-z]*met(?:er|re)s?)?")
_NUMBERS = re.compile(r"-?[\d.][-+\d.,;eE ]*|widest")
_LABELLED = re.compile(r"(?:[-+]?[\d.,]+|[Tt]rue|[Ff]alse)=.*|[-+\d.,;eE=]+")
# A conductivity takes no unit. Joined to its value, one is refused as such and not as a missing image.
_OF_PHASES = re.compile(rf"{_LABELLED.pattern}|(?:[mk]?S|W|c?m\^?2)/\(?(?:c?m|s|m.?K|K.?m)\)?,?")
_SPACED = {"--voxel-size": _PART_OF_SIZE, "--cylinder": _NUMBERS, "--pore": _NUMBERS}
_SPACED |= {"--phases": _OF_PHASES, "--porous": _LABELLED}
_SHORT_OUTPUT = re.compile(r"^--out?(?==|$)")  # released abbreviations, which --outside would make ambiguous
_SHORT_PORE = re.compile(r"^--por?(?==|$)")  # and so would --porous these


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that `--pore -1000:-400` is a value

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}; see `{self.prog} --help`.")


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(prog="permaview", description="Permeability tensors of segmented scans.")
    parser.add_argument("--version", action="version", version=f"permaview {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"permaview.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            if name in _ON_RANKS:
                command.add_argument(INDEPENDENT, action="store_true", help=INDEPENDENT_HELP)
            if name in ("render", "view"):
                import_module("permaview.cli.view").check_flags(command, words)
            command.set_defaults(run=module.run)
    if words[:1] == ["sample"]:  # a released abbreviation, which --output would make ambiguous
        words = ["--overwrite" if word == "--o" else word for word in words]
    if words[:1] == ["conductivity"]:  # and so would --region these
        words = ["--resume" if word in ("--r", "--re") else word for word in words]
    if words and words[0] in _PARALLEL:
        words = _values_joined(words)
    if words and words[0] in (*_ON_RANKS, "render", "view"):
        words = units_joined(words)
    return parser.parse_args(words or ["--help"])


def _continues(flag: str, word: str) -> bool:
    """Whether the word can be a further part of this flag's value."""
    if flag not in _SPACED or (flag in ("--pore", "--phases", "--porous") and os.path.exists(word)):
        return False
    if _SPACED[flag].fullmatch(word):
        return True
    if flag in ("--pore", "--cylinder") or word.startswith("-") or os.path.exists(word):
        return False
    return is_unit(re.split("[,;]", word.lstrip("0123456789.,+-eE"))[0])


def _values_joined(words: list[str]) -> list[str]:
    """Make one word of `--voxel-size 10 10 20 um`, or it would swallow an image that is named after it."""
    joined: list[str] = []
    for word in (_SHORT_PORE.sub("--pore", word) for word in words):
        flag, has_value, _ = joined[-1].partition("=") if joined else ("", "", "")
        follows = _continues(flag, word)
        if (
            flag in _SPACED
            and not has_value
            and (follows or (flag != "--cylinder" and not word.startswith("--")))
        ):
            joined[-1] += f"={word}"
        elif follows:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    # With its value spelled out, a bare --cylinder cannot take the image's name.
    return [
        "--cylinder=widest" if word == "--cylinder" else _SHORT_OUTPUT.sub("--output", word)
        for word in joined
    ]


def main(argv: Sequence[str] | None = None) -> int:
    with forgiving_streams():
        return _run(list(sys.argv[1:] if argv is None else argv))


def _run(words: list[str]) -> int:
    comm = None
    try:
        # A window's event loop would not let a handler run, and has no files to tidy.
        with (
            nullcontext() if words[:1] == ["view"] else stopping_on_signals(),
            joined_ranks(words) if words and words[0] in _ON_RANKS else nullcontext() as comm,
        ):
            arguments = _parse(words)
            status = int(arguments.run(arguments))
            with stdout_errors():
                sys.stdout.flush()
            return status
    except InputError as error:
        return end(comm, str(error), 2)
    except MemoryError:
        return end(comm, "The machine ran out of memory; crop the image, or use more machines.", 2)
    except Stopped as signal:
        return end(comm, f"Stopped by {signal}.", signal.status, patience=0.5)
    except BrokenPipeError:  # the reader of stdout has gone, as `head` does
        return 141
    except Exception as error:
        if comm is None:
            raise
        return end(comm, "".join(traceback.format_exception(error)), 1)
