"""Run under pvbatch: write found.json, with the panels' properties and what the state in argv[1] gives."""

import json
import sys

from paraview import servermanager, simple

SOURCES = "PorousImage", "PorousSample"
FILTERS = "PermeabilityTensor", "ConductivityTensor", "PermeabilityMap"


def arrays(data):
    parts = [data.GetRowData()] if data.IsA("vtkTable") else [data.GetCellData(), data.GetPointData()]
    return [part.GetAbstractArray(n) for part in parts for n in range(part.GetNumberOfArrays())]


def outputs(proxy):
    found = []
    proxy.UpdatePipeline()
    for port in range(proxy.SMProxy.GetNumberOfOutputPorts()):
        data = servermanager.Fetch(proxy, idx=port)
        names = sorted(array.GetName() for array in arrays(data))
        found.append([proxy.SMProxy.GetOutputPortName(port), data.GetClassName(), names])
    return found


def values(proxy, port):
    """Each array's values as a flat list, with None for NaN."""

    def value(array, n):
        variant = array.GetVariantValue(n)
        one = variant.ToString() if variant.IsString() else variant.ToDouble()
        return one if one == one else None

    data = servermanager.Fetch(proxy, idx=port)
    return {one.GetName(): [value(one, n) for n in range(one.GetNumberOfValues())] for one in arrays(data)}


def defaults(proxy):
    now = {name: getattr(proxy, name) for name in proxy.ListProperties()}
    return {name: None if name in ("Input", "Scalars") else repr(value) for name, value in now.items()}


def choices(proxy):
    lists = {name: proxy.GetProperty(name) for name in proxy.ListProperties()}
    return {
        name: list(one.Available)
        for name, one in lists.items()
        if isinstance(one, servermanager.StringListProperty)
    }


simple.LoadState(sys.argv[1])
loaded = {proxy.GetXMLName(): proxy for proxy in simple.GetSources().values()}
for proxy in loaded.values():
    proxy.UpdatePipeline()
filters = {name: loaded[name] for name in FILTERS if name in loaded}
found = {
    "K_xx": values(filters["PermeabilityTensor"], 2)["K_xx"][0],
    "values": {name: values(one, 0 if name == "PermeabilityMap" else 2) for name, one in filters.items()},
    "outputs": {name: outputs(loaded[name]) for name in (*SOURCES, *FILTERS) if name in loaded},
}
for proxy in filters.values():
    proxy.Scene = 1
found["scenes"] = {name: outputs(proxy) for name, proxy in filters.items()}

new = {name: getattr(simple, name)() for name in SOURCES}
new |= {name: getattr(simple, name)(Input=new["PorousSample"]) for name in FILTERS}
found["properties"] = {name: defaults(proxy) for name, proxy in new.items()}
found["choices"] = {name: choices(proxy) for name, proxy in new.items()}
with open("found.json", "w") as file:
    json.dump(found, file)
