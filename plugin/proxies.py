"""Find the client's proxies, and those of our filters among them."""

from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMProxyIterator

from permaview.filters.look import CAPTION, WAITING

_WAITING = "_permaview_waiting"


def proxies_of(session: Any, group: str) -> list[Any]:
    """`session` is a session's proxy manager."""
    found, iterator = [], vtkSMProxyIterator()
    iterator.SetSessionProxyManager(session)
    iterator.Begin(group)
    while not iterator.IsAtEnd():
        found.append(iterator.GetProxy())
        iterator.Next()
    return found


def filters_of(session: Any, readers: bool = False) -> list[Any]:
    """Those that solve. With `readers`, all that have a scene."""
    ours = (
        one
        for one in proxies_of(session, "sources")
        if (one.GetVTKClassName() or "").startswith("permaview.")
    )
    return [one for one in ours if one.GetProperty("Scene" if readers else "Stop") is not None]


def note_waiting(proxy: Any) -> None:
    """Call it after each update, so that `waiting_state` need not ask the server."""
    arrays = proxy.GetDataInformation(proxy.GetOutputPortIndex(CAPTION)).GetFieldDataInformation()
    told = arrays.GetArrayInformation(WAITING)
    setattr(proxy, _WAITING, None if told is None else told.GetStringValue(0))


def waiting_state(proxy: Any) -> str | None:
    """If the last update left a solve unfinished, how that stands."""
    return getattr(proxy, _WAITING, None)


def restart(proxy: Any) -> None:
    """Have its next update take up a solve that is unfinished."""
    if waiting_state(proxy):
        setattr(proxy, _WAITING, None)
        proxy.InvokeCommand("Restart")
