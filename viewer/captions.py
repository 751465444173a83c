"""The words that go with a picture: what was solved, and what qualifies it."""

import re
from collections.abc import Sequence

from permaview.filters.captions import phases_line
from permaview.solver.result import AnyResult, ConductivityResult, Result
from permaview.viewer import quantities, style

Paragraph = tuple[str, str]  # its text and its colour
_NO_TENSOR = "use the directional values"


def caption(result: AnyResult, with_fields: bool, with_table: bool = True) -> list[Paragraph]:
    facts = conditions(result)
    if isinstance(result, ConductivityResult):
        facts += f" {phases_line(result)}."
        if with_table and result.formation_factor is not None and (result.directional > 0).any():
            facts += f" F is the formation factor, and {style.TAU} the tortuosity factor."
    elif with_fields and result.voxel_size:
        facts += f" {quantities.drive(result)}"
    return remarks(facts, result.notes, result.warnings)


def conditions(result: AnyResult) -> str:
    voxels = f" {style.TIMES} ".join(map(str, result.shape)) + " voxels"
    if result.voxel_size is not None:
        sizes = [style.quantity(size, "m") for size in result.voxel_size]
        voxels += " of " + f" {style.TIMES} ".join(sizes[: 1 if len(set(sizes)) == 1 else 3])
    voxels += f", {result.sample_fraction:.0%} of them sample" * (result.sample_fraction < 1)
    if not isinstance(result, Result):
        share = "conducting share" if result.phases else "porosity"
        return f"{voxels}, {share} {result.porosity:.3f}, {result.boundary} boundary."
    if result.depth is not None:
        gap = style.quantity(result.depth, "m") if result.voxel_size else f"{result.depth:g} voxels"
        voxels += f", between plates {gap} apart"
    porosity = porosity_words(result.porosity, result.porous_fractions)
    return f"{voxels}, {porosity}, {result.boundary} boundary, {result.walls} walls."


def porosity_words(porosity: float, porous_fractions: Sequence[float] | None) -> str:
    if not porous_fractions:
        return f"porosity {porosity:.3f}"
    return f"open porosity {porosity:.3f}, porous fraction {sum(porous_fractions):.3f}"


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


def lacks_a_tensor(result: AnyResult) -> bool:
    return any(_NO_TENSOR in sentence for sentence in result.warnings)
