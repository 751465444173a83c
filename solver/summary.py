"""A result as people read it: plain text for a terminal, and a small table for a notebook."""

from collections.abc import Sequence
from html import escape
from math import isnan
from typing import Protocol

from permaview.solver.base.boxes import AXES, Triple
from permaview.solver.base.labelled import Labelled
from permaview.solver.base.text import Table, aligned, by, number_text, pore_text, voxel_size_text
from permaview.solver.findings import MILLIDARCY, ConductionFindings, Findings
from permaview.solver.geometry.boundaries import thin_axes
from permaview.solver.plane import in_plane

Found = Findings | ConductionFindings
_Unit = tuple[str, float, str]  # its name, its size, and the form of a number


def _title(result: Found) -> str:
    return result.quantity.capitalize() + ": NOT CONVERGED, the values are provisional" * (
        not result.converged
    )


class Segmented(Protocol):
    """A result or a study."""

    @property
    def shape(self) -> Triple: ...
    @property
    def pore(self) -> tuple[float, float] | None: ...
    @property
    def pore_labels(self) -> tuple[float, ...] | None: ...
    @property
    def outside(self) -> float | str | None: ...
    @property
    def cylinder(self) -> tuple[float, float, float] | None: ...
    @property
    def sample_fraction(self) -> float: ...


def image_facts(found: Segmented) -> list[tuple[str, str]]:
    facts = [("Image", f"{by(found.shape)} voxels")]
    if found.pore is not None:
        facts.append(("Pore value", pore_text(found.pore, found.pore_labels)))
    if found.sample_fraction < 1:
        outline = "" if found.outside is None else f", outside value {float(found.outside):.10g}"
        outline += "" if found.cylinder is None else ", cylinder {:g} {:g} {:g}".format(*found.cylinder)
        facts.append(
            ("Sample", f"{found.sample_fraction:.1%} of the box{outline}; K and porosity are per sample")
        )
    return facts


def porous_facts(
    porous: Labelled | str | None, fractions: Sequence[float] | None, unit: str
) -> list[tuple[str, str]]:
    if porous is None or not fractions:
        return []
    if isinstance(porous, str):
        return [
            ("Porous", f"volume fraction {fractions[0]:.5f}, with k from {porous[:1].lower()}{porous[1:]}")
        ]
    in_darcy = " = {:.4g} mD" * (unit == "m^2")
    return [
        (
            f"Porous {label:.9g}",
            f"volume fraction {share:.5f}, k {k:.4g} {unit}" + in_darcy.format(k / MILLIDARCY),
        )
        for (label, k), share in zip(porous, fractions, strict=True)
    ]


def _shares(result: Found) -> list[Table]:
    if not isinstance(result, Findings) or not result.flow_shares or not result.pores_connect:
        return []
    labelled = result.porous if isinstance(result.porous, tuple) else ()
    names = ["open pores", *([f"porous {label:.9g}" for label, _ in labelled] or ["porous"])]
    columns = [
        [
            AXES[axis],
            *([f"{share:.4g}" for share in shares] if shares else "-" * len(names)),
            "yes" if joined else "no",
        ]
        for axis, (shares, joined) in enumerate(zip(result.flow_shares, result.pores_connect, strict=True))
        if joined is not None
    ]
    heads = ["Share of the flow along", *names, "open pores connect"]
    return [[list(row) for row in zip(heads, *columns, strict=True)]]


def _facts(result: Found) -> list[tuple[str, str]]:
    facts = _flow_facts(result) if isinstance(result, Findings) else _conduction_facts(result)
    if result.anisotropy is not None or result.symmetry_class:
        kind = f" ({result.symmetry_class})" if result.symmetry_class else ""
        facts.append(("Anisotropy", number_text(result.anisotropy, ".4g") + kind))
    return facts


def _conduction_facts(result: ConductionFindings) -> list[tuple[str, str]]:
    facts = image_facts(result)
    for (label, value), share in zip(result.phases or (), result.phase_fractions or (), strict=True):
        facts.append((f"Label {label:.9g}", f"conductivity {value:g}, volume fraction {share:.5f}"))
    share_name = "Conducting share" if result.phases else "Porosity"
    facts.append((share_name, f"{result.porosity:.5f} ({result.connected_porosity:.5f} connected)"))
    if result.voxel_size is not None:
        facts.append(("Voxel size", voxel_size_text(result.voxel_size)))
    return [*facts, ("Boundary", result.boundary), ("Tolerance", f"{result.tolerance:g}")]


