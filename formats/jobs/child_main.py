"""The program that child.py starts.

Its arguments are the folder, a task's module and class, a quantity and its module, and the number of ranks.
"""

import json
import os
import shutil
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from permaview.formats.jobs.job_file import read_job
from permaview.formats.jobs.task import ORDER, Link, Task
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import MODULES


def main(folder: Path, task: type[Task[Any]], ranks: int) -> None:
    _give_way()
    link = Link(folder, Team())
    try:
        if ranks > 1:
            link = Link(folder, Team.launched())
        if link.team.rank == 0:  # a launcher gives the others no input, and ends them along with this one
            threading.Thread(target=_end_with_parent, args=[link], daemon=True).start()
        with link.team.guard():
            job = read_job(folder, link.team).shared_out(link.team)
            task.serve(job, json.loads((folder / ORDER).read_text()), link)
        link.tell(done=True)
    except InputError as error:
        link.tell(refusal=str(error))
    except MemoryError:
        link.tell(refusal="The machine ran out of memory; crop the image, or use more machines.")


def _give_way() -> None:
    """Let the parent's window have the processor first. If memory runs out, Linux is to end this process."""
    with suppress(AttributeError, OSError):
        os.nice(5)
    with suppress(OSError), open("/proc/self/oom_score_adj", "r+") as score:
        score.write("1000")


def _end_with_parent(link: Link) -> None:
    """The parent writes nothing, so the read returns when it wants no more, or has died."""
    os.read(0, 1)
    link.telling.acquire()  # for good, or the solve would make its file again while the folder is removed
    for _ in range(2):  # a rank may just have begun a flow's file
        shutil.rmtree(link.folder, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    _, job_folder, task_module, task_name, quantity, quantity_module, rank_count = sys.argv
    MODULES[quantity] = quantity_module
    main(Path(job_folder), getattr(import_module(task_module), task_name), int(rank_count))
