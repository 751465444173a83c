"""The program that child.py starts. Its arguments are the folder, a quantity and its module, and --mpi."""

import json
import os
import shutil
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from permaview.formats.files.atomic import write_errors
from permaview.formats.files.records import exact_json
from permaview.formats.files.values import from_record
from permaview.formats.jobs.child import EVENTS, REQUESTS
from permaview.formats.jobs.flow_files import write_flow
from permaview.formats.jobs.job_file import read_job
from permaview.formats.results.result_file import result_values
from permaview.solver.base.boxes import Piece
from permaview.solver.base.errors import InputError
from permaview.solver.driver import run
from permaview.solver.method.flow import Flow
from permaview.solver.method.outcome import AxisRun
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import MODULES

_telling = threading.Lock()


def main(folder: Path, under_mpi: bool) -> None:
    team = Team()

    def tell(**event: Any) -> None:
        if team.rank == 0:
            with _telling, (folder / EVENTS).open("a") as file:
                file.write(exact_json(event) + "\n")

    def hand_over(masks: Mapping[str, Piece], flow: Flow) -> None:
        with team.together(), write_errors(folder):
            write_flow(folder, team.rank, flow)
        tell(flow=flow.axis, boxes=team.allgather(flow.box))

    try:
        team = Team.launched() if under_mpi else team
        if team.rank == 0:  # a launcher gives the others no input, and ends them along with this one
            threading.Thread(target=_end_with_parent, args=[folder], daemon=True).start()
        wanted = json.loads((folder / REQUESTS).read_text())
        requests = Requests(
            staggered=wanted["staggered"],
            progress=lambda progress: tell(progress=progress),
            on_axis=lambda axis_run: tell(run=axis_run),
            on_flow=hand_over if wanted["flows"] else None,
        )
        finished = [from_record(AxisRun, record, REQUESTS) for record in wanted["finished"]]
        tell(result=result_values(run(read_job(folder, team).shared_out(team), team, requests, finished)))
    except InputError as error:
        tell(refusal=str(error))
    except MemoryError:
        tell(refusal="The machine ran out of memory; crop the image, or use more machines.")


def _end_with_parent(folder: Path) -> None:
    """The parent writes nothing, so the read returns when it wants no more, or has died."""
    os.read(0, 1)
    _telling.acquire()  # for good, or the solve would make its file again while the folder is removed
    for _ in range(2):  # a rank may just have begun a flow's file
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    _, job_folder, quantity, module, *flags = sys.argv
    MODULES[quantity] = module
    main(Path(job_folder), "--mpi" in flags)
