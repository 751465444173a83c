"""In the GUI, switch the scene on for each filter that is made from the menu, and show it after Apply.

A panel's XML can say neither how to colour an output nor where to put the camera, so this listens to the
client's proxies. Nothing here holds on to one, which would keep a deleted filter's fields in memory.
"""

from dataclasses import dataclass
from typing import Any

from paraview.modules.vtkRemotingCore import vtkProcessModule
from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper, vtkSMProxyManager
from paraview.modules.vtkRemotingViews import vtkSMRenderViewProxy
from vtkmodules.vtkCommonCore import vtkWeakReference

from permaview.filters.look import CAPTION, SOLID, SOLVING, Look
from permaview.plugin.caller import by_hand, watch_caller
from permaview.plugin.labels import guard_labels, restore_palette
from permaview.plugin.proxies import filters_of, note_waiting, proxies_of, waiting_state
from permaview.plugin.ticking import tick_later

_STATE = "_permaview"  # VTK keeps a Python attribute for as long as the object itself
_solvers: list[Any] = []  # weak references to the filters that solve


@dataclass
class _SceneState:
    restored: bool  # from a saved state, which has its own colours and camera
    updated: bool = False
    view: int | None = None
    look: Look | None = None


def watch_gui() -> None:
    if vtkProcessModule.GetProcessType() == vtkProcessModule.PROCESS_CLIENT:
        vtkSMProxyManager.GetProxyManager().AddObserver("RegisterEvent", _registered)
        vtkSMProxyManager.GetProxyManager().AddObserver("UnRegisterEvent", _unregistered)


def _registered(manager: Any, event: str) -> None:
    session = manager.GetActiveSessionProxyManager()
    if session is None or manager.GetUndoStackBuilder() is None:  # pvpython is a client too
        return
    for view in proxies_of(session, "views"):
        if isinstance(view, vtkSMRenderViewProxy) and not hasattr(view, _STATE):
            setattr(view, _STATE, view.AddObserver("StartEvent", _rendering))
            guard_labels(view)
    for proxy in filters_of(session, readers=True):
        if not hasattr(proxy, _STATE):
            loading = session.GetInLoadXMLState()
            restored = loading and bool(vtkSMPropertyHelper(proxy, "Scene").GetAsInt())
            setattr(proxy, _STATE, _SceneState(restored))
            proxy.AddObserver("UpdateDataEvent", _updated)
            if by_hand() and not loading:
                _set_for_gui(proxy)
        if proxy.GetProperty("Stop") is not None and all(one.Get() is not proxy for one in _solvers):
            _solvers.append(vtkWeakReference())
            _solvers[-1].Set(proxy)
    watch_caller(session)


def _unregistered(manager: Any, event: str) -> None:
    """Stop the solve of a filter that is deleted. The filter itself may linger until Python collects it."""
    for reference in list(_solvers):
        proxy = reference.Get()
        session = proxy and proxy.GetSessionProxyManager()
        if session is None or not session.IsProxyInGroup(proxy, "sources"):
            _solvers.remove(reference)
            if session is not None and waiting_state(proxy):
                proxy.InvokeCommand("Stop")


def _set_for_gui(proxy: Any) -> None:
    vtkSMPropertyHelper(proxy, "Scene").Set(1)
    if proxy.GetProperty("AllFlows") is not None:
        vtkSMPropertyHelper(proxy, "AllFlows").Set(0)
    proxy.UpdateVTKObjects()


def _updated(proxy: Any, event: str) -> None:
    getattr(proxy, _STATE).updated = True
    note_waiting(proxy)


def _rendering(view: Any, event: str) -> None:
    session = view.GetSessionProxyManager()
    views = {one.GetGlobalID(): one for one in proxies_of(session, "views")}
    for proxy in proxies_of(session, "sources"):
        if (state := getattr(proxy, _STATE, None)) is None:
            continue
        if state.view is not None and not _shows(views.get(state.view), proxy):  # undone, or its view closed
            state.view, state.look, state.updated = None, None, True
        if not _shows(view, proxy):
            continue
        # A result that has come, or a file that was reloaded, is to have its colours in this very render.
        if waiting_state(proxy) or proxy.GetProperty("Input") is None:
            proxy.UpdatePipeline()
        if state.updated and state.view in (None, view.GetGlobalID()):
            _refresh(proxy, view, state)
        if waiting_state(proxy) == SOLVING:
            tick_later(view)


def _shows(view: Any, proxy: Any) -> bool:
    return view is not None and view.FindRepresentation(proxy, 0) is not None


def _refresh(proxy: Any, view: Any, state: _SceneState) -> None:
    from paraview import servermanager

    from permaview.plugin.display import apply_look, look_of

    state.updated = False
    state.restored = state.restored and _was_styled(proxy, view)
    if state.restored and waiting_state(proxy):
        return
    look, before = look_of(proxy), state.look
    state.look = look
    if state.restored:
        state.restored = False
        restore_palette(proxy, view)
    elif look != before:
        if look and before and not before.shot and not _is_visible(proxy, view, CAPTION):
            before = None  # another scene has hidden it while it was solving, so it takes the view anew
        apply_look(servermanager._getPyProxy(proxy), servermanager._getPyProxy(view), look, before)
    state.view = view.GetGlobalID() if look else None


def _was_styled(proxy: Any, view: Any) -> bool:
    """A state that was saved before the first result has no colours and camera for it."""
    solid = view.FindRepresentation(proxy, proxy.GetOutputPortIndex(SOLID))
    return solid is not None and not vtkSMPropertyHelper(solid, "MapScalars").GetAsInt()


def _is_visible(proxy: Any, view: Any, port: str) -> bool:
    display = view.FindRepresentation(proxy, proxy.GetOutputPortIndex(port))
    return display is not None and bool(vtkSMPropertyHelper(display, "Visibility").GetAsInt())
