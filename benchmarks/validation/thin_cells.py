"""A square cell of 1 mm with one pillar, between plates 91 um apart (Wagner et al. 2021)."""

import permaview
from benchmarks.validation.page import Page, solved

# By the pillar's radius in mm: the range of the codes compared and POREMAPS's value, in 1e-11 m^2, both
# from the table of Krach, Ruf and Steeb (2025).
PUBLISHED = {
    0.35: (22.9, 26.7, 26.1),
    0.40: (16.4, 17.7, 17.5),
    0.45: (7.54, 8.59, 8.08),
    0.47: (3.62, 5.35, 3.83),
    0.49: (0.46, 0.54, 0.39),
}


def pillars(page: Page) -> None:
    size, rows = 250, []
    for radius, (low, high, poremaps) in PUBLISHED.items():
        # A quarter of the cell under `mirror` is the whole periodic cell.
        quarter = permaview.sample("pillar", (size, size, 1), radius=radius, wall=0)[
            0, : size // 2, : size // 2
        ]
        result = solved(quarter, voxel_size=1e-3 / size, depth="91um", boundary="mirror", axes="x")
        k = 1e11 * result.directional[0]
        inside = "yes" if low <= k <= high else "no"
        rows.append(
            [f"{radius:.2f}", f"{result.porosity:.3f}", f"{low} to {high}", poremaps, f"{k:#.3g}", inside]
        )
    headings = ["Radius (mm)", "Porosity", "Published range", "POREMAPS", "permaview", "In the range"]
    page.table("thin-cells", headings, rows)
