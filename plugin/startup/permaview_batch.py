"""Run a user's script for `permaview pvbatch`, and turn a filter's failure into an exit status.

The pipeline raises nothing when a filter fails, so pvbatch by itself would end with 0.
"""

import json
import os
import runpy
import sys
from pathlib import Path

from paraview.modules.vtkRemotingCore import vtkProcessModule


def run(argv: list[str], ranks: int) -> int:
    if vtkProcessModule.GetProcessModule().GetNumberOfLocalPartitions() < ranks:
        print(
            f"permaview: The launcher started {ranks} separate jobs, because it belongs to another MPI "
            "than ParaView's; run `permaview doctor`.",
            file=sys.stderr,
        )
        return 2
    job = sys.modules.get("permaview.plugin.job")
    if job and job.differs_between_ranks():
        print(
            "permaview: The ranks were given different scripts or arguments; give them all the same, "
            "or let each work by itself with --independent.",
            file=sys.stderr,
        )
        return 2
    sys.argv = argv
    sys.path.insert(0, os.path.dirname(os.path.abspath(argv[0])))
    try:
        runpy.run_path(argv[0], run_name="__main__")
    except SystemExit as stop:
        if isinstance(stop.code, int) and stop.code:
            return stop.code
        if stop.code:
            print(stop.code, file=sys.stderr)
            return 1
    reporting = sys.modules.get("permaview.filters.reporting")
    return min(reporting.exit_statuses, default=0) if reporting else 0


def main() -> None:
    job = json.loads(os.environ["PERMAVIEW_JOB"])  # not arguments, of which pvbatch takes those that it knows
    try:
        status = run(job["argv"], job["ranks"])
    finally:
        import paraview.simple  # noqa: F401  (the other ranks wait for ever if this one never connects)
    # An exit from here would skip ParaView's shutdown, and the other ranks would die with stack traces.
    if os.path.exists(job["status"]):
        Path(job["status"]).write_text(str(status))
    elif status:  # the command that waits for it is on another machine
        sys.exit(status)


if __name__ == "__main__":
    main()
