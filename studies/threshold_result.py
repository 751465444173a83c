"""What a threshold study finds, and how people read it."""

from dataclasses import dataclass

import numpy as np

from permaview.solver.base.arrays import Floats, Integers
from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import listed, number_text
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.summary import with_unit
from permaview.studies.study import Study

_BAR, _LINES = 40, 16  # of the histogram in a terminal
_LEAST_POINTS = 0.1  # of porosity; over less, the solver's error would pass for a slope


@dataclass(frozen=True, eq=False, kw_only=True)
class ThresholdStudy(Study):
    """Porosity and tensor against the threshold. `pore` and `porosity` are those at its start."""

    boundary: str
    thresholds: Floats  # the moving end of the pore range, inclusive; in the order of rising porosity
    porosities: Floats
    directional: Floats  # [threshold, axis]
    tensors: Floats
    measured_porosity: float | None
    threshold_at_porosity: float | None
    k_at_porosity: Floats | None  # directional
    histogram_edges: Floats
    histogram_counts: Integers  # of the sample's voxels

    @property
    def axes(self) -> list[int]:
        """Those that people are shown: the solved ones, without that across a 2D image."""
        solved = np.flatnonzero(np.isfinite(self.directional[0])).tolist()
        return [axis for axis in solved if self.shape[axis] > 1] or solved

    def __str__(self) -> str:
        size, unit, _ = quantity_of(self).units(self.voxel_size)[-1]
        table = [["Threshold", "porosity", *(with_unit(f"k_{AXES[axis]}", unit) for axis in self.axes)]]
        table += [
            [f"{threshold:.9g}", f"{porosity:.4f}", *(number_text(k / size, ".5g") for k in row[self.axes])]
            for threshold, porosity, row in zip(
                self.thresholds, self.porosities, self.directional, strict=True
            )
        ]
        return self._page("Threshold", self.boundary, [self._histogram(), table], [verdict(self)])

    def _histogram(self) -> list[list[str]]:
        starts = np.arange(0, len(self.histogram_counts), -(-len(self.histogram_counts) // _LINES))
        shares = np.add.reduceat(self.histogram_counts, starts) / self.histogram_counts.sum()
        return [["Values from", "share", ""]] + [
            [f"{edge:.6g}", f"{share:.1%}", ("#" * round(_BAR * share / shares.max())).ljust(_BAR)]
            for edge, share in zip(self.histogram_edges[starts], shares, strict=True)
        ]


def verdict(study: ThresholdStudy) -> str:
    sentences = []
    if study.k_at_porosity is not None:
        size, unit, _ = quantity_of(study).units(study.voxel_size)[-1]
        values = listed([f"{study.k_at_porosity[axis] / size:.4g} along {AXES[axis]}" for axis in study.axes])
        sentences.append(
            f"The measured porosity of {study.measured_porosity:g} needs a threshold of "
            f"{study.threshold_at_porosity:.6g}. There k is {values}" + (f", in {unit}." if unit else ".")
        )
    means = study.directional[:, study.axes].mean(1)
    flowing, porosities = means[means > 0], study.porosities[means > 0]
    if len(flowing) > 1 and (points := 100 * np.ptp(porosities)) >= _LEAST_POINTS:
        change = 100 * ((flowing[-1] / flowing[0]) ** (1 / points) - 1)
        sentences.append(f"Each point of porosity changes k by about {float(f'{change:.2g}'):g} %.")
    if study.k_at_porosity is None:
        sentences.append("With --porosity, the study gives k at a porosity that you measured.")
    return " ".join(sentences)
