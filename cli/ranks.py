"""Whether a command shares its job with the other processes of a launcher."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from permaview.solver.base.errors import InputError
from permaview.solver.parallel.launcher import independent_jobs

INDEPENDENT = "--independent"
INDEPENDENT_HELP = "under mpirun or srun, do this job alone and not together with the other ranks"


@contextmanager
def joined_ranks(words: list[str]) -> Iterator[Any]:
    """The communicator of the ranks that end together, if any. They meet before the words are parsed."""
    from permaview.solver.parallel.agreement import check_agreement
    from permaview.solver.parallel.team import Team

    with independent_jobs(any(len(word) > 2 and INDEPENDENT.startswith(word) for word in words)):
        team, alone = Team.launched(), words[0] == "sample"  # which rank 0 writes by itself
        try:
            check_agreement(team, command=" ".join(words) if alone else words[0])
        except InputError:
            if team.rank == 0:
                raise
            raise SystemExit(2) from None
        yield None if alone else team.comm
