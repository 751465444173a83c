import numpy as np
import pytest

import permaview
from permaview.viewer import opengl


def solved(pores, **settings):
    return permaview.permeability(pores, fields=True, threads=1, **settings)


@pytest.fixture(scope="session")
def rock():
    """Lopsided, with unequal spacing, so that swapped axes show."""
    pores = permaview.sample("grains", (30, 24, 20), porosity=0.4, radius=0.11, aspect=2, angle=30)
    return solved(pores, voxel_size=(2e-6, 2e-6, 3e-6), boundary="mirror")


@pytest.fixture(scope="session")
def tube():
    """Blocked along x and y, so the tensor is singular. It has no voxel size."""
    return solved(permaview.sample("tube", (24, 24, 16)))


@pytest.fixture(scope="session")
def micromodel():
    pores = permaview.sample("grains", (60, 40, 1), porosity=0.75, radius=0.05, aspect=3, angle=35)
    return solved(pores[0], voxel_size=1e-6, boundary="periodic")


@pytest.fixture(scope="session")
def sealed_pore():
    return solved(np.pad(np.ones((4, 4, 4), bool), 2), voxel_size=1e-6)


@pytest.fixture(scope="session", name="solved")
def solver():
    return solved


@pytest.fixture
def plotter():
    import pyvista

    opengl.require()
    plotter = pyvista.Plotter(off_screen=True, window_size=[500, 400])
    yield plotter
    plotter.close()
