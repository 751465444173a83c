"""permaview view: a result in a window."""

import argparse
from typing import Any

from permaview.viewer.stored import stored_result


class _Stored(argparse.Action):
    """Checked as soon as it is read, or whoever gives a scan hears only that its options are unknown."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, value: Any, _: str | None = None
    ) -> None:
        setattr(namespace, self.dest, stored_result(value, parser.prog.split()[-1]))


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folder",
        metavar="DIR",
        action=_Stored,
        help="a result: the folder written by `permaview solve SCAN -o DIR`",
    )
    add("--flow", choices=list("xyz"), help="the axis of the flow to show (default: the first that flows)")
    add("--lines", type=int, metavar="N", help="the number of streamlines")
    add(
        "--cut",
        type=float,
        metavar="SHARE",
        help="how much of each side of the solid is cut away, from 0 to 1",
    )


add_arguments = add_scene_arguments


def run(arguments: argparse.Namespace) -> int:
    from permaview.viewer.window import view

    view(arguments.folder, flow=arguments.flow, lines=arguments.lines, cut=arguments.cut)
    return 0
