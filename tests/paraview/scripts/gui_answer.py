"""Imported in the GUI's Python shell during a replay: what the user is looking at."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

from paraview import servermanager, simple
from probing import count_solves, findings, hand_over, table

from permaview.formats.jobs import child

solves, started = count_solves(), []  # in this process, and in children
_start = child.start
child.start = lambda *given, **named: started.append(1) or _start(*given, **named)


def children():
    """Those that are running, also a server's."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if os.fsencode(Path(os.environ["TMPDIR"], "permaview-job")) in path.read_bytes():
                found.append(int(path.parent.name))
    return found


def wait_for(words=None):
    """Until a child has told these words, or else has ended. Meanwhile the window can do nothing."""
    deadline = time.monotonic() + 120
    while children() and time.monotonic() < deadline:
        events = Path(os.environ["TMPDIR"]).glob("permaview-job*/events.jsonl")
        if words and any(words in path.read_text() for path in events):
            return
        time.sleep(0.05)


def kill(*processes):
    for process in processes or [os.getpid()]:
        os.kill(process, signal.SIGKILL)


def drawn_text(view):
    """As the client last drew it."""
    props = view.GetClientSideObject().GetNonCompositedRenderer().GetViewProps()
    found = map(props.GetItemAsObject, range(props.GetNumberOfItems()))
    return " ".join(
        one.GetText() or "" for one in found if one.IsA("vtkTextRepresentation") and one.GetVisibility()
    )


def glance(name):
    """Without any update of the pipeline."""
    views = simple.GetRenderViews()
    findings[name] = {
        "drawn": drawn_text(views[0]) if views else "",
        "running": children(),
        "children": len(started),
        "solves": len(solves),
        "sources": sorted(key for key, _ in simple.GetSources()),
        "position": list(views[0].GetActiveCamera().GetPosition()) if views else None,
    }
    hand_over()


def text(source, port):
    return servermanager.Fetch(source, idx=port).GetColumn(0).GetValue(0)


def note(name):
    glance(name)
    sources = {proxy: key for (key, _), proxy in simple.GetSources().items()}
    (source,) = (proxy for proxy in sources if hasattr(proxy, "Scene"))
    (view,) = simple.GetRenderViews()
    simple.SaveScreenshot(f"{name}.png", view)
    ports = [source.SMProxy.GetOutputPortName(n) for n in range(source.SMProxy.GetNumberOfOutputPorts())]
    visible = [one for one in view.Representations if one.Visibility]
    findings[name] |= {
        "shown": {
            ports[one.Input.Port] if source.SMProxy == one.Input.SMProxy else "scan.tif": one.GetXMLName()
            for one in visible
            if one.GetProperty("Input")
        },
        "bars": {
            one.Title: list(one.LookupTable.RGBPoints)[::1020]
            for one in visible
            if one.GetProperty("Title") and one.Enabled
        },
        "caption": text(source, ports.index("Caption")),
        "camera": [view.CameraParallelScale, *view.CameraPosition],
    }
    if "Streamlines" in ports and table(source):
        lines = simple.OutputPort(source, ports.index("Streamlines"))
        findings[name] |= {
            "table": {key: value for key, value in table(source).items() if value == value},
            "summary": text(source, 3),
            "line points": lines.GetDataInformation().GetNumberOfPoints(),
        }
    hand_over()


def restyle_and_reload():
    view = simple.GetActiveView()
    simple.Hide(simple.OutputPort(simple.FindSource("PermeabilityTensor1"), 4), view)
    view.CameraParallelScale = 1e-3
    simple.SaveState("state.pvsm")
    for name in ("PermeabilityTensor1", "scan.tif"):
        simple.Delete(simple.FindSource(name))
    simple.LoadState("state.pvsm")


def save_states(folder):
    """Two states: one of the filter as it is, and one without its folder that would solve for ever."""
    simple.SaveState("kept.pvsm")
    text = Path("kept.pvsm").read_text()
    assert folder in text and '"multigrid"' in text
    Path("endless.pvsm").write_text(text.replace(folder, "").replace('"multigrid"', '"pseudo-transient"'))


def note_over_time(name):
    (plot,) = (one for one in simple.GetSources().values() if "OverTime" in one.GetXMLName())
    rows = servermanager.Fetch(plot).GetBlock(0).GetRowData()
    (k,) = (
        rows.GetArray(n)
        for n in range(rows.GetNumberOfArrays())
        if rows.GetArrayName(n) in ("k_1", "avg(k_1)")
    )
    findings[name] = [k.GetValue(n) for n in range(k.GetNumberOfTuples())]
    hand_over()
