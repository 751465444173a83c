"""Run under pvbatch: print the panels' properties, and what the saved state in argv[1] gives."""

import json
import sys

from paraview import servermanager, simple


def names(attributes):
    return [attributes.GetArrayName(n) for n in range(attributes.GetNumberOfArrays())]


def outputs(proxy):
    found = []
    for port in range(proxy.SMProxy.GetNumberOfOutputPorts()):
        data = servermanager.Fetch(proxy, idx=port)
        parts = [data.GetRowData()] if data.IsA("vtkTable") else [data.GetCellData(), data.GetPointData()]
        arrays = sorted(name for part in parts for name in names(part))
        found.append([proxy.SMProxy.GetOutputPortName(port), data.GetClassName(), arrays])
    return found


def defaults(proxy):
    values = {name: getattr(proxy, name) for name in proxy.ListProperties()}
    return {name: None if name in ("Input", "Scalars") else repr(value) for name, value in values.items()}


simple.LoadState(sys.argv[1])
loaded = {proxy.GetXMLName(): proxy for proxy in simple.GetSources().values()}
for proxy in loaded.values():
    proxy.UpdatePipeline()
table = servermanager.Fetch(loaded["PermeabilityTensor"], idx=2)
ours = [name for name in loaded if name.startswith(("Perm", "Porous"))]
found = {
    "K_xx": table.GetValueByName(0, "K_xx").ToDouble(),
    "outputs": {name: outputs(loaded[name]) for name in ours},
    "properties": {name: defaults(getattr(simple, name)()) for name in ("PorousImage", "PorousSample")},
}
for name in ("PermeabilityTensor", "PermeabilityMap"):
    found["properties"][name] = defaults(getattr(simple, name)(Input=loaded["PorousSample"]))
with open("found.json", "w") as file:
    json.dump(found, file)
