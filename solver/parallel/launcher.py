"""What the launcher of this process, such as mpirun or srun, says about the job."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from permaview.solver.base.errors import InputError

_RANKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
_RANKS_HERE = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")  # of the mpiexec of Open MPI and of MPICH
_VENDOR = "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])"
independent = False  # whether the launcher's processes each have a job of their own


def launched_ranks() -> int:
    """How many ranks share this job; 1 without a launcher."""
    return 1 if independent else _processes()


def left_alone() -> bool:
    """Whether a launcher's variables speak of others, for which MPI would wait in vain as it starts."""
    return launched_ranks() == 1 and (counted(*_RANKS, "SLURM_STEP_NUM_TASKS") or 1) > 1


def check_ranks_can_meet() -> None:
    """Refuse srun without PMIx, where Open MPI would abort as it starts, with a page of text from each rank.

    Other libraries, and an Open MPI with the component s1, may find their ranks without any variable.
    """
    if launched_ranks() == 1 or counted(*_RANKS) or "PMIX_RANK" in os.environ:
        return
    import subprocess

    with suppress(OSError):
        built, vendor = (
            subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
            for command in (["ompi_info", "--parsable"], [sys.executable, "-c", _VENDOR])
        )
        if "Open MPI" in vendor and built and not ("mca:pmix:s1:" in built or "mca:pmix:cray:" in built):
            raise InputError(
                f"srun gave Open MPI no way to join its {launched_ranks()} tasks; use `srun --mpi=pmix` or "
                "mpirun, or give --independent if each has a job of its own."
            )


def processes_here() -> int:
    """How many processes the launcher started on this machine; if it does not say, on an average one."""
    machines = counted("SLURM_STEP_NUM_NODES") or 1
    return counted(*_RANKS_HERE) or -(-_processes() // machines)


@contextmanager
def independent_jobs(wanted: bool) -> Iterator[None]:
    global independent
    before, independent = independent, wanted
    try:
        yield
    finally:
        independent = before


def counted(*variables: str) -> int | None:
    """The first positive number that one of these variables holds. Of a list, its first counts."""
    for name in variables:
        with suppress(ValueError):
            if (number := int(os.environ.get(name, "").partition(",")[0])) > 0:
                return number
    return None


def _processes() -> int:
    if not counted("OMPI_COMM_WORLD_SIZE", *_RANKS_HERE) and _in_slurm_shell():
        return 1
    tasks = counted("SLURM_STEP_NUM_TASKS") if "SLURM_PROCID" in os.environ else None
    return counted(*_RANKS) or tasks or 1


def _in_slurm_shell() -> bool:
    """Whether this was typed into the shell of `srun --pty`, whose other tasks do not run it.

    An srun that is typed there hands the shell's variables on, but its tasks have no terminal.
    """
    if "SLURM_PTY_PORT" not in os.environ or counted("SLURM_TASK_PID") == os.getpid():
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True
