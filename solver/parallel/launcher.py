"""What the launcher of this process, such as mpirun or srun, says about the job."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from permaview.solver.base.errors import InputError

_RANKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
_RANKS_HERE = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")  # of the mpiexec of Open MPI and of MPICH
_VENDOR = "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])"
independent = False  # whether the launcher's processes each have a job of their own


def launched_ranks() -> int:
    """How many ranks share this job; 1 without a launcher. If `size_is_hidden`, there may be more."""
    return 1 if independent else _processes()


def size_is_hidden() -> bool:
    """Whether only MPI knows how many ranks share this job, as under MPICH's `mpiexec -pmi-port`."""
    return not independent and _on_pmi_port()


def under_mpirun() -> bool:
    return bool(counted("OMPI_COMM_WORLD_SIZE", *_RANKS_HERE)) or _on_pmi_port()


def left_alone() -> bool:
    """Whether a launcher's variables speak of others, for which MPI would wait in vain as it starts."""
    if _on_pmi_port():
        return independent
    return launched_ranks() == 1 and (counted(*_RANKS, "SLURM_STEP_NUM_TASKS") or 1) > 1


def check_ranks_can_meet() -> None:
    """Refuse srun without PMIx, where Open MPI would abort as it starts, with a page of text from each rank.

    Other libraries, and an Open MPI with the component s1, may find their ranks without any variable.
    """
    if launched_ranks() == 1 or counted(*_RANKS) or "PMIX_RANK" in os.environ or _on_pmi_port():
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
    if here := counted(*_RANKS_HERE):
        return here
    if _processes() == 1:
        return 1
    machines = counted("SLURM_STEP_NUM_NODES") or 1
    return on_this_node("SLURM_STEP_TASKS_PER_NODE") or -(-_processes() // machines)


def per_node(variable: str) -> list[int]:
    """One of Slurm's lists, in which `2(x3),1` stands for 2, 2, 2 and 1."""
    counts: list[int] = []
    for part in os.environ.get(variable, "").split(","):
        if not (found := re.fullmatch(r"([0-9]{1,9})(?:\(x([0-9]{1,6})\))?", part.strip())):
            return []
        counts += [int(found[1])] * int(found[2] or 1)
    return counts


def on_this_node(variable: str) -> int | None:
    """This machine's entry in one of Slurm's lists."""
    counts, node = per_node(variable), os.environ.get("SLURM_NODEID", "")
    return counts[int(node)] if node.isdecimal() and int(node) < len(counts) else None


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
    if _on_pmi_port():  # PMI_ID is the rank
        return max(counted(*_RANKS_HERE) or 1, (counted("PMI_ID") or 0) + 1)
    if not under_mpirun() and _in_slurm_shell():
        return 1
    tasks = counted("SLURM_STEP_NUM_TASKS") if "SLURM_PROCID" in os.environ else None
    return counted(*_RANKS) or tasks or 1


def _on_pmi_port() -> bool:
    return "PMI_PORT" in os.environ and not counted(*_RANKS)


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
