"""The options that say which of an image's values are what. Readers and filters share them."""

from dataclasses import dataclass

from permaview.solver.base.declarations import option
from permaview.solver.segmentation.phases import PoreLike, parse_pore


@dataclass(frozen=True, kw_only=True)
class Segmenting:
    """As the user gave them."""

    pore: PoreLike | None = option(
        None,
        "image",
        "A value, an inclusive range such as 0:89, or otsu. By default 0.",
        words="VALUE",
        canonical=parse_pore,
    )
