"""How often the uncertainty of `resolution` covers the truth, on the media that it was not fitted to."""

from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

import permaview
from benchmarks.validation.page import Page
from benchmarks.validation.smooth_media import MEDIA, SmoothMedium
from benchmarks.validation.smooth_truths import truth
from benchmarks.validation.walls import RESOLVED
from permaview.samples.bodies import Distances

SOURCES = ("mask", "distance", "grey values")
_BLUR, _NOISE = 0.5, 0.04  # in voxels, and as a share of the contrast


def imaged(distance: Distances, seed: int, source: str) -> tuple[Any, str | None]:
    """The image of a surface, and its pore values."""
    noise = np.random.RandomState(seed).normal(0, _NOISE, distance.shape)
    grey = gaussian_filter(np.clip(0.5 + distance, 0, 1), _BLUR, mode="wrap") + noise - 0.5
    return {"mask": (distance >= 0, None), "distance": (distance, "0:"), "grey values": (grey, "0:")}[source]


def error_bar(medium: SmoothMedium, voxels: int, source: str) -> tuple[float, float, bool]:
    """The throat's width, the uncertainty as a share of the estimate, and whether it covers the truth."""
    image, pore = imaged(medium.distance(voxels), medium.seed, source)
    study = permaview.resolution(image, pore=pore, boundary="periodic", axes="z", levels=(1, 2))
    estimate, uncertainty = study.estimate[2], study.estimate_uncertainty[2]
    covered = abs(estimate - truth(medium).k * voxels**2) <= uncertainty
    return study.throat_width[2], uncertainty / estimate, covered


def coverage(page: Page) -> None:
    media = [one for one in MEDIA if one.held_out][:: 12 if page.coarse else 1]
    cases = [
        (one, round(scale * one.size))
        for one in media
        for scale in ((1,) if page.coarse else (0.75, 1, 1.25))
    ]
    rows = []
    for source in SOURCES:
        throats, shares, covered = np.array([error_bar(*case, source) for case in cases]).T
        row = [source]
        for chosen in (throats >= RESOLVED, ~(throats >= RESOLVED)):
            median = f"{100 * np.nanmedian(shares[chosen]):.1f}" if chosen.any() else "-"
            row += [f"{covered[chosen].sum():.0f} of {chosen.sum()}", median]
        rows.append(row)
    headings = [
        f"Covered, throats of {RESOLVED} or more",
        "Median uncertainty (%)",
        "Covered, narrower",
        "Median (%)",
    ]
    page.table("error-bars", ["From", *headings], rows)
