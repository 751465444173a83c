"""Draw a view again every second while it shows a filter that is solving, so that its caption moves.

The filter changes its texts in place and is not updated. So nothing but those texts is made anew.
"""

from dataclasses import dataclass
from time import monotonic
from typing import Any

from vtkmodules.util.misc import calldata_type
from vtkmodules.vtkCommonCore import VTK_INT, vtkWeakReference

from permaview.filters.look import SOLVING
from permaview.plugin.proxies import filters_of, waiting_state

_STATE = "_permaview_ticker"
_LEAST_PAUSE, _LONGEST_PAUSE = 1.0, 5.0  # seconds
_PAUSE_PER_RENDER = 10  # a picture that is slow to draw must not take the solve's time, or the user's


@dataclass
class _Ticker:
    view: Any  # a weak reference
    timer: int | None = None
    pause: float = _LEAST_PAUSE
    dragging: bool = False


def tick_later(view: Any) -> None:
    if (interactor := view.GetInteractor()) is None:
        return
    if not hasattr(interactor, _STATE):
        reference = vtkWeakReference()
        reference.Set(view)
        setattr(interactor, _STATE, _Ticker(reference))
        interactor.AddObserver("TimerEvent", _tick)
        for event in ("StartInteractionEvent", "EndInteractionEvent"):
            interactor.AddObserver(event, _dragged)
    if (ticker := getattr(interactor, _STATE)).timer is None:
        ticker.timer = interactor.CreateOneShotTimer(round(1000 * ticker.pause))


def _dragged(interactor: Any, event: str) -> None:
    getattr(interactor, _STATE).dragging = event == "StartInteractionEvent"


@calldata_type(VTK_INT)
def _tick(interactor: Any, event: str, timer: int) -> None:
    ticker = getattr(interactor, _STATE)
    if timer != ticker.timer:
        return
    ticker.timer = None
    if (view := ticker.view.Get()) is None or view.GetSession() is None:
        return
    if ticker.dragging or view.GetSession().GetPendingProgress():
        tick_later(view)
        return
    texts = [
        display
        for proxy in filters_of(view.GetSessionProxyManager())
        if waiting_state(proxy) == SOLVING
        for port in range(proxy.GetNumberOfOutputPorts())
        if (display := view.FindRepresentation(proxy, port))
        and display.GetXMLName() == "TextSourceRepresentation"
    ]
    for display in texts:
        display.UpdateProperty("Input", 1)  # a server then sends the text again
    if texts:
        start = monotonic()
        view.StillRender()
        ticker.pause = min(max(_PAUSE_PER_RENDER * (monotonic() - start), _LEAST_PAUSE), _LONGEST_PAUSE)
