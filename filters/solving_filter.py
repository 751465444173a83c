"""Where a filter's solve runs, and what its outputs hold until it has ended.

A script gets its outputs when its update returns. For the user of the GUI the update starts a child process
and returns at once, with the previous outputs marked as such. ParaView then calls `GetNeedsUpdate` ten times
a second, which says so when the child has ended, and the update that follows takes its answer.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar, cast

from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from permaview.filters.background import Background, Caller, CallerSwitch, NotReadyError
from permaview.filters.captions import caption
from permaview.filters.forecast import Forecast
from permaview.filters.interim import Interim
from permaview.filters.look import HELD, SOLVING, WAITING, Look
from permaview.filters.meshes import add_texts
from permaview.filters.placement import whole_extent
from permaview.filters.reporting import progress_bar, report_error, report_warnings
from permaview.filters.scene import Scene
from permaview.filters.scene_algorithm import Inputs, SceneAlgorithm
from permaview.formats.jobs.child import Child
from permaview.formats.jobs.task import Task
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.team import Team

T = TypeVar("T", bound=Task[Any])


class HarmlessError(InputError):
    """A mistake in a setting that no solve depends on. One that is running is not ended for it."""


@dataclass(frozen=True)
class Running:
    """The settings that say how a solve is run. None of them changes its answer."""

    time_limit: float = 0.0  # minutes
    ranks: int = 1
    result_folder: str = ""

    def check(self) -> None:
        if not self.time_limit >= 0:
            raise InputError(f"Time Limit must be positive, or 0 for none, not {self.time_limit:g}.")
        if not isinstance(self.ranks, Integral) or self.ranks < 1:
            raise InputError(f"Ranks must be a whole number of at least 1, not {self.ranks}.")

    @property
    def folder(self) -> Path | None:
        return Path(os.path.abspath(os.path.expanduser(self.result_folder))) if self.result_folder else None


class SolvingFilter(SceneAlgorithm):
    def __init__(self) -> None:
        super().__init__()
        self.running = Running()
        self._background: Background[Any] | None = None
        self._purpose: object = None  # of that
        self._interim = Interim()
        self._has_news = False  # for which the views have to be drawn again
        self._is_waiting = False  # the outputs say that a solve is running, and no update has been asked for
        self._stopped_at = 0  # any later change of the filter starts the solve again
        self._time: float | None = None  # the time step of the last update
        self._time_has_moved = False  # in this one, as in an animation

    def SetTimeLimit(self, minutes: float) -> None:
        """Refuse a solve that is expected to take longer, and stop one that does. 0 sets none."""
        self._change_running(time_limit=minutes)

    def SetRanks(self, ranks: int) -> None:
        """Solve on so many MPI ranks, which are started for it. A parallel pipeline uses its own."""
        self._change_running(ranks=ranks)

    def SetResultFolder(self, folder: str | os.PathLike[str] | None) -> None:
        """Keep the result there. If the folder holds it already, it is opened and not solved."""
        self._change_running(result_folder=os.fspath(folder or "").strip())

    def Stop(self) -> None:
        """End a solve that runs in the background."""
        if self._background is not None and not self._background.stopped:
            self._background.stop()
            self._announce_news()
            self._stopped_at = self.GetMTime()

    def Restart(self) -> None:
        """Update again, which takes up a solve that was stopped or has failed. A running one goes on."""
        self._announce_news()

    def GetNeedsUpdate(self) -> bool:
        """ParaView's question to a live source.

        While the child is at work the answer is no, since an update would also run all filters downstream
        and rebuild the picture. Only the texts are changed, in place.
        """
        if (background := self._background) is not None and not background.stopped and self._is_waiting:
            if background.has_ended():
                self._announce_news()
            else:
                self._interim.say(background.status)
        news, self._has_news = self._has_news, False
        return news

    def _announce_news(self) -> None:
        self._has_news, self._is_waiting = True, False
        self.Modified()

    def _change_running(self, **changes: Any) -> None:
        if (running := replace(self.running, **changes)) != self.running:
            self.running = running
            self.Modified()

    def RequestData(self, request: vtkInformation, inputs: Inputs, outputs: vtkInformationVector) -> int:
        source = inputs[0].GetInformationObject(0)
        time = source.Get(Pipeline.UPDATE_TIME_STEP()) if source.Length(Pipeline.TIME_STEPS()) > 1 else None
        self._time_has_moved, self._time = self._time not in (None, time), time
        return super().RequestData(request, inputs, outputs)

    def _check_settings(self) -> None:
        """Those that are the same on all ranks, and change no answer."""
        try:
            self.running.check()
            self.scene.check()
        except InputError as error:
            raise Team.shared(HarmlessError(str(error))) from None

    def _carry_out(
        self, team: Team, purpose: object, make: Callable[[], T], forecast: Forecast | None
    ) -> tuple[T, Any]:
        """Collective. The task and its answer; or NotReadyError, if it goes on in the background.

        A task that is there for the same `purpose` is not made again. It has a `forecast` if it will solve.
        """
        ranks, limit = self.running.ranks if forecast and team.size == 1 else 1, 60 * self.running.time_limit
        if (background := self._background) is not None:
            wanted_again = background.stopped and (
                self._stopped_at != self.GetMTime() or self._time_has_moved
            )
            if wanted_again or self._purpose != purpose or (forecast and background.ranks != ranks):
                self._end_background()
        # A poll reaches only the first rank of a server, and the others would not know when to go on.
        by_hand = CallerSwitch.caller == Caller.WINDOW and team.size == 1 and not self._time_has_moved
        if self._background is None:
            forecast_text = self._foretell(team, forecast) if forecast else ""
            task = make()
            if not by_hand:
                progress = progress_bar(self, team, forecast_text, limit if forecast else 0)
                return task, task.run(team, progress) if ranks == 1 else Child(task, ranks).wait(progress)
            self._background, self._purpose = Background(task, ranks, forecast), purpose
        background = self._background
        background.limit = limit if forecast else 0
        if not background.stopped:
            background.wait(briefly=by_hand)
        if not background.has_ended():
            self._is_waiting = True
            raise NotReadyError
        self._background = None
        answer = background.answer()
        self._interim.forget()  # before the new fields take their memory
        return cast(T, background.task), answer

    def _is_at_work_for(self, purpose: object) -> bool:
        return self._background is not None and not self._background.stopped and self._purpose == purpose

    def _foretell(self, team: Team, forecast: Forecast) -> str:
        """Refuse a solve beyond the time limit. Gives the words for one that is long."""
        if 0 < 60 * (limit := self.running.time_limit) < forecast.seconds:
            raise team.shared(
                InputError(
                    f"The solve would take {forecast}, and Time Limit is {limit:g} min; raise that, "
                    "set it to 0 for none, or crop the image with Extract Subset."
                )
            )
        if forecast.is_long and self.scene.wanted:
            report_warnings(team, self.title, [f"The solve will take {forecast}."], quietly=True)
        return str(forecast) if forecast.is_long else ""

    def _end_background(self) -> None:
        if self._background is not None:
            self._background.stop()
        self._background = None

    def _report_unsaved(self, team: Team, reason: str) -> str:
        """Gives the sentence for the caption. The result itself is sound, and is shown."""
        error = InputError(f"The result is not saved: {reason}")
        return report_error(team, self.title, error)

    def _report(self, team: Team, error: Exception) -> str:
        if isinstance(error, NotReadyError):
            self._interim.forget_texts()
            return ""
        if not isinstance(error, HarmlessError):
            self._end_background()
        return super()._report(team, error)

    def _stand_in(self, team: Team, text: str, outputs: vtkInformationVector) -> None:
        background, ports = self._background, self._ports(outputs)
        if background is None or text:
            super()._stand_in(team, text, outputs)
            if background is not None:
                add_texts(ports[-1].GetFieldData(), WAITING, [HELD])
            return
        extent = whole_extent(outputs.GetInformationObject(0))
        self.say_instead(team, background.status, outputs)
        self._interim.restore(ports, len(self._types if self.scene.wanted else self.output_types), extent)
        if self.scene.wanted and not ports[-1].GetNumberOfRows():
            super()._show(team, Scene(Look(caption([background.status])), {}), outputs)
        add_texts(ports[-1].GetFieldData(), WAITING, [HELD if background.stopped else SOLVING])
        self._interim.watch(ports, background.status)

    def _show(self, team: Team, scene: Scene | None, outputs: vtkInformationVector) -> None:
        super()._show(team, scene, outputs)
        if self._failed_in is None and CallerSwitch.caller != Caller.SCRIPT and team.size == 1:
            self._interim.remember(self._ports(outputs))

    def _ports(self, outputs: vtkInformationVector) -> list[Any]:
        """The caption comes last."""
        return [vtkDataObject.GetData(outputs, port) for port in range(len(self._types))]
