"""The few lines of text above a scene."""

import textwrap
from collections.abc import Iterable, Sequence
from math import isinf, isnan

from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import pore_text, voxel_size_text
from permaview.solver.geometry.medium import Medium
from permaview.solver.result import ConductivityResult

_WIDTH = 104  # letters
_MOST_PHASES = 6  # that are listed


def caption(lines: Iterable[str], warnings: Iterable[str] = ()) -> str:
    every = [*lines, *(f"Warning: {sentence}" for sentence in warnings)]
    # Text between dollars would be set as a formula.
    return "\n".join(textwrap.fill(line.replace("`", "'").replace("$", ""), _WIDTH) for line in every)


def amount(value: float) -> str:
    """To three figures, or all before the point if that is not too long."""
    return f"{value + 0:.3g}" if not 999 <= abs(value) < 1e7 else f"{value:.0f}"


def sample_line(
    porosity: float,
    medium: Medium,
    boundary: str,
    walls: str = "voxel",
    porous: Sequence[float] | None = None,
) -> str:
    facts = [f"Porosity {100 * porosity:.1f} % (pore = {pore_text(medium.pore, medium.pore_labels)})"]
    if medium.phases:
        facts = [f"Conducting share {100 * porosity:.1f} %"]
    if porous:
        facts.append(f"porous {100 * sum(porous):.1f} %")
    if medium.voxel_size:
        facts.append(f"voxel {voxel_size_text(medium.voxel_size).replace('um', 'µm')}")
    return ", ".join([*facts, f"boundary {boundary}", *["smooth walls"] * (walls == "smooth")])


def phases_line(result: ConductivityResult) -> str:
    if not result.phases:
        return "The pores conduct with 1"
    if len(result.phases) > _MOST_PHASES:
        values = [value for _, value in result.phases]
        return f"{len(values)} labels conduct with {min(values):g} to {max(values):g}"
    pairs = zip(result.phases, result.phase_fractions or (), strict=True)
    first, *others = (
        (f"{label:.9g}", f"with {value:g} ({100 * share:.1f} %)") for (label, value), share in pairs
    )
    return ", ".join(["Label {} conducts {}".format(*first), *map(" ".join, others)])


def factor_lines(result: ConductivityResult) -> list[str]:
    """Along the axes of the tensor, if one phase conducts and not all of them are blocked."""
    axes = [axis for axis in range(3) if not isnan(result.tensor[axis, axis])]
    return [
        f"{name} factor along "
        + ",   ".join(f"{AXES[n]}: {'infinite' if isinf(values[n]) else amount(values[n])}" for n in axes)
        for name, values in (("Formation", result.formation_factor), ("Tortuosity", result.tortuosity_factor))
        if values is not None and result.directional[axes].any()
    ]
