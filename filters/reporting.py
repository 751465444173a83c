"""Tell the user of a pipeline what happened: errors, warnings and progress.

An exception must not leave a VTK algorithm. On one rank it would hang the others, and even in a serial
run the pipeline swallows it. So messages go to VTK's output window, once, from rank 0.
"""

import traceback
from collections.abc import Callable, Iterable
from importlib import import_module

from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from permaview.solver.base.errors import InputError
from permaview.solver.method.progress import Progress
from permaview.solver.parallel.team import Team

FAULT, BAD_INPUT, NOT_CONVERGED = 1, 2, 3  # the exit statuses of the command line
setbacks: set[int] = set()  # those that filters in this process have earned, for `permaview pvbatch`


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


def report_error(team: Team, title: str, error: Exception) -> str:
    """Show an error that every rank has met, and return its sentence."""
    sentence, detail = str(error), ""
    if isinstance(error, ImportError):
        sentence = f"This Python cannot load a library ({error}); run `permaview doctor`."
    elif isinstance(error, MemoryError):
        sentence = "The memory ran out; crop the image, solve fewer axes or use more machines."
    elif not isinstance(error, InputError):
        sentence = f"Unexpected {type(error).__name__}: {error}"
        detail = "".join(traceback.format_exception(error))
    setbacks.add(BAD_INPUT if isinstance(error, InputError) else FAULT)
    if team.rank == 0:
        vtkOutputWindow.GetInstance().DisplayErrorText(f"{title}: {sentence}\n{detail}")
    return sentence


def report_warnings(team: Team, title: str, sentences: Iterable[str]) -> None:
    if team.rank == 0:
        for sentence in sentences:
            vtkOutputWindow.GetInstance().DisplayWarningText(f"{title}: {sentence}\n")


def progress_bar(algorithm: vtkAlgorithm, team: Team) -> Callable[[Progress], None]:
    """A collective callback that moves the algorithm's progress bar, and stops all ranks on an abort."""

    def show(progress: Progress) -> None:
        algorithm.SetProgressText(progress.text)
        algorithm.UpdateProgress(progress.fraction)
        if team.any(algorithm.GetAbortExecute()):
            algorithm.SetAbortExecute(0)
            raise team.shared(InputError("The solve was aborted; change a setting and apply again."))

    return show
