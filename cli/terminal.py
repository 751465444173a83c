"""What commands show. Results go to stdout, progress and warnings to stderr, and only rank 0 speaks."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from math import isfinite
from typing import Any

from permaview.cli.streams import stdout_errors
from permaview.formats.files.errors import UnsavedError
from permaview.solver.base.errors import InputError
from permaview.solver.method.progress import Progress
from permaview.solver.parallel.team import Team

DONE, BAD_INPUT, NOT_CONVERGED = 0, 2, 3
_SECONDS_BETWEEN_LINES = 30


@contextmanager
def progress_display(team: Team, quiet: bool = False) -> Iterator[Callable[[Progress], None]]:
    """A callback that draws a bar on a terminal, and writes a few plain lines to a log."""
    if quiet or team.rank != 0:
        yield lambda progress: None
    elif sys.stderr.isatty():
        with _bar() as show:
            yield show
    else:
        yield _Lines()


def _described(progress: Progress) -> str:
    error = progress.estimated_error
    return f"{progress.text}, error {error:.1e}" if isfinite(error) else progress.text


@contextmanager
def _bar() -> Iterator[Callable[[Progress], None]]:
    from rich import progress as rich
    from rich.console import Console

    text = rich.TextColumn("{task.description}", markup=False)
    columns = rich.BarColumn(24), rich.TaskProgressColumn(), rich.TimeElapsedColumn(), text
    console = Console(stderr=True)
    with rich.Progress(
        *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda progress: bar.update(task, completed=progress.fraction, description=_described(progress))


class _Lines:
    """A line as each axis starts, and otherwise one now and then."""

    def __init__(self) -> None:
        self._axis, self._time = "", time.monotonic()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.axis != self._axis or now - self._time > _SECONDS_BETWEEN_LINES:
            self._axis, self._time = progress.axis, now
            print(f"{progress.fraction:4.0%} {_described(progress)}", file=sys.stderr, flush=True)


def show(team: Team, text: str, warnings: Iterable[str] = ()) -> None:
    """Collective. A command's answer, and then its warnings, where they are seen last."""
    with team.together():
        if team.rank == 0:
            try:
                _print_lines(text, team)
            finally:
                for sentence in warnings:
                    print(f"Warning: {sentence}", file=sys.stderr, flush=True)


def _print_lines(text: str, team: Team) -> None:
    """Open MPI 5 can lose the parts of a line that it reads in two goes. Let it read whole lines."""
    with stdout_errors():
        for line in text.rstrip("\n").split("\n"):
            print(line + "\n", end="", flush=True)
            if team.size > 1:
                time.sleep(0.001)


@contextmanager
def shown_if_unsaved(report: Callable[[Any], None]) -> Iterator[None]:
    """An answer that cannot be saved is still printed, before the sentence that says why."""
    try:
        yield
    except UnsavedError as error:
        with suppress(InputError, BrokenPipeError):
            report(error.result)
        raise


def exit_status(converged: bool) -> int:
    return DONE if converged else NOT_CONVERGED
