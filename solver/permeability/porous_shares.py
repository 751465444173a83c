"""How a result shows which part of the flow passes the open pores, and which each porous phase."""

from collections.abc import Sequence

from permaview.solver.base.boxes import AXES
from permaview.solver.base.text import Table
from permaview.solver.permeability.result import Result

NOTE = "A phase's share is of the flux through a section across the flow, averaged over all sections."


def _phase_names(result: Result | None) -> list[str]:
    """A map is one phase."""
    porous = (result.porous if result else None) or ()
    return ["porous"] if isinstance(porous, str) else [f"{label:.9g}" for label, _ in porous]


def share_tables(result: Result) -> list[Table]:
    """For the summary: one, or none if no voxel is porous."""
    if not result.flow_shares or not result.pores_connect:
        return []
    names = ["open pores", *(one if one == "porous" else f"porous {one}" for one in _phase_names(result))]
    columns = [["Share of the flow along", *names, "open pores connect"]]
    for axis, shares, joined in zip(AXES, result.flow_shares, result.pores_connect, strict=True):
        if joined is not None:
            cells = [f"{share:.4g}" for share in shares] if shares else ["-"] * len(names)
            columns.append([axis, *cells, "yes" if joined else "no"])
    return [[list(row) for row in zip(*columns, strict=True)]]


def share_lines(result: Result) -> list[str]:
    lines = []
    for axis, shares, joined in zip(AXES, result.flow_shares or (), result.pores_connect or (), strict=False):
        if shares:
            pores = "which connect" if joined else "which do not connect"
            lines.append(f"along {axis}, {shares[0]:.1%} of the flow is in open pores, {pores}")
    return lines


def open_shares(result: Result) -> dict[str, float]:
    """For a filter's table, which has these columns without porous voxels too."""
    columns = {}
    for n, axis in enumerate(AXES):
        if result.flow_shares:
            share = shares[0] if (shares := result.flow_shares[n]) else float("nan")
        else:
            share = 1.0 if result.directional[n] > 0 else float("nan")
        columns[f"open_flow_share_{axis}"] = share
    return columns


def share_columns(result: Result | None, every: Sequence[Result]) -> dict[str, float | None]:
    """For a series: each phase's share of the sample, and of the flow along each axis."""
    phases, own = (
        list(dict.fromkeys(name for one in every for name in _phase_names(one))),
        _phase_names(result),
    )
    if not phases:
        return {}
    # A step of a series may lack every porous label.
    fractions = dict(zip(own, (result and result.porous_fractions) or [0.0] * len(own), strict=True))
    columns = {f"fraction_{name}": fractions.get(name) for name in phases}
    for axis, shares in zip(AXES, (result and result.flow_shares) or (None,) * 3, strict=True):
        found = dict(zip(["open", *own], shares, strict=True)) if shares else {}
        columns |= {f"flow_share_{name}_{axis}": found.get(name) for name in ("open", *phases)}
    joined = zip(AXES, (result and result.pores_connect) or (None,) * 3, strict=True)
    return columns | {f"pores_connect_{axis}": connect for axis, connect in joined}
