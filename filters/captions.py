"""The few lines of text above a scene."""

import textwrap
from collections.abc import Iterable, Sequence
from math import isinf, isnan

from permaview.solver.base.boxes import AXES
from permaview.solver.base.lengths import Spacing
from permaview.solver.base.text import pore_text, typeset_unit, voxel_size_text
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.quantity.contract import Unit
from permaview.solver.quantity.table import AnyQuantity, quantity_of
from permaview.solver.reporting.result import TensorResult

_WIDTH = 104  # letters


def caption(lines: Iterable[str], warnings: Iterable[str] = ()) -> str:
    every = [*lines, *(f"Warning: {sentence}" for sentence in warnings)]
    # Text between dollars would be set as a formula.
    return "\n".join(textwrap.fill(line.replace("`", "'").replace("$", ""), _WIDTH) for line in every)


def amount(value: float, figures: int = 3) -> str:
    """To so many figures, or all before the point if that is not too long."""
    in_full = 10**figures - 1 <= abs(value) < 10 ** (2 * figures + 1)
    return f"{value:.0f}" if in_full else f"{value + 0:.{figures}g}"


def picture_unit(quantity: AnyQuantity, values: Iterable[float], voxel_size: Spacing | None) -> Unit:
    """The one unit in which a scene or a figure gives all these values, with its name typeset."""
    unit = quantity.unit_for(values, voxel_size)
    return unit._replace(name=typeset_unit(unit.name))


def sample_line(
    porosity: float, medium: Medium, boundary: str, walls: str | None, porous: Sequence[float] | None
) -> str:
    facts = [f"Porosity {100 * porosity:.1f} % (pore = {pore_text(medium.pore, medium.pore_labels)})"]
    if medium.phases:
        facts = [f"Conducting share {100 * porosity:.1f} %"]
    if porous:
        facts.append(f"porous {100 * sum(porous):.1f} %")
    if medium.voxel_size:
        facts.append(f"voxel {voxel_size_text(medium.voxel_size).replace('um', 'µm')}")
    facts.append(f"boundary {boundary}")
    return ", ".join([*facts, "smooth walls"] if walls == "smooth" else facts)


def fact_lines(result: TensorResult, medium: Medium) -> list[str]:
    """What a scene's caption says under the values."""
    sample = sample_line(result.porosity, medium, result.boundary, result.walls, result.porous_fractions)
    about = quantity_of(result).about_medium(result)
    return [*figure_lines(result), *([*about, sample] if result.phases else [". ".join([sample, *about])])]


def figure_lines(result: TensorResult, headline: bool = True) -> list[str]:
    """Such as the formation factor along the axes of the tensor, unless all of them are blocked."""
    axes = [axis for axis in range(3) if not isnan(result.tensor[axis, axis])]
    return [
        f"{figure.heading.capitalize()} along "
        + ",   ".join(f"{AXES[n]}: {_figure(values[n])}" for n in axes)
        for figure, values in quantity_of(result).figures(result, headline)
        if result.directional[axes].any()
    ]


def _figure(value: float) -> str:
    return "infinite" if isinf(value) else "none" if isnan(value) else amount(value)


def drive_words(options: Options) -> str:
    """Such as "1 Pa/m"."""
    if not (drive := quantity_of(options).drive):
        return "a gradient of 1"
    name, unit = drive[0]
    return f"{getattr(options, name):g} {unit}"
