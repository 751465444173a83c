"""Find the client's proxies, and those of our filters among them."""

from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMProxyIterator

from permaview.filters.look import CAPTION, SOLVING, WAITING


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


def waiting_state(proxy: Any) -> str | None:
    """After an update that left a solve running or stopped, which of the two."""
    arrays = proxy.GetDataInformation(proxy.GetOutputPortIndex(CAPTION)).GetFieldDataInformation()
    told = arrays.GetArrayInformation(WAITING)
    return None if told is None else str(told.GetStringValue(0))


def is_waiting(proxy: Any) -> bool:
    return bool(proxy.GetOutputPortsCreated()) and waiting_state(proxy) == SOLVING