def _flow_facts(result: Findings) -> list[tuple[str, str]]:
    thin = [AXES[axis] for axis in thin_axes(result.shape, result.voxel_size or (1, 1, 1))]
    closed = f", but closed across the thin {' and '.join(thin)}" * (result.boundary == "open" and bool(thin))
    facts, open_ones = image_facts(result), ", in open pores" * bool(result.porous_fractions)
    facts += [
        ("Porosity", f"{result.porosity:.5f} ({result.connected_porosity:.5f} connected){open_ones}"),
        *porous_facts(result.porous, result.porous_fractions, result.unit),
        ("Voxel size", voxel_size_text(result.voxel_size)),
        ("Boundary", result.boundary + closed),
        ("Walls", result.walls),
        ("Method", f"{result.method}, tolerance {result.tolerance:g}"),
        ("Specific surface", f"{number_text(result.specific_surface, '.4g')} 1/{result.unit[:-2]}"),
    ]
    if result.depth is not None:
        depth = voxel_size_text([result.depth]) if result.voxel_size else f"{result.depth:g} voxels"
        facts.append(("Depth", f"{depth} between two plates; K is over the gap"))
    if (region := result.region) is not None:
        ranges = ",".join(f"{low}:{high}" for low, high in zip(region.box.low, region.box.high, strict=True))
        facts.append(("Region", f"{ranges}, porosity {region.porosity:.5f}"))
    return facts


def _tables(result: Found) -> list[Table]:
    units: list[_Unit]
    if isinstance(result, ConductionFindings):
        units, along = [("K", 1.0, ".5g")], "Gradient along"
        factors = {"formation factor": result.formation_factor, "tortuosity factor": result.tortuosity_factor}
        columns = [(name, values, ".5g") for name, values in factors.items() if values is not None]
    else:
        in_si = [("m^2", 1.0, ".4e"), ("mD", MILLIDARCY, ".5g")]
        units, along = in_si if result.voxel_size else [(result.unit, 1.0, ".5g")], "Flow along"
        columns = [("tortuosity", result.tortuosity, ".3f"), ("throat (voxels)", result.throat_width, ".1f")]
    names = [name for name, _, _ in units]

    def in_units(value: float) -> list[str]:
        return [number_text(float(value) / size, form) for _, size, form in units]

    tensors = [
        [[name if name == "K" else f"K ({name})", *AXES]]
        + [
            [axis, *(number_text(float(k) / size, form) for k in row)]
            for axis, row in zip(AXES, result.tensor, strict=True)
        ]
        for name, size, form in units
    ]
    principal = [["Principal", *names, "axis x", "axis y", "axis z"]] + [
        [
            f"k{n + 1}",
            *in_units(value),
            *(number_text(round(float(part), 3), ".3f") for part in result.principal_axes[n]),
        ]
        for n, value in enumerate(result.principal_values)
        if not isnan(value)
    ]
    flows = [[along, *names, *(name for name, _, _ in columns), "iterations", "error"]] + [
        [
            AXES[axis],
            *in_units(result.directional[axis]),
            *(number_text(values[axis], form) for _, values, form in columns),
            str(iterations),
            number_text(result.estimated_error[axis], ".1e"),
        ]
        for axis, iterations in enumerate(result.iterations)
        if iterations is not None
    ]
    if isinstance(result, ConductionFindings) or (region := result.region) is None:
        return [*tensors, principal, flows, *_shares(result)]
    name, size, form = units[0]
    inside = [[f"Region ({name})", *AXES, *(f"directional ({name})" for name in names)]] + [
        [axis, *(number_text(float(k) / size, form) for k in row), *in_units(value)]
        for axis, row, value in zip(AXES, region.tensor, region.directional, strict=True)
    ]
    return [*tensors, principal, flows, *_shares(result), inside]


def _notes(result: Found) -> tuple[str, ...]:
    notes = result.notes if isinstance(result, Findings) else (*result.notes, *_definitions(result))
    if _shares(result):
        notes += (
            "A phase's share is of the flux through a section across the flow, averaged over all sections.",
        )
    if in_plane(result) is result:
        return notes
    normal = AXES[result.shape.index(1)]
    across = "its pores are endless tubes" if isinstance(result, Findings) else "it is the mean conductivity"
    return f"K is given in the image's plane. Along {normal} {across}.", *notes


def _definitions(result: ConductionFindings) -> list[str]:
    unit = (
        "in the unit of the phases' conductivities"
        if result.phases
        else "as a share of the pores' conductivity"
    )
    sentences = [f"K is the mean flux over the mean gradient, {unit}."]
    if result.formation_factor is not None:
        own, share = ("the phase's conductivity", "conducting share") if result.phases else ("1", "porosity")
        sentences.append(
            f"The formation factor is {own} / K along the gradient. The tortuosity factor is that times the "
            f"whole {share}."
        )
    return sentences


def as_text(result: Found, *, warnings: bool = True) -> str:
    shown = in_plane(result)
    facts = "\n".join(f"{name:<18}{value}" for name, value in _facts(shown))
    blocks = [_title(result), facts, *map(aligned, _tables(shown))]
    if notes := _notes(result):
        blocks.append("\n".join(f"Note: {sentence}" for sentence in notes))
    if warnings and result.warnings:
        blocks.append("\n".join(f"Warning: {sentence}" for sentence in result.warnings))
    return "\n\n".join(blocks)


def as_html(result: Found) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        rest = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells[1:])
        return f"<tr><th>{escape(cells[0])}</th>{rest}</tr>"

    shown = in_plane(result)
    tables = ["".join(row(fact, "td") for fact in _facts(shown))]
    tables += [
        row(head, "th") + "".join(row(cells, "td") for cells in body) for head, *body in _tables(shown)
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
