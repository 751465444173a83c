"""permaview threshold: the error that the threshold causes."""

from argparse import ArgumentParser, Namespace

from permaview.cli.studies import add_study_arguments, run_study
from permaview.cli.typed import RealNumber
from permaview.studying import threshold


def add_arguments(parser: ArgumentParser) -> None:
    about = "It starts from Otsu's threshold, or from the end of the --pore range that lies among the greys."
    add = parser.add_argument_group("study", about).add_argument
    add(
        "--thresholds",
        nargs="+",
        action=RealNumber,
        metavar="GREY",
        help="the last values that are pore (default: five)",
    )
    add(
        "--porosity",
        action=RealNumber,
        metavar="SHARE",
        help="as you measured it, such as 0.21; gives k there",
    )
    add_study_arguments(parser, "threshold")


def run(arguments: Namespace) -> int:
    return run_study(threshold, arguments, "thresholds", "porosity")
