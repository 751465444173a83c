"""permaview view: a result in a window."""

import argparse
import os
from itertools import pairwise
from typing import Any

from permaview.cli.typed import RealNumber
from permaview.viewer.stored import stored_result


class _ResultFolder(argparse.Action):
    """Checked as soon as it is read, or whoever gives a scan hears only that its options are unknown."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, _: str | None = None
    ) -> None:
        setattr(namespace, self.dest, stored_result(value, parser.prog.split()[-1]))


def check_flags(parser: argparse.ArgumentParser, words: list[str]) -> None:
    """Before parsing, which would take the 0 of `--pore 0 scan.npy` for the result."""
    flags, command = [word.partition("=")[0] for word in words if word.startswith("--")], words[0]
    unknown = [
        flag for flag in flags if not any(own.startswith(flag) for own in parser._option_string_actions)
    ]
    if not unknown or not words[1].startswith("-") or {"-h", "--help"} & set(words):
        return
    inputs = [word for flag, word in pairwise(words) if flag != "-o" and not "--output".startswith(flag)]
    if existing := list(filter(os.path.exists, inputs)):
        stored_result(existing[-1], command)
    parser.error(f"`{command}` takes a folder from `permaview solve -o`, and has no option {unknown[0]}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folder",
        metavar="DIR",
        action=_ResultFolder,
        help="a result: the folder written by `permaview solve SCAN -o DIR`, or by `permaview conductivity`",
    )
    add("--flow", choices=list("xyz"), help="the axis of the flow to show (default: the first that flows)")
    add("--lines", type=int, metavar="N", help="the number of streamlines")
    add(
        "--cut",
        action=RealNumber,
        metavar="SHARE",
        help="how much of each side of the solid is cut away, from 0 to 1",
    )


def run(arguments: argparse.Namespace) -> int:
    from permaview.viewer.window import view

    view(arguments.folder, flow=arguments.flow, lines=arguments.lines, cut=arguments.cut)
    return 0
