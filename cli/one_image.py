"""What `solve` and `conductivity` share: one image in, and a summary, a record or a folder out."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from permaview.cli.arguments import add_options, add_report_arguments, option_keywords
from permaview.cli.output import add_output, output_folder
from permaview.cli.terminal import exit_status, progress_display, show, shown_if_unsaved
from permaview.formats.results.result_file import RESULT_FILE, result_json
from permaview.solve_run import solve_image
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_named
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.summary import as_text


def add_solve_arguments(parser: ArgumentParser, quantity: str) -> None:
    parser.add_argument("image", nargs="+", metavar="IMAGE", help="a file, or a folder or pattern of slices")
    add_report_arguments(parser)
    add_options(parser, *quantity_named(quantity).groups, quantity=quantity)
    add = parser.add_argument_group("output").add_argument
    add_output(add, "write result.json, the fields and the ellipsoid there")
    add("--no-fields", action="store_true", help="leave out the fields, which take 16 bytes a voxel an axis")
    add("--overwrite", action="store_true", help="replace a result or a stopped run in DIR")
    add("--resume", action="store_true", help="go on from the axes that a stopped run in DIR finished")


def run_solve(quantity: str, arguments: Namespace) -> int:
    team, keywords = Team.launched(), option_keywords(arguments, "image", "output", "overwrite", "resume")
    keywords |= {"comm": team.comm, "output_fields": not arguments.no_fields}
    advice = f"`permaview render {arguments.output} -o FILE` draws it"

    def report(result: TensorResult) -> None:
        show(
            team, result_json(result) if arguments.json else as_text(result, warnings=False), result.warnings
        )

    with (
        shown_if_unsaved(report),
        output_folder(arguments.output, team, advice),
        progress_display(team, arguments.quiet) as progress,
    ):
        result = solve_image(quantity, keywords | {"progress": progress})
    if arguments.json and arguments.output is not None:
        stored = Path(arguments.output, RESULT_FILE).expanduser().read_text() if team.rank == 0 else ""
        show(team, stored, result.warnings)
    else:
        report(result)
    return exit_status(result.converged)
