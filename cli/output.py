"""What `-o` means in every command: a folder, or the one file that the command can write by itself."""

import os
import sys
from argparse import Action
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from permaview.formats.files.names import file_suffix
from permaview.solver.parallel.team import Team


def add_output(add: Callable[..., Action], what: str, metavar: str = "DIR", required: bool = False) -> None:
    add("-o", "--output", metavar=metavar, required=required, help=what)


def output_file(output: str, usual: str) -> str:
    """For a command that writes one file, which in a folder has the `usual` name."""
    return os.path.join(output, usual) if output and not file_suffix(output) else output


@contextmanager
def output_folder(output: str | None, team: Team, advice: str) -> Iterator[None]:
    """For a command that fills a folder. Says so if it is named like a file, which release 0.1.0 allowed."""
    like_a_file = file_suffix(output)
    yield
    if like_a_file and team.rank == 0:
        print(f"Note: {output} is a folder; {advice}.", file=sys.stderr)
