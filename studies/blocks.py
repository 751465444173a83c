"""What the studies keep of a block's result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.caveats import Caveat, Warned, caveats_of
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting import sample
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.tensor import principal
from permaview.studies.batches import Batch, Block, Steps


@dataclass(frozen=True, eq=False)
class Solved(Warned):
    """A block's tensor, in the unit of the image before any splitting."""

    block: Block
    boundary: str  # as solved: never "auto", and "sealed" for a block that holds no solid
    porosity: float
    sample_fraction: float
    tensor: Floats
    diagonal_only: bool  # the flows gave no usable tensor, so it holds just the directional values
    directional: Floats
    principal_values: Floats
    throat_width: Floats  # in the voxels that were solved. This and the next two are NaN but for a flow
    tortuosity: Floats
    specific_surface: float
    estimated_error: Floats
    converged: bool
    warnings: tuple[str, ...]
    flatness: float = 2 / 3  # the smooth surface's area over the staircase's; if not known, a sphere's
    _codes: Mapping[str, str] = field(default_factory=dict, repr=False)


def solve_blocks(batch: Batch) -> Steps[list[Solved]]:
    """The results' warnings are those of the solves alone, without the image's.

    A block that was cut out is small on purpose, so it keeps none about its size or its trend.
    """
    results = yield replace(batch, medium=batch.medium.without_origin())
    return [
        _solved(block, result, () if block.box.shape == batch.medium.shape else sample.CODES)
        for block, result in zip(batch.blocks, results, strict=True)
    ]


def doubts(solved: Sequence[Solved]) -> tuple[Caveat, ...]:
    """About the blocks that were not solved as asked."""
    found, among = [], f"Of {len(solved)} solves"
    if count := sum(not one.converged for one in solved):
        found.append(
            Caveat("not_converged", f"{among}, {count} did not converge, so their values are not final.")
        )
    # The smallest blocks of any rock include some lopsided ones, which only widen their size's spread.
    largest = max((one.block.box.voxels for one in solved), default=0)
    large = [said for one in solved if 2 * one.block.box.voxels > largest for said in caveats_of(one)]
    for code in ("unresolved_principal_value", "ambiguous_principal_value"):
        if said := [one for one in large if one.code == code]:
            found.append(Caveat(code, f"In one of the largest blocks or more: {said[0]}"))
    if count := sum(one.block.boundary not in (one.boundary, "auto") for one in solved):
        remedy = "were given sealed sides to keep their permeability finite"
        found.append(Caveat("blocks_without_solid", f"{among}, {count} had no solid, and {remedy}."))
    return tuple(found)


def _solved(block: Block, result: TensorResult, unwanted: Sequence[str]) -> Solved:
    tensor, values = result.tensor, result.principal_values
    scale = 1 / block.split ** quantity_of(result).length_power
    diagonal_only = "dependent_flows" in result.warning_codes or bool(np.any(values < 0))
    if diagonal_only:
        tensor = np.where(np.isnan(tensor), np.nan, np.diag(result.directional))
        values = principal(tensor)[0]
    surface, smooth = (
        getattr(result, key, np.nan) for key in ("specific_surface", "smooth_specific_surface")
    )
    return Solved(
        block=block,
        boundary=result.boundary,
        porosity=result.porosity,
        sample_fraction=result.sample_fraction,
        tensor=scale * tensor,
        diagonal_only=diagonal_only,
        directional=scale * result.directional,
        principal_values=scale * values,
        throat_width=getattr(result, "throat_width", np.full(3, np.nan)),
        tortuosity=getattr(result, "tortuosity", np.full(3, np.nan)),
        specific_surface=surface * block.split,
        flatness=smooth / surface if smooth > 0 else Solved.flatness,
        estimated_error=result.estimated_error,
        converged=result.converged,
        warnings=tuple(one for one in caveats_of(result) if one.code not in unwanted),
    )
