"""What the commands `resolution`, `rev` and `threshold` share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace

from permaview.cli import arguments as shared
from permaview.cli.output import add_output, output_folder
from permaview.cli.terminal import exit_status, progress_display, show, shown_if_unsaved
from permaview.formats.files.figures import CHART_SUFFIXES
from permaview.formats.files.names import file_suffix
from permaview.formats.results.study_files import study_json
from permaview.solver.parallel.team import Team
from permaview.studies.study import Study
from permaview.studying import GROUPS


def add_study_arguments(parser: ArgumentParser, name: str) -> None:
    parser.add_argument("image", metavar="IMAGE", help="any image that `permaview solve` reads")
    add = parser.add_argument_group("output").add_argument
    add_output(add, f"write {name}.json, {name}.csv and {name}.png there; a picture's name is as --figure")
    add("--figure", metavar="FILE", help="write the figure as .png, .pdf or .svg")
    add("--overwrite", action="store_true", help="replace those files")
    add("--resume", action="store_true", help="go on with the study in DIR, and keep its finished solves")
    shared.add_conduction(parser)
    shared.add_report_arguments(parser)
    shared.add_options(parser, *GROUPS)


def run_study(study: Callable[..., Study], arguments: Namespace, *own: str) -> int:
    """`own` names the arguments that only this study has."""
    keywords = shared.option_keywords(arguments, "output", "figure", "overwrite", "resume", *own)
    if arguments.figure is None and file_suffix(arguments.output) in CHART_SUFFIXES:
        keywords |= {"output": None, "figure": arguments.output}
    team = Team.launched()
    advice = f"for the figure alone, end the name in one of {', '.join(CHART_SUFFIXES)}"

    def report(found: Study) -> None:
        show(team, study_json(found) if arguments.json else str(replace(found, warnings=())), found.warnings)

    with (
        shown_if_unsaved(report),
        output_folder(keywords["output"], team, advice),
        progress_display(team, arguments.quiet) as progress,
    ):
        found = study(arguments.image, comm=team.comm, progress=progress, **keywords)
    report(found)
    return exit_status(found.converged)
