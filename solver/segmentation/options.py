"""The options that say which of an image's values are what. Readers and filters share them."""

import os
from dataclasses import dataclass
from typing import Any

from permaview.solver.base.declarations import option
from permaview.solver.base.labelled import LABELLED
from permaview.solver.segmentation.choices import (
    CylinderLike,
    OutsideLike,
    PoreLike,
    parse_cylinder,
    parse_outside,
    parse_pore,
)
from permaview.solver.segmentation.porous import parse_porous


def _map_name(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "an array"


@dataclass(frozen=True, kw_only=True)
class Segmenting:
    """As the user gave them."""

    pore: PoreLike | None = option(
        None,
        "image",
        "The values that are pore: one, labels such as 1,3, an inclusive range such as 0:89, or otsu.",
        words="VALUE",
        canonical=parse_pore,
        panel="basic",
    )
    outside: OutsideLike | None = option(
        None,
        "image",
        "The value, or nan, of voxels that are not sample. They become a sleeve, and K is per area of "
        "the sample.",
        words="VALUE",
        canonical=parse_outside,
        panel="basic",
    )
    cylinder: CylinderLike | None = option(
        None,
        "image",
        "The sample is a round plug along the one axis that is asked for, or z. Give its centre on the "
        "other two axes and its radius, in voxels from the corner of the cropped box, or 'widest' for "
        "the widest that fits.",
        words="C1 C2 R",
        bare="widest",
        canonical=parse_cylinder,
        panel="basic",
    )
    porous: Any = option(
        None,
        "microporosity",
        "Labels with pores below the voxel, and the permeability of each, such as 2=1e-15 3=0.5mD. Bare "
        "numbers are in m^2, or in voxel^2 if there is no voxel size.",
        words=LABELLED,
        spaced=True,
        canonical=parse_porous,
        panel="basic",
    )
    porous_map: Any = option(
        None,
        "microporosity",
        "An image of the same size with the permeability of each voxel that is not pore; 0 is solid. In a "
        "filter, the name of such an array.",
        words="FILE",
        canonical=_map_name,
        panel="advanced",
    )
