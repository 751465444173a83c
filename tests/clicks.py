"""What a user does in ParaView's window, as the events that `--test-script` replays."""

from collections.abc import Iterable
from xml.sax.saxutils import quoteattr

WINDOW = "pqClientMainWindow"
_PROPERTIES = f"{WINDOW}/propertiesDock/propertiesPanel"
PANEL = f"{_PROPERTIES}/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel"


def event(widget: str, command: str = "activate", argument: str = "") -> str:
    return f'<pqevent object="{widget}" command="{command}" arguments={quoteattr(argument)} />'


def check(widget: str, name: str, value: str) -> str:
    return f'<pqcheck object="{widget}" property="{name}" arguments="{value}" />'


def in_shell(line: str) -> str:
    return event(f"{WINDOW}/pythonShellDock/pythonShell/consoleWidget", "executeCommand", line)


def menu(*path: str) -> list[str]:
    bar = f"{WINDOW}/menubar"
    return [event(bar, argument=path[0]), event("/".join([bar, *path[:-1]]), argument=path[-1])]


APPLY = event(f"{_PROPERTIES}/Accept")


def first_apply(scan: str, voxel_size: str, name: str) -> list[str]:
    """The steps of docs/gui.md, for a file in the data directory and the filter of this name."""
    return [
        *menu("menu_File", "actionFileOpen"),
        event(f"{WINDOW}/FileOpenDialog", "filesSelected", f"$PARAVIEW_DATA_ROOT/{scan}"),
        event(f"{WINDOW}/pqSelectReaderDialog/listWidget", "currentChangedbyItemName", "Porous Image"),
        event(f"{WINDOW}/pqSelectReaderDialog/okButton"),
        event(f"{PANEL}/VoxelSize/VoxelSize", "set_string", voxel_size),
        APPLY,
        *menu("menuFilters", "Permeability", name),
        APPLY,
    ]


def as_xml(events: Iterable[str]) -> str:
    return "\n".join(["<pqevents>", *events, "</pqevents>"])
