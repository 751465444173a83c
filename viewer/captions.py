"""The words that go with a picture: what was solved, and what qualifies it."""

import re
from collections.abc import Sequence
from typing import Any

from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.summary import share_name
from permaview.viewer import quantities, style

Paragraph = tuple[str, str]  # its text and its colour


def caption(result: TensorResult, with_fields: bool, with_table: bool = True) -> list[Paragraph]:
    quantity = quantity_of(result)
    facts = [conditions(result), *(f"{line}." for line in quantity.about_medium(result))]
    figures = [figure for figure, _ in quantity.figures(result, headline=True)]
    if figures and with_table and (result.directional > 0).any():
        meanings = [f"{figures[0].symbol} is the {figures[0].heading}"]
        meanings += [f"{figure.symbol} the {figure.heading}" for figure in figures[1:]]
        facts.append(", and ".join(meanings) + ".")
    if with_fields and result.voxel_size and quantity.drive:
        facts.append(quantities.drive(result))
    return remarks(" ".join(facts), result.notes, result.warnings)


def conditions(result: TensorResult) -> str:
    facts = [f" {style.TIMES} ".join(map(str, result.shape)) + " voxels"]
    if result.voxel_size is not None:
        sizes = [style.quantity(size, "m") for size in result.voxel_size]
        facts[0] += " of " + f" {style.TIMES} ".join(sizes[: 1 if len(set(sizes)) == 1 else 3])
    if result.sample_fraction < 1:
        facts.append(f"{result.sample_fraction:.0%} of them sample")
    if result.depth is not None:
        gap = style.quantity(result.depth, "m") if result.voxel_size else f"{result.depth:g} voxels"
        facts.append(f"between plates {gap} apart")
    facts += [porosity_words(result), f"{result.boundary} boundary"]
    if result.walls:
        facts.append(f"{result.walls} walls")
    return ", ".join(facts) + "."


def porosity_words(found: Any) -> str:
    """Of a result or a study."""
    if not found.porous_fractions:
        return f"{share_name(found)} {found.porosity:.3f}"
    return f"open porosity {found.porosity:.3f}, porous fraction {sum(found.porous_fractions):.3f}"


def remarks(facts: str, notes: Sequence[str], warnings: Sequence[str]) -> list[Paragraph]:
    """Notes follow the facts, without their advice on what else to run. Warnings are whole."""
    told = " ".join(map(_without_advice, [facts, *notes]))
    paragraphs = [(told, style.CAPTION), *((f"Warning: {one}", style.WARNING) for one in warnings)]
    return [(_typeset(text), colour) for text, colour in paragraphs]


def _typeset(text: str) -> str:
    """What a terminal has in ASCII."""
    for plain, fine in (("`", ""), ("K_ij", "Kᵢⱼ"), ("K_ji", "Kⱼᵢ"), ("^2", "²")):
        text = text.replace(plain, fine)
    return re.sub(r"(?<=\d )um\b", "µm", text)


def _without_advice(note: str) -> str:
    first, *others = re.split(r"(?<=\.) (?=[A-Z])", re.sub(r"; `.*", ".", note))
    return " ".join([first, *(sentence for sentence in others if "--" not in sentence)])
