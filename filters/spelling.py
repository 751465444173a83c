"""How a filter's advice names a setting: as its panel does."""

from dataclasses import dataclass

import numpy as np

from permaview.solver.base.boxes import Box
from permaview.solver.segmentation.spelling import Spelling


@dataclass(frozen=True)
class PanelSpelling(Spelling):
    on_points: bool = False

    def option(self, name: str, value: str = "") -> str:
        if (name, value) == ("pore", "otsu"):
            return "Automatic Threshold"
        label = name.replace("-", " ").title()
        return f"{label} '{value}'" if value else label

    def crop(self, box: Box) -> str:
        """An extent counts points, so one of cells ends on the far side of its last."""
        box = box.moved(self.corner)
        extent = np.column_stack((box.low, np.subtract(box.high, self.on_points))).ravel()
        return f"Extract Subset with the VOI {' '.join(map(str, extent))}"
