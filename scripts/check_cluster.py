"""Run permaview across the hosts that scripts/cluster makes, and say what held.

scripts/cluster [python scripts/check_cluster.py [CHECK ...]]
"""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

PROJECT = Path(__file__).resolve().parents[1]
TOLERANCE = 1e-3  # the default
SOLVE = "permaview solve scan.tif --voxel-size 5um"
FIELDS = [f"{quantity}_{axis}flow" for axis in "xyz" for quantity in ("velocity", "pressure")]
CHECKPOINT = "permaview-checkpoint/checkpoint.json"
_ENDED = ("COMPLETED", "FAILED", "TIMEOUT", "NODE_FAIL", "CANCELLED", "OUT_OF_MEMORY")
_PATIENCE = 600  # seconds


class CheckError(Exception):
    """Something did not hold."""


def expect(condition: object, otherwise: str) -> None:
    if not condition:
        raise CheckError(otherwise)


def run(command: str, status: int | None = 0) -> str:
    done = subprocess.run(shlex.split(command), capture_output=True, text=True, timeout=_PATIENCE)
    printed = done.stdout + done.stderr
    expect(status in (None, done.returncode), f"`{command}` ended with {done.returncode}:\n{printed}")
    return printed


def wait_for(what: str, condition: Callable[[], object], pause: float = 0.5) -> float:
    """The seconds that it took."""
    start = time.monotonic()
    while not condition():
        expect(time.monotonic() < start + _PATIENCE, f"Waited in vain for {what}.")
        time.sleep(pause)
    return time.monotonic() - start


class Job:
    def __init__(self, arguments: str) -> None:
        self.number = run(f"sbatch --parsable --open-mode=append {arguments}").strip()

    def __getitem__(self, key: str) -> str:
        return run(f"scontrol show job {self.number}").split(f" {key}=")[1].split()[0]

    @property
    def printed(self) -> str:
        return Path(f"slurm-{self.number}.out").read_text()

    def ends_as(self, state: str) -> float:
        seconds = wait_for("the job's end", lambda: self["JobState"] in _ENDED)
        expect(self["JobState"] == state, f"It is {self['JobState']}:\n{self.printed}")
        return seconds


def solve_until_an_axis_is_saved(folder: str, options: str = "") -> Job:
    job = Job(f"-N4 {options} --wrap 'srun -K {SOLVE} --output {folder} --resume'")
    try:
        wait_for("the first axis", Path(folder, CHECKPOINT).exists, pause=0.002)
    except CheckError as error:
        raise CheckError(f"{error} The job is {job['JobState']}:\n{job.printed}") from None
    return job


def saved_axes(folder: str) -> list[dict[str, Any]]:
    expect(not Path(folder, "result.json").exists(), "The solve was done before it could be stopped.")
    return list(json.loads(Path(folder, CHECKPOINT).read_text())["runs"])


def record(folder: str) -> dict[str, Any]:
    return dict(json.loads(Path(folder, "result.json").read_text()))


def field_errors(path: Path, reference: str) -> list[float]:
    """The root mean square of each field's difference, over that of the field."""
    ours, theirs = (pyvista.read(file).cell_data for file in (path, f"{reference}/fields.vti"))
    expect(np.array_equal(ours["pore"], theirs["pore"]), "The pores differ.")
    return [float(np.linalg.norm(ours[n] - theirs[n]) / np.linalg.norm(theirs[n])) for n in FIELDS]


def compared(folder: str, tensor: Any = None) -> str:
    """Hold a result against that of one rank.

    The tolerance is that of K, which is a dissipation: the square of the fields' error.
    """
    one = np.array(record("one")["tensor"])
    tensor = np.array(record(folder)["tensor"]) if tensor is None else tensor
    error = np.abs(tensor - one).max() / one.max()
    fields = max(field_errors(Path(folder, "fields.pvti"), "one"))
    found = f"K differs from one rank's by {error:.1e}, the fields by {fields:.1e}"
    expect(error < TOLERANCE and fields < TOLERANCE**0.5, found)
    return found


def resumed(folder: str, saved: list[dict[str, Any]], hosts: int) -> str:
    printed = run(f"srun -K -N{hosts} {SOLVE} --output {folder} --resume")
    for axis in ("xyz"[done["axis"]] for done in saved):
        expect(f"flow along {axis}" not in printed.lower(), f"It solved {axis} again:\n{printed}")
    expect("flow along z" in printed.lower(), f"It did not solve the last axis:\n{printed}")
    return f"{len(saved)} of 3 axes kept; resumed on {hosts} hosts, {compared(folder)}"


def srun() -> str:
    places = run("srun -N4 readlink /proc/self/ns/net").split()
    expect(len(set(places)) == 4, f"The hosts share a network: {places}")
    run(f"srun -K -N4 {SOLVE} --output srun")
    return f"{compared('srun')}; iterations {record('srun')['iterations']}, {record('one')['iterations']}"


