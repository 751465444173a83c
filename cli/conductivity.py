"""permaview conductivity: the conductivity tensor of one image."""

from argparse import ArgumentParser, Namespace

from permaview.cli.one_image import add_solve_arguments, run_solve


def add_arguments(parser: ArgumentParser) -> None:
    add_solve_arguments(parser, "conductivity")


def run(arguments: Namespace) -> int:
    return run_solve("conductivity", arguments)
