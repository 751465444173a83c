"""Spheres on cubic lattices against Kozeny and Carman's estimate, and against published drag values."""

from math import pi
from typing import Any

import numpy as np

import permaview
from benchmarks.validation.page import DOTS, REFERENCE, Page, percent, resolution_axis, solved
from permaview.samples.packings import sphere_radius
from permaview.viewer import style

SPHERES = {"sc": 1, "bcc": 2, "fcc": 4}  # in a cell
# The drag of a sphere over Stokes's, by solid fraction. SC: Zick and Homsy (1982), as Basilisk's tests
# quote them. BCC: the series of Sangani and Acrivos (1982), as waLBerla's tests evaluate it.
DRAG = {
    "sc": {0.027: 2.008, 0.064: 2.810, 0.125: 4.292, 0.216: 7.442, 0.343: 15.4, 0.45: 28.1, 0.5236: 42.1},
    "bcc": {0.125: 4.446, 0.216: 7.739, 0.343: 16.33, 0.45: 31.58},
}


def cell_permeability(lattice: str, porosity: float, size: int) -> float:
    """Over the cell's side squared. An eighth of the cell under `mirror` is the whole periodic cell."""
    eighth = permaview.sample(lattice, size, porosity=porosity, box=((0, 0, 0), (size // 2,) * 3))
    return float(solved(eighth, boundary="mirror", axes="z").directional[2]) / size**2


def kozeny_carman(porosity: np.ndarray | float) -> np.ndarray | float:
    """Over the spheres' diameter squared."""
    return porosity**3 / (180 * (1 - porosity) ** 2)


def published(lattice: str, fraction: float) -> float:
    """Over the cell's side squared."""
    return 1 / (6 * pi * SPHERES[lattice] * sphere_radius(lattice, 1 - fraction) * DRAG[lattice][fraction])


def over_porosity(page: Page) -> None:
    porosities = np.arange(1, 10, 2 if page.coarse else 1) / 10
    sizes, columns = (60,) if page.coarse else (60, 100, 200), []
    with page.plot("packings", 3) as panels:
        for lattice, axes in zip(SPHERES, panels, strict=True):
            squares = np.array([(2 * sphere_radius(lattice, porosity)) ** 2 for porosity in porosities])
            smooth = np.linspace(0.1, 0.9)
            axes.plot(smooth, kozeny_carman(smooth), label="Kozeny-Carman", **REFERENCE)
            for size, marker in zip(sizes, "^so", strict=False):
                values = [cell_permeability(lattice, porosity, size) for porosity in porosities] / squares
                looks: dict[str, Any] = {"markersize": 3.5, "markerfacecolor": "none", "markeredgewidth": 0.7}
                axes.plot(porosities, values, marker, label=f"{size} voxels a cell", **looks)
            columns += [
                map("{:.3e}".format, values),
                map("{:.2f}".format, values / kozeny_carman(porosities)),
            ]
            if known := DRAG.get(lattice):
                drags = [published(lattice, c) / (2 * sphere_radius(lattice, 1 - c)) ** 2 for c in known]
                axes.plot(
                    [1 - c for c in known], drags, "x", markersize=4, label="published drag", **REFERENCE
                )
            axes.set(title=lattice.upper(), yscale="log", xlabel="Porosity", xlim=(0, 1), ylim=(1e-6, 2))
        panels[0].set_ylabel("k over the diameter squared")
        panels[0].legend()
    headings = [text for name in SPHERES for text in (f"{name.upper()} k/D²", "over Kozeny-Carman")]
    page.table("packings", ["Porosity", *headings], zip(porosities, *columns, strict=True))


def drag(page: Page) -> None:
    sizes, rows = (24, 96) if page.coarse else (24, 48, 96, 192), []
    with page.plot("drag", 2) as panels:
        for (lattice, known), axes in zip(DRAG.items(), panels, strict=True):
            axes.axhline(0, **REFERENCE)
            axes.set_prop_cycle(color=[*style.LINE_COLOURS, style.FAINT])
            for fraction, value in known.items():
                exact = published(lattice, fraction)
                errors = [percent(cell_permeability(lattice, 1 - fraction, size), exact) for size in sizes]
                rows.append([lattice.upper(), fraction, value, *errors])
                axes.plot(sizes, np.array(errors, float), label=f"{fraction}", **DOTS)
            resolution_axis(axes, sizes, "Voxels along a cell")
            axes.set(title=lattice.upper(), ylabel="Error in k (%)")
            axes.legend(title="Solid fraction", ncols=2)
    headings = ["Lattice", "Solid fraction", "Drag", *(f"Error at {size} (%)" for size in sizes)]
    page.table("drag", headings, rows)
