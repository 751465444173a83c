"""What Slurm granted the job on this machine. Not every site enforces it with cgroups or binding."""

import os
import re
from pathlib import Path

from permaview.solver.parallel import launcher
from permaview.solver.parallel.cgroups import counters

_SHIFTS = {"K": 10, "": 20, "M": 20, "G": 30, "T": 40}


def cpus_here() -> int | None:
    """For all the job's processes on this machine together."""
    of_step = launcher.counted("SLURM_CPUS_ON_NODE")
    of_job = min(launcher.per_node("SLURM_JOB_CPUS_PER_NODE"), default=0)
    if of_step and launcher.under_mpirun():  # the step may be that of mpirun's daemon, with one task's CPUs
        return max(of_step, of_job)
    return of_step or launcher.on_this_node("SLURM_JOB_CPUS_PER_NODE") or of_job or None


def granted_bytes() -> int | None:
    """For all the job's processes on this machine together. None if it has all that there is."""
    cpus = cpus_here() or (launcher.counted("SLURM_CPUS_PER_TASK") or 1) * launcher.processes_here()
    grants = (
        _bytes("SLURM_MEM_PER_NODE"),
        _bytes("SLURM_MEM_PER_CPU") * cpus,
        _bytes("SLURM_MEM_PER_GPU") * (launcher.counted("SLURM_GPUS_ON_NODE") or 0),
    )
    return min((grant for grant in grants if grant), default=None)


def used_bytes(proc: Path) -> int:
    """What the processes of this job step hold on this machine, without cached files.

    They are all that descend from the daemon that started this task. If that cannot be seen, as in a
    container, each of the launcher's processes is taken to hold what this one does.
    """
    own, task = counters(proc / "self/status"), launcher.counted("SLURM_TASK_PID")
    if task is not None:
        statuses = {int(path.name): counters(path / "status") for path in proc.glob("[0-9]*")}
        if os.getpid() in _descendants(statuses, task) | {task} and (
            daemon := statuses.get(task, {}).get("PPid:")
        ):
            return sum(_held(statuses[pid]) for pid in _descendants(statuses, daemon))
    return launcher.processes_here() * _held(own)


def _descendants(statuses: dict[int, dict[str, int]], ancestor: int) -> set[int]:
    found: set[int] = set()
    parents = {ancestor}
    while parents:
        parents = {pid for pid, status in statuses.items() if status.get("PPid:") in parents} - found
        found |= parents
    return found


def _held(status: dict[str, int]) -> int:
    return 1024 * (status.get("RssAnon:", status.get("VmRSS:", 0)) + status.get("RssShmem:", 0))


def _bytes(variable: str) -> int:
    """Slurm writes mebibytes. A user who sets the variable for srun may add a letter."""
    found = re.fullmatch(r"([0-9]+)([KMGT]?)B?", os.environ.get(variable, "").strip().upper())
    return int(found[1]) << _SHIFTS[found[2]] if found else 0
