"""Limits of cgroups, Slurm and launchers. The system's files are stand-ins in a temporary folder."""

import os
import platform
import sys
from types import SimpleNamespace

import pytest

from permaview import InputError
from permaview.solver.parallel import launcher, memory, threads
from permaview.solver.parallel.team import Team

GB, MIB = 10**9, 2**20
V1, V2 = "4:memory:/jobs/7\n3:cpu,cpuacct:/jobs/7\n0::/\n", "0::/jobs/7\n"
STEP = {"STEP_NUM_TASKS": 8, "STEP_NUM_NODES": 2, "PROCID": 0, "STEP_TASKS_PER_NODE": "7,1", "NODEID": 0}


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Of 64 cores and 512 GB. Gives a function that writes its files and sets Slurm's variables."""

    def prepare(files=None, **variables):
        for name, text in (files or {}).items():
            path = tmp_path / (name if name.startswith(("proc", "mnt")) else f"sys/fs/cgroup/{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(str(text))
        for name, value in variables.items():
            monkeypatch.setenv(
                name if name.startswith(("PMI", "MPI", "OMPI")) else f"SLURM_{name}", str(value)
            )

    for name in list(os.environ):
        if name.startswith(("SLURM_", "PMI_")) or name.endswith("_NUM_THREADS"):
            monkeypatch.delenv(name)
    for module in (memory, threads):
        monkeypatch.setattr(module, "Path", lambda name: tmp_path / name.lstrip("/"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)))
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    prepare({"proc/meminfo": "MemAvailable: 500000000 kB", "proc/self/cgroup": V2})
    return prepare


def v1_quota(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 1000}


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({"jobs/7/cpu.max": "2000 1000"}, 2),
        ({"jobs/7/cpu.max": "max 1000", "jobs/cpu.max": "3500 1000", "cpu.max": "9000 1000"}, 3),
        ({"jobs/7/cpu.max": "500 1000"}, 1),
        ({"jobs/8/cpu.max": "2000 1000", "jobs/cpu.max": "nonsense"}, 64),
        ({"proc/self/cgroup": "", "cpu.max": "2000 1000"}, 2),
        (
            {"proc/self/cgroup": V1}
            | v1_quota("cpu,cpuacct/jobs/7", -1)
            | v1_quota("cpu,cpuacct/jobs", 5000),
            5,
        ),
        ({"proc/self/cgroup": V1} | v1_quota("cpu", 6000), 6),
        (
            {"proc/self/cgroup": V1, "proc/self/mountinfo": "1 2 0:3 /jobs /mnt/c rw - cgroup cgroup rw,cpu"}
            | v1_quota("mnt/c/7", 4000),
            4,
        ),
    ],
)
def test_the_tightest_quota_above_a_process_counts(machine, files, count):
    machine(files)
    assert threads.default_threads(Team()) == count


@pytest.mark.parametrize(("others", "count"), [("jobs/7", 2), ("jobs/8", 4)])
def test_a_quota_is_shared_by_the_ranks_in_its_group(machine, others, count):
    def allgather(own):
        return [own, (platform.node(), [str(one).replace("jobs/7", others) for one in own[1]])]

    machine({"jobs/7/cpu.max": "4000 1000"})
    assert threads.default_threads(SimpleNamespace(allgather=allgather)) == count


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({"jobs/7/memory.max": 8 * GB, "jobs/7/memory.stat": f"anon {GB}\nfile {7 * GB}\nshmem {5 * GB}"}, 2),
        ({"jobs/7/memory.max": "max", "jobs/memory.max": 8 * GB, "jobs/memory.stat": f"anon {3 * GB}"}, 5),
        ({"jobs/memory.max": 8 * GB}, 8),
        ({"jobs/memory.max": GB, "jobs/memory.stat": f"shmem {2 * GB}"}, 0),
        (
            {
                "proc/self/cgroup": V1,
                "memory/jobs/memory.limit_in_bytes": 8 * GB,
                "memory/jobs/memory.stat": f"rss 0\nshmem 0\ntotal_rss {GB}\ntotal_shmem {4 * GB}",
            },
            3,
        ),
        ({"proc/self/cgroup": V1, "memory/memory.stat": f"hierarchical_memory_limit {GB}\ntotal_rss 0"}, 1),
    ],
)
def test_shared_memory_counts_against_every_limit_above(machine, files, free):
    machine(files)
    assert memory.available_bytes() == free * GB


