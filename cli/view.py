"""permaview view: a result in a window."""

import argparse


def add_scene_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder written by `permaview solve --output`")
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
