"""permaview series: many images into one table and its figures."""

from argparse import ArgumentParser, Namespace

from permaview.cli import arguments as shared
from permaview.cli.output import add_output, output_folder
from permaview.cli.terminal import BAD_INPUT, exit_status, progress_display, show, shown_if_unsaved
from permaview.cli.typed import RealNumber
from permaview.formats.results.series_file import series_json
from permaview.series_run import GROUPS, series
from permaview.solver.parallel.team import Team
from permaview.studies.series import Series

_OWN = ("steps", "step_label", "output", "overwrite", "resume")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "images", nargs="+", metavar="IMAGE", help="files or folders of slices; or one folder that holds them"
    )
    add(
        "--steps",
        nargs="+",
        action=RealNumber,
        metavar="X",
        help="a number for each image (default: 0, 1, ...)",
    )
    add("--step-label", default="Step", metavar="TEXT", help="what the steps are, such as 'Time (h)'")
    shared.add_conduction(parser)
    add = parser.add_argument_group("output").add_argument
    add_output(add, "write series.csv, series.json, the figures and each result there")
    add("--fields", action="store_true", help="write each image's fields too")
    add("--overwrite", action="store_true", help="replace the series in DIR")
    add("--resume", action="store_true", help="keep what DIR holds for images that have not changed")
    shared.add_report_arguments(parser)
    shared.add_options(parser, *GROUPS)


def run(arguments: Namespace) -> int:
    team, keywords = Team.launched(), shared.option_keywords(arguments, *_OWN)
    advice = "the table and the figures are in it"

    def report(found: Series) -> None:
        show(team, series_json(found) if arguments.json else str(found), found.warnings)

    with (
        shown_if_unsaved(report),
        output_folder(arguments.output, team, advice),
        progress_display(team, arguments.quiet) as progress,
    ):
        found = series(
            arguments.images, output_fields=arguments.fields, comm=team.comm, progress=progress, **keywords
        )
    report(found)
    return exit_status(found.converged) if all(found.results) else BAD_INPUT