@pytest.mark.parametrize(
    ("variables", "count"),
    [
        ({"CPUS_PER_TASK": 4}, 4),
        ({"CPUS_ON_NODE": 6}, 6),
        ({"JOB_CPUS_PER_NODE": "8(x2),3", "NODEID": 2}, 3),
        (STEP | {"CPUS_ON_NODE": 14}, 2),
        (STEP | {"CPUS_ON_NODE": 14, "NODEID": 1}, 14),
        ({"CPUS_PER_TASK": 8, "CPUS_ON_NODE": 8, "OMPI_COMM_WORLD_LOCAL_SIZE": 4}, 2),
        ({"CPUS_ON_NODE": 1, "JOB_CPUS_PER_NODE": "16(x2)", "OMPI_COMM_WORLD_LOCAL_SIZE": 4}, 4),
        ({"CPUS_PER_TASK": "", "CPUS_ON_NODE": "x", "JOB_CPUS_PER_NODE": "(x2)"}, 64),
    ],
)
def test_threads_keep_to_slurms_cpus(machine, variables, count):
    machine(**variables)
    assert threads.default_threads(Team()) == count


@pytest.mark.parametrize(
    ("variables", "free"),
    [
        ({"MEM_PER_NODE": 8000}, 7900 * MIB),
        ({"MEM_PER_NODE": "2G"}, 1948 * MIB),
        ({"MEM_PER_NODE": 0}, 512 * GB),
        ({"MEM_PER_CPU": 0, "CPUS_ON_NODE": 4}, 512 * GB),
        ({"MEM_PER_NODE": "lots"}, 512 * GB),
        ({"MEM_PER_NODE": 50}, 0),
        ({"MEM_PER_CPU": 1000, "CPUS_ON_NODE": 6, "CPUS_PER_TASK": 2}, 5900 * MIB),
        ({"MEM_PER_GPU": 1000, "GPUS_ON_NODE": 2}, 1900 * MIB),
        (STEP | {"MEM_PER_CPU": 1000, "CPUS_PER_TASK": 2}, 13300 * MIB),
    ],
)
def test_memory_is_slurms_grant_less_what_is_held(machine, variables, free):
    machine({"proc/self/status": "VmRSS: 999999 kB\nRssAnon: 102400 kB"}, **variables)
    assert memory.available_bytes() == free


def test_all_processes_of_a_step_count_and_no_others(machine):
    daemon, task, sibling, stranger = (os.getpid() + n for n in range(1, 5))
    parents = {daemon: 1, task: daemon, os.getpid(): task, sibling: daemon, stranger: 1}
    files = {f"proc/{pid}/status": f"PPid: {parent}\nRssAnon: 102400 kB" for pid, parent in parents.items()}
    machine(files, MEM_PER_NODE=1000, TASK_PID=task)
    assert memory.available_bytes() == 700 * MIB


@pytest.mark.parametrize(
    ("tasks", "node", "count"),
    [("7,1", 0, 7), ("7,1", 1, 1), ("3(x2),2", 1, 3), ("3(x2),2", 2, 2), ("?", 0, 4)],
)
def test_each_node_has_its_own_number_of_tasks(machine, tasks, node, count):
    machine(**STEP | {"STEP_TASKS_PER_NODE": tasks, "NODEID": node})
    assert launcher.processes_here() == count


@pytest.mark.parametrize(("rank", "here", "size"), [(0, 4, 4), (3, 1, 4), (0, 1, 4), (0, 1, 1)])
def test_on_a_pmi_port_mpi_is_asked_for_the_ranks(machine, monkeypatch, rank, here, size):
    world = SimpleNamespace(Get_size=lambda: size, Get_rank=lambda: rank)
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=SimpleNamespace(COMM_WORLD=world)))
    machine(PMI_PORT="unused", PMI_ID=rank, MPI_LOCALNRANKS=here)
    assert Team.launched().size == size and not launcher.left_alone()
    with launcher.independent_jobs(True):
        assert Team.launched().size == 1 and launcher.left_alone()


def test_on_a_pmi_port_another_mpi_is_refused(machine, monkeypatch):
    world = SimpleNamespace(Get_size=lambda: 1)
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=SimpleNamespace(COMM_WORLD=world)))
    machine(PMI_PORT="unused", PMI_ID=0, MPI_LOCALNRANKS=2)
    with pytest.raises(InputError, match="2 separate jobs"):
        Team.launched()
