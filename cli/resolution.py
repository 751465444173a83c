"""permaview resolution: the error that the voxel size causes."""

from argparse import ArgumentParser, Namespace

from permaview.cli.studies import add_study_arguments, run_study
from permaview.cli.typed import RealNumber
from permaview.studies.resolution import LEVELS
from permaview.studying import resolution


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("study").add_argument
    add(
        "--levels",
        nargs="+",
        type=int,
        default=LEVELS,
        metavar="N",
        help="split each voxel, for the limit (default: 1 2 3, on sub-blocks of a large image)",
    )
    add(
        "--memory",
        action=RealNumber,
        metavar="GB",
        help="for split voxels, on each machine (default: what is free)",
    )
    add_study_arguments(parser, "resolution")


def run(arguments: Namespace) -> int:
    return run_study(resolution, arguments, "levels", "memory")
