"""In the GUI, tell the filters whether the user or a program is waiting for their outputs.

Only for the user may a solve go on in the background. The filters may be on a server, which cannot know.
So the client looks whenever it is about to update a pipeline, and tells them if the answer has changed.
"""

import re
import sys
from dataclasses import dataclass
from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper, vtkSMProxyManager

from permaview.filters.background import Caller
from permaview.plugin.panel import declare, numbers
from permaview.plugin.proxies import filters_of, proxies_of, restart

_STATE = "_permaview_caller"
_OWN_MODULES = "permaview.plugin."
_OVER_TIME = re.compile("Time|Temporal|Particle|Streak|Programmable")  # in the names of such filters

PermaviewCaller = declare(
    "Permaview Caller",
    "misc",
    "permaview.filters.background.CallerSwitch",
    numbers("Caller", (int(Caller.SCRIPT),), "Who is updating the pipeline.").xml,
)


@dataclass
class _State:
    told: Caller | None = None
    playing: bool = False  # an animation


def by_hand() -> bool:
    """Whether no script is running. Our own listeners, which ParaView calls, do not count as one."""
    frame = sys._getframe()
    while frame.f_back is not None:
        frame = frame.f_back
    return str(frame.f_globals.get("__name__")).startswith(_OWN_MODULES)


def watch_caller(session: Any) -> None:
    """Call it whenever the session's proxy manager has a new proxy."""
    handler = session.GetSession().GetProgressHandler()
    if not hasattr(handler, _STATE):
        setattr(handler, _STATE, _State())
        handler.AddObserver("StartEvent", _updating)
    for proxy in proxies_of(session, "animation"):
        if proxy.GetXMLName() == "AnimationScene" and not hasattr(proxy, _STATE):
            setattr(proxy, _STATE, True)
            for event in ("StartEvent", "EndEvent"):
                proxy.GetClientSideObject().AddObserver(event, _playing)


def _session() -> Any:
    return vtkSMProxyManager.GetProxyManager().GetActiveSessionProxyManager()


def _playing(scene: Any, event: str) -> None:
    if (session := _session()) is not None:
        getattr(session.GetSession().GetProgressHandler(), _STATE, _State()).playing = event == "StartEvent"


def _is_read_over_time(proxy: Any) -> bool:
    return _feeds_a_loop(proxy) and len(_time_steps(proxy)) > 1


def _feeds_a_loop(proxy: Any) -> bool:
    """Whether there is a filter or a writer downstream that may ask for one time step after the other."""
    for consumer in filter(None, map(proxy.GetConsumerProxy, range(proxy.GetNumberOfConsumers()))):
        group, name = consumer.GetXMLGroup(), consumer.GetXMLName()
        if group == "writers" or (
            group == "filters" and (_OVER_TIME.search(name) or _feeds_a_loop(consumer))
        ):
            return True
    return False


def _time_steps(proxy: Any) -> list[float]:
    """Those of the source from which it has its input."""
    while proxy is not None and proxy.GetProperty("TimestepValues") is None:
        inputs = proxy.GetProperty("Input")
        proxy = inputs.GetProxy(0) if inputs is not None and inputs.GetNumberOfProxies() else None
    steps = proxy and proxy.GetProperty("TimestepValues")
    return [steps.GetElement(n) for n in range(steps.GetNumberOfElements())] if steps else []


def _updating(handler: Any, event: str) -> None:
    state, session = getattr(handler, _STATE), _session()
    if session is None or session.GetSession().GetProgressHandler() is not handler:
        return
    if not (filters := filters_of(session, readers=True)):
        return
    looping = filters if state.playing else list(filter(_is_read_over_time, filters))
    for proxy in looping:  # or it would give its previous result for the first step
        restart(proxy)
    waits = bool(looping) or not by_hand()
    if (caller := Caller.WAITING_WINDOW if waits else Caller.WINDOW) != state.told:
        state.told = caller
        switch = session.NewProxy("misc", "PermaviewCaller")
        switch.UnRegister(None)
        switch.SetPrototype(True)  # which keeps it out of the undo history
        vtkSMPropertyHelper(switch, "Caller").Set(int(caller))
        switch.UpdateVTKObjects()
