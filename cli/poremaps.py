"""permaview poremaps: run an input file of the POREMAPS program."""

from argparse import ArgumentParser, Namespace

from permaview.cli.arguments import add_report_arguments
from permaview.cli.terminal import exit_status, progress_display, show
from permaview.cli.typed import RealNumber
from permaview.formats.results.result_file import result_json
from permaview.poremaps_job import run_poremaps
from permaview.solver.base.text import aligned
from permaview.solver.parallel.team import Team
from permaview.solver.permeability.options import METHODS, PermeabilityOptions
from permaview.solver.reporting.summary import as_text


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="?", default="input_param.inp", metavar="FILE.inp", help="default: %(default)s")
    add(
        "--method",
        default=PermeabilityOptions.method,
        choices=METHODS,
        help="pseudo-transient is the program's own",
    )
    add(
        "--tolerance",
        action=RealNumber,
        help="the error in k (default: 0.001, or for multigrid a smaller eps)",
    )
    add("--threads", type=int, metavar="N", help="on each rank (default: its share of the cores)")
    add_report_arguments(parser)


def run(arguments: Namespace) -> int:
    team = Team.launched()
    with progress_display(team, arguments.quiet) as progress:
        result, logged = run_poremaps(
            arguments.input, team, arguments.method, arguments.tolerance, arguments.threads, progress
        )
    rows = {"dom_interest": logged[:3], "whole domain": logged[3:]}
    table = [["In the log (m^2)", "k13", "k23", "k33"]]
    table += [[name, *(f"{k:.4e}" for k in row)] for name, row in rows.items() if any(row)]
    summary = as_text(result, warnings=False) + (f"\n\n{aligned(table)}" if len(table) > 1 else "")
    show(team, result_json(result) if arguments.json else summary, result.warnings)
    return exit_status(result.converged)
