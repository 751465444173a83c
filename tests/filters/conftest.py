import numpy as np
import pytest
import pyvista
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

import permaview
from permaview.solver import driver


@pytest.fixture(autouse=True)
def messages():
    """VTK's output window."""
    before, window = vtkOutputWindow.GetInstance(), vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    yield window
    vtkOutputWindow.SetInstance(before)


@pytest.fixture
def solves(monkeypatch):
    """A list that grows by one for each real solve."""
    calls = []

    def counted(solve):
        return lambda *given, **named: calls.append(1) or solve(*given, **named)

    monkeypatch.setattr(driver, "run", counted(driver.run))
    return calls


@pytest.fixture(scope="session")
def pores():
    return permaview.sample("grains", (14, 12, 16), porosity=0.6, radius=0.17, aspect=2, angle=30)


@pytest.fixture(scope="session")
def image_of():
    def make(pores, on_points=False, **geometry):
        image = pyvista.ImageData(dimensions=np.add(pores.shape[::-1], 0 if on_points else 1), **geometry)
        (image.point_data if on_points else image.cell_data)["solid"] = (~pores).astype(np.uint8).ravel()
        return image

    return make


@pytest.fixture(scope="session")
def apply():
    """Set properties on a new or a given filter, and update it."""

    def run(target, kind=permaview.PermeabilityTensor, **properties):
        permeability = target
        if not isinstance(target, vtkAlgorithm):
            permeability = kind()
            permeability.SetInputDataObject(target)
        for name, value in properties.items():
            getattr(permeability, f"Set{name}")(*(value if isinstance(value, tuple) else [value]))
        permeability.Update()
        return permeability

    return run
