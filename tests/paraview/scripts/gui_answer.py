"""Imported in the GUI's Python shell during a replay: what the user is looking at."""

from paraview import servermanager, simple
from probing import count_solves, findings, hand_over, table

solves = count_solves()


def text(source, port):
    return servermanager.Fetch(source, idx=port).GetColumn(0).GetValue(0)


def note(name):
    sources = {proxy: key for (key, _), proxy in simple.GetSources().items()}
    (source,) = (proxy for proxy in sources if hasattr(proxy, "Scene"))
    (view,) = simple.GetRenderViews()
    simple.SaveScreenshot(f"{name}.png", view)
    ports = [source.SMProxy.GetOutputPortName(n) for n in range(source.SMProxy.GetNumberOfOutputPorts())]
    visible = [one for one in view.Representations if one.Visibility]
    findings[name] = {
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
        "solves": len(solves),
    }
    if "Streamlines" in ports:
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
