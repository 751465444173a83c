"""permaview render: a result as a picture."""

import argparse

from permaview.cli import view
from permaview.cli.output import add_output, output_file
from permaview.cli.typed import RealNumber


def add_arguments(parser: argparse.ArgumentParser) -> None:
    view.add_arguments(parser)
    add = parser.add_argument
    about = "a .png, .tif, .jpg, .pdf or .svg file, or a folder for NAME.png"
    add_output(add, about, "FILE", required=True)
    add(
        "--figure",
        default="overview",
        metavar="NAME",
        help="overview (the default), solid, streamlines, velocity, pressure or ellipsoid; the slices of a "
        "conductivity are flux and potential",
    )
    add("--normal", choices=list("xyz"), help="the axis across which slices are cut")
    add(
        "--position",
        action=RealNumber,
        default=0.5,
        metavar="SHARE",
        help="of the slices, from 0 to 1 (default 0.5)",
    )
    add(
        "--size",
        action=RealNumber,
        nargs="+",
        metavar="INCHES",
        help="the width, or the width and the height",
    )
    add("--dpi", action=RealNumber, default=300, help="pixels per inch (default 300)")
    add("--transparent", action="store_true", help="leave out the white background")


def run(arguments: argparse.Namespace) -> int:
    from permaview.viewer.figure import render

    names = ("figure", "flow", "normal", "position", "lines", "cut", "size", "dpi", "transparent")
    output = output_file(arguments.output, f"{arguments.figure}.png")
    render(arguments.folder, output, **{name: getattr(arguments, name) for name in names})
    print(f"Wrote {output}")
    return 0
