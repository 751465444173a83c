"""Find the command's module and run it.

A command is a module of this package with `add_arguments(parser)` and `run(arguments) -> exit status`.
Only the chosen one is imported, because start-up time counts on small images.
"""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from permaview.solver.errors import InputError
from permaview.solver.version import VERSION

COMMANDS = {
    "solve": "compute the permeability tensor of an image",
    "render": "draw a result as a picture",
    "view": "open a result in a window",
    "sample": "generate a porous sample",
    "resolution": "estimate the error that the voxel size causes",
    "rev": "find the size of a representative volume",
    "series": "solve many images into one table",
    "poremaps": "run a POREMAPS input file",
    "paraview": "start ParaView with the plugin loaded",
    "pvbatch": "run a script under pvbatch with the plugin loaded",
    "install-plugin": "make a plainly started ParaView find the plugin",
    "doctor": "check Python, MPI, ParaView and OpenGL",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="permaview", description="Permeability tensors of segmented scans.")
    parser.add_argument("--version", action="version", version=f"permaview {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"permaview.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        print(f"permaview: {error}", file=sys.stderr)
        return 2
