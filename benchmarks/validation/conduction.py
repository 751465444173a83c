"""Conduction in images from the data folder, against what others have published for them."""

import csv
from itertools import groupby
from typing import Any

import permaview
from benchmarks.validation.page import Page, percent

# Overconverged tortuosity factors from the paper of TauFactor 2, which does not say which axis has which.
TAUFACTOR = (1.1513, 1.3905, 4.2431)


def _solved(image: Any, **keywords: Any) -> permaview.ConductivityResult:
    """At the default tolerance."""
    result = permaview.conductivity(image, boundary="mirror", **keywords)
    if not result.converged:
        raise SystemExit(" ".join(result.warnings))
    return result


def formation_factors(page: Page) -> None:
    assert page.data is not None
    with (page.data / "rock" / "berea_128_blocks.csv").open() as file:
        published = list(csv.DictReader(file))
    rows = []
    for corner, lines in groupby(published, lambda line: [int(line[f"{axis}0"]) for axis in "xyz"]):
        crop = ",".join(f"{low}:{low + 128}" for low in corner)
        factors = _solved(page.data / "rock" / "berea.zip", crop=crop).formation_factor
        assert factors is not None
        cells = [f"`{crop}`"]
        for line in lines:
            ours, theirs = factors["xyz".index(line["direction"])], float(line["formation_factor"])
            cells += [f"{theirs:.3f}", f"{100 * (ours / theirs - 1):+.3f}"]
        rows.append(cells)
        if page.coarse:
            break
    headings = [text for axis in "xyz" for text in (f"Along {axis}", "Difference (%)")]
    page.table("formation-factors", ["Crop", *headings], rows)


def tortuosity_factors(page: Page) -> None:
    assert page.data is not None
    if page.coarse:  # it needs 5 GB
        return
    factors = _solved(
        page.data / "conduction" / "TF-500x500x500-1x2x6-v3.tiff.zip", pore=255
    ).tortuosity_factor
    assert factors is not None
    rows = [
        ["xyz"[axis], theirs, f"{factors[axis]:.4f}", percent(factors[axis], theirs)]
        for axis, theirs in zip(factors.argsort(), TAUFACTOR, strict=True)
    ]
    page.table("tortuosity-factors", ["Along", "Published", "permaview", "Difference (%)"], rows)
