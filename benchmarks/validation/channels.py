"""A tube and a rectangular duct against their closed forms, by both methods."""

from math import pi

import numpy as np
from matplotlib.axes import Axes

import permaview
from benchmarks.validation.page import DOTS, REFERENCE, Page, percent, resolution_axis, solved

METHODS = ("multigrid", "pseudo-transient")
_WIDEST_TRANSIENT = 50  # voxels; its steps grow as the square of that


def _fluxes(section: np.ndarray, size: int) -> list[float]:
    return [
        solved(section, boundary="periodic", axes="z", method=method).directional[2] * section.size
        for method in METHODS[: 1 + (size <= _WIDEST_TRANSIENT)]
    ]


def _report(page: Page, name: str, label: str, ratios: dict[int, list[float]], axes: Axes) -> None:
    rows = ([size, *(percent(ratio, 1) for ratio in each), "-"][:3] for size, each in ratios.items())
    page.table(name, [label, *(f"Error in flux, {method} (%)" for method in METHODS)], rows)
    for n, method in enumerate(METHODS):
        points = [(size, 100 * abs(each[n] - 1)) for size, each in ratios.items() if n < len(each)]
        axes.plot(*zip(*points, strict=True), label=method, **DOTS)
    resolution_axis(axes, list(ratios), label)
    axes.set(yscale="log", ylabel="Size of the error in flux (%)")
    axes.legend()


def tube(page: Page) -> None:
    """Hagen and Poiseuille: u = (R^2 - r^2) / 4 and Q = pi R^4 / 8, at unit viscosity and gradient."""
    ratios = {}
    with page.plot("tube", 2) as (profiles, errors):
        r = np.linspace(-1, 1)
        profiles.plot(r, 1 - r**2, label="exact", **REFERENCE)
        for size in (5, 10, 20) if page.coarse else (5, 10, 20, 50, 100):
            section, radius = permaview.sample("tube", (size + 4, size + 4, 1)), size / 2
            ratios[size] = [flux / (pi * radius**4 / 8) for flux in _fluxes(section, size)]
            flow = solved(section, boundary="periodic", axes="z", fields=True, viscosity=1).fields["z"]
            speeds = flow.velocity[0, 2 + size // 2, 2:-2, 2] / (radius**2 / 4)
            places = (np.arange(size) + 0.5) / radius - 1
            profiles.plot(places, speeds, "o", markersize=9 / size**0.42, label=f"{size} voxels")
        profiles.set(xlabel="x / R", ylabel="Velocity over the exact maximum")
        profiles.legend()
        _report(page, "tube", "Diameter (voxels)", ratios, errors)


def duct_flux(width: float, height: float) -> float:
    n = np.arange(1, 200, 2)
    series = (np.tanh(n * pi * width / (2 * height)) / n**5).sum()
    return float(width * height**3 / 12 * (1 - 192 * height / (pi**5 * width) * series))


def duct(page: Page) -> None:
    ratios = {}
    for size in (3, 5, 10, 25) if page.coarse else (3, 5, 10, 25, 50, 100):
        section = permaview.sample("duct", (2 * size + 4, size + 4, 1))
        ratios[size] = [flux / duct_flux(2 * size, size) for flux in _fluxes(section, size)]
    with page.plot("duct", 2) as (pattern, errors):
        speeds = (
            solved(section, boundary="periodic", axes="z", fields=True).fields["z"].velocity[0, 2:-2, 2:-2, 2]
        )
        picture = pattern.imshow(speeds / speeds.max(), "plasma", vmin=0, origin="lower", extent=(0, 2, 0, 1))
        pattern.figure.colorbar(picture, location="bottom", label="Velocity over its maximum", aspect=35)
        pattern.set(xlabel="x / h", ylabel="y / h")
        pattern.grid(False)
        _report(page, "duct", "Height (voxels)", ratios, errors)
