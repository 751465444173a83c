"""One flat ellipsoid in a periodic cube of 1 mm, tilted from 0 to 90 degrees."""

import numpy as np

import permaview
from benchmarks.validation.page import DOTS, REFERENCE, Page, solved


def tilted(page: Page) -> None:
    size, tilts = (40, (0, 20, 45, 70, 90)) if page.coarse else (100, tuple(range(0, 91, 5)))
    rows = []
    for tilt in tilts:
        pores = permaview.sample("ellipsoid", size, angle=tilt)
        result = solved(pores, voxel_size=1e-3 / size, boundary="periodic", axes="yz")
        tensor, (_, y, z) = 1e9 * result.tensor, np.abs(result.principal_axes[0])
        principal = 1e9 * result.principal_values[:2]
        rows.append([tensor[1, 1], tensor[2, 2], abs(tensor[1, 2]), *principal, np.degrees(np.arctan2(y, z))])
    names = ["K_yy", "K_zz", "abs K_yz", "k1", "k2"]
    cells = ([tilt, *map("{:.2f}".format, row)] for tilt, row in zip(tilts, rows, strict=True))
    page.table("ellipsoid", ["Tilt (°)", *names, "Axis of k1 from z (°)"], cells)
    *values, angles = np.transpose(rows)
    with page.plot("ellipsoid", 2) as (components, axis):
        for name, column in zip(names, values, strict=True):
            components.plot(tilts, column, "--" if name[0] == "k" else "-", label=name, **DOTS)
        components.set(ylabel="Permeability (10⁻⁹ m²)", ylim=(0, 1.25 * values[3].max()))
        components.legend(ncols=5, loc="upper center", columnspacing=1)
        axis.plot((0, 90), (0, 90), label="the ellipsoid's own axis", **REFERENCE)
        axis.plot(tilts, angles, label="axis of k1", **DOTS)
        axis.set(ylabel="Angle from z (°)", yticks=range(0, 91, 15))
        axis.legend()
        for axes in (components, axis):
            axes.set(xlabel="Tilt (°)", xticks=range(0, 91, 15))
