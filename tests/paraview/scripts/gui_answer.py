"""Imported in the GUI's Python shell after the replay: what the user is looking at."""

from paraview import servermanager, simple
from probing import findings, hand_over, table

permeability, view = simple.FindSource("PermeabilityTensor1"), simple.GetActiveView()
findings["table"] = table(permeability)
findings["summary"] = servermanager.Fetch(permeability, idx=3).GetColumn(0).GetValue(0)
findings["shown"] = {
    f"{one.Input.GetXMLName()}:{one.Input.Port}": one.GetXMLName()
    for one in view.Representations
    if one.Visibility and one.GetProperty("Input")
}
simple.SaveScreenshot("view.png", view)
hand_over()
