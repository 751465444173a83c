"""Tell the user of a pipeline what happened: errors, warnings and progress.

An exception must not leave a VTK algorithm. On one rank it would hang the others, and even in a serial
run the pipeline swallows it. So messages go to VTK's output window, once, from rank 0.
"""

import traceback
from collections.abc import Iterable
from importlib import import_module
from time import monotonic, sleep

from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from permaview.solver.base.errors import InputError
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.parallel.team import Team

FAULT, BAD_INPUT, NOT_CONVERGED = 1, 2, 3  # the exit statuses of the command line
# ParaView draws a progress text only if the bar has moved, and not so many seconds after the last.
_LEAST_PROGRESS, _REDRAW = 0.02, 0.11
exit_statuses: set[int] = set()  # those that filters in this process have earned, for `permaview pvbatch`


def pipeline_team() -> Team:
    """The ranks that run this pipeline: those of pvbatch or pvserver, or else this process alone."""
    controller = vtkMultiProcessController.GetGlobalController()
    if controller is None or controller.GetNumberOfProcesses() == 1:
        return Team()
    team = Team.launched()
    if team.size == controller.GetNumberOfProcesses():
        return team
    # For a launcher that we do not know. It is the second choice, as it needs ParaView's own mpi4py.
    bridge = import_module("vtkmodules.vtkParallelMPI4Py").vtkMPI4PyCommunicator
    return Team(bridge.ConvertToPython(controller.GetCommunicator()))


def report_error(team: Team, title: str, error: Exception, quietly: bool = False) -> str:
    """Show an error that every rank has met, and return its sentence. Only bad input can be quiet."""
    sentence, detail = str(error), ""
    if isinstance(error, ImportError):
        sentence = f"This Python cannot load a library ({error}); run `permaview doctor`."
    elif isinstance(error, MemoryError):
        sentence = "The memory ran out; crop the image, solve fewer axes or use more machines."
    elif not isinstance(error, InputError):
        sentence = f"Unexpected {type(error).__name__}: {error}"
        detail = "".join(traceback.format_exception(error))
    exit_statuses.add(BAD_INPUT if isinstance(error, InputError) else FAULT)
    if quietly and isinstance(error, InputError):
        report_warnings(team, title, [sentence], quietly)
    elif team.rank == 0:
        vtkOutputWindow.GetInstance().DisplayErrorText(f"{title}: {sentence}\n{detail}")
    return sentence


def report_warnings(team: Team, title: str, sentences: Iterable[str], quietly: bool = False) -> None:
    """A warning opens ParaView's message window over the view; plain text does not."""
    window = vtkOutputWindow.GetInstance()
    for sentence in sentences if team.rank == 0 else ():
        (window.DisplayText if quietly else window.DisplayWarningText)(f"{title}: {sentence}\n")


def progress_bar(algorithm: vtkAlgorithm, team: Team, forecast_text: str, limit: float) -> ProgressCallback:
    """A collective callback that moves the progress bar, and stops all ranks. `limit` is in seconds, or 0."""
    start = monotonic()
    if forecast_text:
        sleep(_REDRAW)

    def show(progress: Progress) -> None:
        algorithm.SetProgressText("; ".join(filter(None, [forecast_text, progress.text])))
        algorithm.UpdateProgress(max(progress.fraction, _LEAST_PROGRESS))
        aborted, late = team.max([int(algorithm.GetAbortExecute()), int(0 < limit < monotonic() - start)])
        if aborted:
            algorithm.SetAbortExecute(0)
            raise team.shared(InputError("The solve was aborted; change a setting and apply again."))
        if late:
            raise team.shared(over_time_limit(progress.fraction))

    return show


def over_time_limit(done: float) -> InputError:
    return InputError(
        f"The solve was stopped at its Time Limit, {done:.0%} done; raise that, or set it to 0 for none."
    )
