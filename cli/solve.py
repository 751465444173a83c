"""permaview solve: the permeability tensor of one image."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter

from permaview.cli.one_image import add_solve_arguments, run_solve
from permaview.solver.geometry.boundaries import BOUNDARIES, Side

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
    add_solve_arguments(parser, "permeability")


def run(arguments: Namespace) -> int:
    return run_solve("permeability", arguments)