def tight() -> str:
    """Far below the usual tolerance, the fields themselves must agree within it."""
    for launcher, folder in (("", "tight-one"), ("srun -K -N4", "tight")):
        run(f"{launcher} {SOLVE} --tolerance 1e-8 --output {folder}")
    one, four = (np.array(record(folder)["tensor"]) for folder in ("tight-one", "tight"))
    error = np.abs(four - one).max() / one.max()
    fields = max(field_errors(Path("tight/fields.pvti"), "tight-one"))
    found = f"at a tolerance of 1e-8, K differs by {error:.1e} and the fields by {fields:.1e}"
    expect(error < 1e-8 and fields < 1e-4, found)
    return found


def mpirun() -> str:
    run(f"salloc -N4 --ntasks-per-node=2 mpirun --bind-to none {SOLVE} --output mpirun")
    expect(len(list(Path("mpirun/fields").iterdir())) == 8, "There are not 8 pieces.")
    return f"two ranks on each host; {compared('mpirun')}"


def job_file() -> str:
    shutil.copy(PROJECT / "examples/pvbatch_tensor.py", ".")
    script = shlex.quote(str(PROJECT / "examples/slurm_job.sh"))
    job = Job(f"-N4 --ntasks-per-node=1 -c1 {script} scan.tif --voxel-size 5um --output job --fields")
    job.ends_as("COMPLETED")
    with open("job/tensor.csv") as file:
        (row,) = csv.DictReader(file)
    return compared("job", np.array([[float(row[f"K_{a}{b}"]) for a in "xyz"] for b in "xyz"]))


def wrong_launcher() -> str:
    printed = run(f"srun -N4 --mpi=none {SOLVE}", 2)
    said = {line for line in printed.splitlines() if not line.startswith("srun:")}
    expect(len(said) == 1 and "--mpi=pmix" in printed, f"It did not say what to do:\n{printed}")
    return said.pop()


def time_limit() -> str:
    job = solve_until_an_axis_is_saved("limit", "--time=1")
    run(f"scancel --signal=STOP {job.number}")  # a slow job that needs no cores; Slurm wakes it to end it
    job.ends_as("TIMEOUT")
    expect("DUE TO TIME LIMIT" in job.printed and "Traceback" not in job.printed, job.printed)
    return resumed("limit", saved_axes("limit"), 3)


def memory_limit() -> str:
    """Raise the limit until the solve runs. Below that it must refuse, and never be killed."""
    if not os.environ["CLUSTER_CGROUP"]:
        return "NOT TRIED: it needs the memory controller of cgroups version 1"
    said = []
    for megabytes in range(80, 400, 15):
        printed = run(f"srun -K -N4 --mem={megabytes}M {SOLVE} --quiet --output memory", None)
        if Path("memory/result.json").exists():
            break
        said = [line for line in printed.splitlines() if line.startswith("permaview:")]
        refused = len(said) == 1 and "needs about" in said[0] and "oom-kill" not in printed
        expect(refused, f"With {megabytes} MB:\n{printed}")
    expect(said, "The least limit was enough.")
    return f"ran with {megabytes} MB a host, where {compared('memory')}; with less, {said[0]}"


def killed_rank() -> str:
    job = solve_until_an_axis_is_saved("killed")
    for pid in ranks_on("node3"):
        os.kill(pid, 9)
    seconds = job.ends_as("FAILED")
    return f"the job ended after {seconds:.0f} s; {resumed('killed', saved_axes('killed'), 4)}"


def ranks_on(host: str) -> list[int]:
    """A host's processes are visible from the head, whose namespaces hold it."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if f"SLURMD_NODENAME={host}".encode() in (process / "environ").read_bytes().split(b"\0"):
                found.append(int(process.name))
        except OSError:
            continue
    return found


def dead_host() -> str:
    """The first host dies: it runs the job's script and rank 0, and holds the folder's lock."""
    job = solve_until_an_axis_is_saved("dead", "--no-requeue")
    run(f"{shlex.quote(str(PROJECT / 'scripts/cluster'))} --cut-power node1")
    seconds = job.ends_as("NODE_FAIL")
    seconds += wait_for("the ranks' end", lambda: not any(ranks_on(f"node{n}") for n in (2, 3, 4)))
    return f"all ranks ended after {seconds:.0f} s; {resumed('dead', saved_axes('dead'), 3)}"


# The dead host stays dead, so it comes last.
CHECKS = (srun, tight, mpirun, job_file, wrong_launcher, memory_limit, time_limit, killed_rank, dead_host)


def main(wanted: list[str]) -> int:
    names = [check.__name__ for check in CHECKS]
    if "CLUSTER" not in os.environ or not set(wanted) <= set(names):
        sys.exit(f"usage: scripts/cluster python scripts/check_cluster.py [{' | '.join(names)}] ...")
    os.chdir(os.environ["CLUSTER"])
    run("permaview sample grains scan.tif")
    run(f"{SOLVE} --output one")
    passed = failed = 0
    for check in CHECKS:
        if check.__name__ in (wanted or names):
            try:
                print(f"{check.__name__}: {check()}", flush=True)
                passed += 1
            except (CheckError, subprocess.TimeoutExpired) as error:
                print(f"{check.__name__}: FAILED: {error}", flush=True)
                run("scancel --user root")
                failed += 1
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
