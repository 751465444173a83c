"""In the GUI, switch the scene on for each filter that is made from the menu, and show it after Apply.

A panel's XML can say neither how to colour an output nor where to put the camera, so this listens to the
client's proxies. Nothing here holds on to one, which would keep a deleted filter's fields in memory.
"""

import sys
from dataclasses import dataclass
from typing import Any

from paraview.modules.vtkRemotingCore import vtkProcessModule
from paraview.modules.vtkRemotingServerManager import (
    vtkSMPropertyHelper,
    vtkSMProxyIterator,
    vtkSMProxyManager,
)
from paraview.modules.vtkRemotingViews import vtkSMRenderViewProxy

from permaview.filters.look import Look

TIME_LIMIT = 5.0  # minutes
_STATE = "_permaview"  # VTK keeps a Python attribute for as long as the object itself


@dataclass
class _SceneState:
    restored: bool  # from a saved state, which has its own colours and camera
    updated: bool = False
    view: int | None = None
    look: Look | None = None


def watch_gui() -> None:
    if vtkProcessModule.GetProcessType() == vtkProcessModule.PROCESS_CLIENT:
        vtkSMProxyManager.GetProxyManager().AddObserver("RegisterEvent", _registered)


def _proxies(session: Any, group: str) -> list[Any]:
    found, iterator = [], vtkSMProxyIterator()
    iterator.SetSessionProxyManager(session)
    iterator.Begin(group)
    while not iterator.IsAtEnd():
        found.append(iterator.GetProxy())
        iterator.Next()
    return found


def _registered(manager: Any, event: str) -> None:
    session = manager.GetActiveSessionProxyManager()
    if session is None or manager.GetUndoStackBuilder() is None:  # pvpython is a client too
        return
    by_hand = sys._getframe().f_back is None  # no script is running
    for view in _proxies(session, "views"):
        if isinstance(view, vtkSMRenderViewProxy) and not hasattr(view, _STATE):
            setattr(view, _STATE, view.AddObserver("StartEvent", _rendering))
    for proxy in _proxies(session, "sources"):
        if (
            (proxy.GetVTKClassName() or "").startswith("permaview.")
            and proxy.GetProperty("Scene")
            and not hasattr(proxy, _STATE)
        ):
            loading = session.GetInLoadXMLState()
            restored = loading and bool(vtkSMPropertyHelper(proxy, "Scene").GetAsInt())
            setattr(proxy, _STATE, _SceneState(restored))
            proxy.AddObserver("UpdateDataEvent", _updated)
            if (algorithm := proxy.GetClientSideObject()) is not None:
                algorithm.in_gui = True
            if by_hand and not loading:
                _set_for_gui(proxy)


def _set_for_gui(proxy: Any) -> None:
    vtkSMPropertyHelper(proxy, "Scene").Set(1)
    if not vtkSMPropertyHelper(proxy, "TimeLimit").GetAsDouble():  # or the user has saved a default
        proxy.GetProperty("TimeLimit").SetElement(0, TIME_LIMIT)
    proxy.UpdateVTKObjects()


def _updated(proxy: Any, event: str) -> None:
    getattr(proxy, _STATE).updated = True


def _rendering(view: Any, event: str) -> None:
    session = view.GetSessionProxyManager()
    views = {one.GetGlobalID(): one for one in _proxies(session, "views")}
    for proxy in _proxies(session, "sources"):
        if (state := getattr(proxy, _STATE, None)) is None:
            continue
        if state.view is not None and not _shows(views.get(state.view), proxy):  # undone, or its view closed
            state.view, state.look, state.updated = None, None, True
        if state.updated and state.view in (None, view.GetGlobalID()) and _shows(view, proxy):
            _refresh(proxy, view, state)


def _shows(view: Any, proxy: Any) -> bool:
    return view is not None and view.FindRepresentation(proxy, 0) is not None


def _refresh(proxy: Any, view: Any, state: _SceneState) -> None:
    from paraview import servermanager

    from permaview.plugin.display import apply_look, look_of

    look, before = look_of(proxy), state.look
    state.updated, state.look = False, look
    if state.restored:
        state.restored = False
    elif look != before:
        apply_look(servermanager._getPyProxy(proxy), servermanager._getPyProxy(view), look, before)
    state.view = view.GetGlobalID() if look else None
