"""A result as people read it: plain text for a terminal, and a small table for a notebook."""

from collections.abc import Sequence
from html import escape
from math import isnan
from typing import Any

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import Table, aligned, by, number_text, pore_text, voxel_size_text
from permaview.solver.geometry.boundaries import thin_axes
from permaview.solver.quantity.contract import Unit
from permaview.solver.quantity.table import quantity_of
from permaview.solver.quantity.values import TensorValues
from permaview.solver.reporting.plane import in_plane

Facts = list[tuple[str, str]]  # each line's name and text


def titled(title: str, converged: bool) -> str:
    return title if converged else f"{title}: NOT CONVERGED, the values are provisional"


def _title(result: TensorValues) -> str:
    return titled(quantity_of(result).title, result.converged)


def image_facts(found: Any, connected: str = "") -> Facts:
    """What a result or a study says of its image. `connected` follows the porosity."""
    facts = [("Image", f"{by(found.shape)} voxels")]
    if found.pore is not None:
        facts.append(("Pore value", pore_text(found.pore, found.pore_labels)))
    if found.sample_fraction < 1:
        outline = "" if found.outside is None else f", outside value {float(found.outside):.10g}"
        outline += "" if found.cylinder is None else ", cylinder {:g} {:g} {:g}".format(*found.cylinder)
        facts.append(
            ("Sample", f"{found.sample_fraction:.1%} of the box{outline}; K and porosity are per sample")
        )
    for (label, value), share in zip(found.phases or (), found.phase_fractions or (), strict=True):
        facts.append((f"Label {label:.9g}", f"conductivity {value:g}, volume fraction {share:.5f}"))
    where = ", in open pores" if found.porous_fractions else ""
    facts.append((share_name(found).capitalize(), f"{found.porosity:.5f}{connected}{where}"))
    facts += porous_facts(found)
    if found.voxel_size is not None or quantity_of(found).length_power:
        facts.append(("Voxel size", voxel_size_text(found.voxel_size)))
    return facts


def share_name(found: Any) -> str:
    """What the `porosity` of a medium, a result or a study is."""
    return "conducting share" if found.phases else "porosity"


def porous_facts(found: Any) -> Facts:
    porous, fractions = found.porous, found.porous_fractions
    if porous is None or not fractions:
        return []
    if isinstance(porous, str):
        return [
            ("Porous", f"volume fraction {fractions[0]:.5f}, with k from {porous[:1].lower()}{porous[1:]}")
        ]
    facts, units = [], quantity_of(found).units(found.voxel_size)
    for (label, k), share in zip(porous, fractions, strict=True):
        amounts = " = ".join(f"{k / unit.size:.4g} {unit.name}" for unit in units)
        facts.append((f"Porous {label:.9g}", f"volume fraction {share:.5f}, k {amounts}"))
    return facts


def _facts(result: TensorValues) -> Facts:
    boundary = result.boundary
    if boundary == "open" and (thin := thin_axes(result.shape, result.voxel_size or (1, 1, 1))):
        boundary += f", but closed across the thin {' and '.join(AXES[axis] for axis in thin)}"
    facts = image_facts(result, f" ({result.connected_porosity:.5f} connected)")
    facts += [("Boundary", boundary), *quantity_of(result).facts(result)]
    if result.depth is not None:
        depth = voxel_size_text([result.depth]) if result.voxel_size else f"{result.depth:g} voxels"
        facts.append(("Depth", f"{depth} between two plates; K is over the gap"))
    if (region := result.region) is not None:
        ranges = ",".join(f"{low}:{high}" for low, high in zip(region.box.low, region.box.high, strict=True))
        facts.append(("Region", f"{ranges}, {share_name(result)} {region.porosity:.5f}"))
    if result.anisotropy is not None or result.symmetry_class:
        kind = f" ({result.symmetry_class})" if result.symmetry_class else ""
        facts.append(("Anisotropy", number_text(result.anisotropy, ".4g") + kind))
    return facts


def with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading


def cells(values: Floats, unit: Unit) -> list[str]:
    return [number_text(float(value) / unit.size, unit.form) for value in values]


def _tables(result: TensorValues) -> list[Table]:
    quantity = quantity_of(result)
    units, figures = quantity.units(result.voxel_size), quantity.figures(result)
    names = [unit.name or "K" for unit in units]

    def in_units(value: float) -> list[str]:
        return [number_text(float(value) / unit.size, unit.form) for unit in units]

    tensors = [
        [[with_unit("K", unit.name), *AXES]]
        + [[axis, *cells(row, unit)] for axis, row in zip(AXES, result.tensor, strict=True)]
        for unit in units
    ]
    principal = [["Principal", *names, "axis x", "axis y", "axis z"]]
    for n, value in enumerate(result.principal_values):
        if not isnan(value):
            direction = [number_text(round(float(part), 3), ".3f") for part in result.principal_axes[n]]
            principal.append([f"k{n + 1}", *in_units(value), *direction])
    flows = [
        [f"{quantity.heading} along", *names, *(one.heading for one, _ in figures), "iterations", "error"]
    ]
    for axis, iterations in enumerate(result.iterations):
        if iterations is not None:
            own = [number_text(values[axis], one.form) for one, values in figures]
            error = number_text(result.estimated_error[axis], ".1e")
            flows.append([AXES[axis], *in_units(result.directional[axis]), *own, str(iterations), error])
    tables = [*tensors, principal, flows, *quantity.tables(result)]
    if (region := result.region) is not None:
        inside = [[with_unit("Region", units[0].name), *AXES]]
        inside[0] += [with_unit("directional", unit.name) for unit in units]
        for name, row, value in zip(AXES, region.tensor, region.directional, strict=True):
            inside.append([name, *cells(row, units[0]), *in_units(value)])
        tables.append(inside)
    return tables


def _notes(result: TensorValues) -> list[str]:
    quantity = quantity_of(result)
    notes = [*result.notes, *quantity.notes(result)]
    if in_plane(result) is result:
        return notes
    normal = AXES[result.shape.index(1)]
    return [f"K is given in the image's plane. Along {normal} {quantity.across_a_plane}.", *notes]


def as_text(result: TensorValues, *, warnings: bool = True) -> str:
    shown = in_plane(result)
    facts = "\n".join(f"{name:<18}{value}" for name, value in _facts(shown))
    blocks = [_title(result), facts, *map(aligned, _tables(shown))]
    if notes := _notes(result):
        blocks.append("\n".join(f"Note: {sentence}" for sentence in notes))
    if warnings and result.warnings:
        blocks.append("\n".join(f"Warning: {sentence}" for sentence in result.warnings))
    return "\n\n".join(blocks)


def as_html(result: TensorValues) -> str:
    def row(texts: Sequence[str], tag: str) -> str:
        rest = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in texts[1:])
        return f"<tr><th>{escape(texts[0])}</th>{rest}</tr>"

    shown = in_plane(result)
    tables = ["".join(row(fact, "td") for fact in _facts(shown))]
    tables += [
        row(head, "th") + "".join(row(texts, "td") for texts in body) for head, *body in _tables(shown)
    ]
    return (
        f"<div><b>{_title(result)}</b>"
        '<div style="display:flex;flex-wrap:wrap;gap:1em 2em;align-items:flex-start">'
        + "".join(f"<table>{rows}</table>" for rows in tables)
        + "</div>"
        + "".join(f"<p>{escape(sentence)}</p>" for sentence in _notes(result))
        + "".join(f"<p><b>Warning:</b> {escape(sentence)}</p>" for sentence in result.warnings)
        + "</div>"
    )
