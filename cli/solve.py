"""permaview solve: the permeability tensor of one image."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from pathlib import Path

from permaview.cli.arguments import add_options, add_report_arguments, option_keywords
from permaview.cli.output import add_output, output_folder
from permaview.cli.terminal import exit_status, progress_display, show, show_summary
from permaview.formats.results.result_file import RESULT_FILE, result_json
from permaview.solver.geometry.boundaries import BOUNDARIES, Side
from permaview.solver.parallel.team import Team
from permaview.solving import permeability

_SIDES = {
    Side.PERIODIC: "wraps",
    Side.FIXED: "fixed pressure",
    Side.FREE: "fixed pressure",
    Side.SLIP: "free slip",
    Side.WALL: "no slip",
}
_SUITS = {
    "mirror": "a piece of a larger medium",
    "sealed": "a plug in a sleeve",
    "open": "inclined fractures",
    "periodic": "a unit cell",
    "periodic-sealed": "a repeating channel with walls",
    "periodic-slip": "the same between mirror planes",
}
_ADVICE = """
  auto takes periodic if opposite faces match, sealed with --cylinder or
  --outside, and otherwise mirror. Do not wrap a scan: pores that meet solid on
  the far face are cut off. If sealed is far below mirror, the sample is too
  small. On small samples of rock, open is far too high."""


def _about_boundaries() -> str:
    rows: list[tuple[str, ...]] = [("", "along the flow", "across it", "for")]
    rows += [(name, *(_SIDES[side] for side in BOUNDARIES[name]), use) for name, use in _SUITS.items()]
    return "boundaries:\n" + "".join("  {:<17}{:<16}{:<16}{}\n".format(*row) for row in rows) + _ADVICE


def add_arguments(parser: ArgumentParser) -> None:
    parser.formatter_class, parser.epilog = RawDescriptionHelpFormatter, _about_boundaries()
    parser.add_argument("image", nargs="+", metavar="IMAGE", help="a file, or a folder or pattern of slices")
    add_report_arguments(parser)
    add_options(parser, "image", "depth and region", "solver", "fields")
    add = parser.add_argument_group("output").add_argument
    add_output(add, "write result.json, the fields and the ellipsoid there")
    add("--no-fields", action="store_true", help="leave out the fields, which take 16 bytes a voxel an axis")
    add("--overwrite", action="store_true", help="replace a result or a stopped run in DIR")
    add("--resume", action="store_true", help="go on from the axes that a stopped run in DIR finished")


def run(arguments: Namespace) -> int:
    team = Team.launched()
    advice = f"`permaview render {arguments.output} -o FILE` draws it"
    with output_folder(arguments.output, team, advice), progress_display(team, arguments.quiet) as progress:
        result = permeability(
            arguments.image,
            **option_keywords(arguments),
            comm=team.comm,
            progress=progress,
            output=arguments.output,
            output_fields=not arguments.no_fields,
            overwrite=arguments.overwrite,
            resume=arguments.resume,
        )
    if not arguments.json:
        show_summary(team, result)
    elif arguments.output is None:
        show(team, result_json(result), result.warnings)
    elif team.rank == 0:
        show(team, Path(arguments.output, RESULT_FILE).expanduser().read_text(), result.warnings)
    return exit_status(result.converged)
