"""permaview conductivity: the conductivity tensor of one image."""

from argparse import ArgumentParser, Namespace

from permaview.cli.one_image import add_solve_arguments, run_solve
from permaview.conducting import conductivity
from permaview.solver.options import ConductivityOptions


def add_arguments(parser: ArgumentParser) -> None:
    add_solve_arguments(parser, ConductivityOptions, "image", "solver")


def run(arguments: Namespace) -> int:
    return run_solve(conductivity, ConductivityOptions, arguments)
