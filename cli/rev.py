"""permaview rev: the size of a representative elementary volume."""

from argparse import ArgumentParser, Namespace

from permaview.cli.studies import add_study_arguments, run_study
from permaview.cli.typed import RealNumber
from permaview.studies.rev import SPREAD, TOLERANCE
from permaview.studying import rev


def add_arguments(parser: ArgumentParser) -> None:
    about = "Here the boundary auto is mirror. For a permeability, each block is also solved sealed and open."
    add = parser.add_argument_group("study", about).add_argument
    add("--sizes", nargs="+", type=int, metavar="N", help="voxels a side (default: 1/12 to 1/2 of the image)")
    add("--blocks", type=int, metavar="N", help="the most blocks of each size (default: 8 to 24)")
    add(
        "--spread",
        action=RealNumber,
        default=SPREAD,
        metavar="PERCENT",
        help="the target (default: %(default)g)",
    )
    add_study_arguments(parser, "rev")
    parser.set_defaults(tolerance=TOLERANCE)


def run(arguments: Namespace) -> int:
    return run_study(rev, arguments, "sizes", "blocks", "spread")
