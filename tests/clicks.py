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
NO_MESSAGE_WINDOW = check(f"{WINDOW}/outputWidgetDock", "visible", "false")
DELETE = event(f"{_PROPERTIES}/Delete")
_VIEW = (
    f"{WINDOW}/centralwidget/MultiViewWidget/CoreWidget/qt_tabwidget_stackedwidget/MultiViewWidget1/Container/"
    "Frame.0/CentralWidgetFrame/Viewport"
)
DRAG = [
    event(_VIEW, "mousePress", "(0.5,0.5,1,1,0)"),
    event(_VIEW, "mouseMove", "(0.7,0.6,1,0,0)"),
    event(_VIEW, "mouseRelease", "(0.7,0.6,1,0,0)"),
]


def pause(seconds: float) -> str:
    """The window goes on handling its events."""
    return event(WINDOW, "process_events", str(round(1000 * seconds)))


def press(button: str) -> str:
    return event(f"{PANEL}/{button}/1QPushButton0")


def choose(name: str, value: str) -> str:
    return event(f"{PANEL}/{name}/ComboBox", "activated", value)


def name_folder(folder: object) -> str:
    return event(f"{PANEL}/ResultFolder/ResultFolder", "set_string", str(folder))


def open_file(name: str) -> list[str]:
    """In the data directory."""
    chosen = event(f"{WINDOW}/FileOpenDialog", "filesSelected", f"$PARAVIEW_DATA_ROOT/{name}")
    return [*menu("menu_File", "actionFileOpen"), chosen]


def load_state(name: str) -> list[str]:
    return [
        *menu("menu_File", "actionFileLoadServerState"),
        event(f"{WINDOW}/FileLoadServerStateDialog", "filesSelected", f"$PARAVIEW_DATA_ROOT/{name}"),
        event("LoadStateOptionsDialog/widget/OKButton"),
    ]


def first_apply(scan: str, voxel_size: str, name: str, *settings: str) -> list[str]:
    """The steps of docs/gui.md, for a file in the data directory and the filter of this name."""
    return [
        *open_file(scan),
        event(f"{WINDOW}/pqSelectReaderDialog/listWidget", "currentChangedbyItemName", "Porous Image"),
        event(f"{WINDOW}/pqSelectReaderDialog/okButton"),
        event(f"{PANEL}/VoxelSize/VoxelSize", "set_string", voxel_size),
        APPLY,
        *menu("menuFilters", "Permeability", name),
        *settings,
        APPLY,
    ]


def as_xml(events: Iterable[str]) -> str:
    return "\n".join(["<pqevents>", *events, "</pqevents>"])
