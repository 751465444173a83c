"""A solve that goes on in a child process while ParaView's window stays alive."""

from enum import IntEnum
from math import ceil, isfinite
from time import monotonic, sleep
from typing import Any, Generic

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase

from permaview.filters.forecast import Forecast, duration
from permaview.filters.reporting import over_time_limit
from permaview.formats.jobs.child import SECONDS_BETWEEN_LOOKS, Child
from permaview.formats.jobs.task import A, Task
from permaview.solver.method.progress import Progress

_SHORT = 1.0  # seconds; a solve that is expected to take less is waited for
_LONGEST_WAIT = 2.5  # seconds, since its process also has to start
_MEASURABLE = 0.1  # the share of a solve from which its own pace tells the time left


class Caller(IntEnum):
    """Who is updating the pipeline."""

    SCRIPT = 0  # there is no window
    WAITING_WINDOW = 1  # a script or an animation in the GUI, which goes on with whatever the outputs hold
    WINDOW = 2  # the user, for whom ParaView will ask later whether the result has come


class CallerSwitch(VTKPythonAlgorithmBase):
    """Only ParaView's client knows the caller. It tells the filters' process through a proxy of this."""

    caller = Caller.SCRIPT

    def __init__(self) -> None:
        super().__init__(nInputPorts=0, nOutputPorts=0)

    def SetCaller(self, caller: int) -> None:
        CallerSwitch.caller = Caller(caller)


class NotReadyError(Exception):
    """The outputs cannot be filled, as their solve is still running or was stopped."""


class Background(Generic[A]):
    """One task in a child. Nothing happens in this process except when it is looked at."""

    def __init__(self, task: Task[A], ranks: int, forecast: Forecast | None) -> None:
        """Without a `forecast` the task only reads or writes a folder."""
        self.task, self.ranks, self._forecast = task, ranks, forecast
        self.limit = 0.0  # seconds, or 0 for none
        self.stopped = False
        self._start = monotonic()
        self._under_way: tuple[float, float] | None = None  # when it first was, and what was done by then
        self._progress: Progress | None = None
        self._outcome: list[Any] = []  # the answer or the error, once there is one
        self._child = Child(task, ranks)

    def has_ended(self) -> bool:
        if not self._outcome and not self.stopped:
            try:
                if self._child.has_finished(self._note):
                    self._outcome = [self._child.answer()]
                elif 0 < self.limit < monotonic() - self._start:
                    raise over_time_limit(self._progress.fraction if self._progress else 0.0)
            except Exception as error:
                self._outcome = [error]
            if self._outcome:
                self._child.close()
        return bool(self._outcome)

    def wait(self, briefly: bool) -> None:
        """Until it has ended. If that is to be brief, only for a short solve, so that it does not flicker."""
        size = self._forecast or Forecast(self.task.job.medium.voxels / 1e7, False, 0)
        if briefly and (size.at_least or size.seconds > _SHORT):
            return
        while not self.has_ended() and not (briefly and monotonic() - self._start > _LONGEST_WAIT):
            sleep(SECONDS_BETWEEN_LOOKS)

    def answer(self) -> A:
        """Once it has ended. Raises whatever ended it too soon."""
        if isinstance(outcome := self._outcome.pop(), Exception):
            raise outcome
        answer: A = outcome
        return answer

    def stop(self) -> None:
        self.stopped, self._outcome = True, []
        self._child.close()

    def _note(self, progress: Progress) -> None:
        if self._under_way is None and (progress.fraction or progress.iteration):
            self._under_way = monotonic(), progress.fraction
        self._progress = progress

    @property
    def status(self) -> str:
        """One line for the caption."""
        if self.stopped:
            return "Stopped. Click Restart to go on with these settings."
        progress = self._progress
        if self._forecast is None:
            return f"Please wait: {progress.text if progress else 'starting'}."
        facts = [progress.text if progress else "starting"]
        if progress and isfinite(progress.estimated_error):
            facts.append(f"error {progress.estimated_error:.1e}")
        return f"Solving: {', '.join(facts)}; {self._time_left(self._forecast)}."

    def _time_left(self, forecast: Forecast) -> str:
        done, now = self._progress.fraction if self._progress else 0.0, monotonic()
        then, done_then = self._under_way or (now, done)
        if done - done_then >= _MEASURABLE:
            return f"about {duration(ceil((now - then) * (1 - done) / (done - done_then)) or 1)} left"
        if (left := forecast.seconds - (now - self._start)) < 1:
            return "the time left is not known yet"
        return f"{'over' if forecast.at_least else 'about'} {duration(ceil(left))} left"
