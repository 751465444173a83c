"""The few lines of text above a scene."""

import textwrap
from collections.abc import Iterable, Sequence

from permaview.solver.base.text import pore_text, voxel_size_text
from permaview.solver.geometry.medium import Medium

_WIDTH = 104  # letters


def caption(lines: Iterable[str], warnings: Iterable[str] = ()) -> str:
    every = [*lines, *(f"Warning: {sentence}" for sentence in warnings)]
    # Text between dollars would be set as a formula.
    return "\n".join(textwrap.fill(line.replace("`", "'").replace("$", ""), _WIDTH) for line in every)


def amount(value: float) -> str:
    """To three figures, or all before the point."""
    return f"{value + 0:.3g}" if abs(value) < 999 else f"{value:.0f}"


def sample_line(
    porosity: float, medium: Medium, boundary: str, walls: str, porous: Sequence[float] | None = None
) -> str:
    facts = [f"Porosity {100 * porosity:.1f} % (pore = {pore_text(medium.pore, medium.pore_labels)})"]
    if porous:
        facts.append(f"porous {100 * sum(porous):.1f} %")
    if medium.voxel_size:
        facts.append(f"voxel {voxel_size_text(medium.voxel_size).replace('um', 'µm')}")
    return ", ".join([*facts, f"boundary {boundary}", *["smooth walls"] * (walls == "smooth")])
