"""How much of a permeability is due to the size of the voxels: solve with voxel and with smooth walls."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from permaview.solver.base.boxes import Box, Triple
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import listed
from permaview.solver.coarseness import UNDER_RESOLVED, UNRESOLVED, smooth_uncertainty, solid_width
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.progress import ProgressCallback, share_of
from permaview.solver.options import PermeabilityOptions
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.studies.blocks import Block, Solved, doubts, solve_blocks, team_free_bytes
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.staircase import (
    Splitting,
    about_limits,
    plan_splitting,
    staircase_limits,
    work_allowed,
)
from permaview.studies.study import conditions, rising


class _Usual(tuple[int, ...]):
    """Levels that the user did not choose."""


LEVELS = _Usual((1, 2, 3))
_AMONG_POROUS = (
    "The estimate has smooth walls towards solid only, and not towards porous voxels, so its uncertainty is "
    "not known."
)


@dataclass(frozen=True)
class Plan:
    """What the user asks of a resolution study. Raises InputError for what cannot be used."""

    levels: Any = LEVELS
    memory: float | None = None  # GB on each machine

    def __post_init__(self) -> None:
        if self.levels is not LEVELS:
            object.__setattr__(self, "levels", rising(self.levels, "levels", 1))
        if len(self.levels) < 2 or self.levels[0] != 1:
            raise InputError(f"The levels must be 1 and at least one more, not {list(self.levels)}.")
        if self.memory is not None and not (isinstance(self.memory, Real) and 0 < self.memory < inf):
            raise InputError(f"The memory must be a positive number of GB, not {self.memory!r}.")


def with_smooth_walls(options: PermeabilityOptions) -> PermeabilityOptions:
    """The reference method has voxel walls only."""
    return replace(options, walls="smooth", method="multigrid")


def study_resolution(
    medium: Medium,
    options: PermeabilityOptions,
    plan: Plan,
    team: Team,
    progress: ProgressCallback | None = None,
) -> ResolutionStudy:
    """Collective. Every rank brings any part of the medium, and gets the same answer."""
    medium = medium.redistributed(team, slab(medium.shape, team))
    options, staircase = replace(options.suited_to(medium), walls="voxel"), replace(medium, level=None)
    free = team_free_bytes(team, plan.memory and 1e9 * plan.memory)
    thrifty = plan.levels is LEVELS and plan.memory is None
    usual, most = work_allowed(medium, thrifty)
    planned = partial(plan_splitting, staircase, tuple(plan.levels), options=options, free=free, team=team)
    splitting, whole = planned(usual), Block(Box.whole(medium.shape), options.boundary)
    share = whole.voxels / (2 * whole.voxels + sum(block.voxels for block in splitting.blocks))

    tell = share_of(progress, 0, share, "voxel walls")
    (voxel,) = solve_blocks(staircase, [whole], options, team, tell, free)
    whole, tell = (
        replace(whole, boundary=voxel.boundary),
        share_of(progress, share, 2 * share, "smooth walls"),
    )
    (smooth,) = solve_blocks(medium, [whole], with_smooth_walls(options), team, tell, free)

    def solve_split(plan: Splitting) -> list[Solved]:
        blocks = [one if plan.sub_blocks else replace(one, boundary=voxel.boundary) for one in plan.blocks]
        return solve_blocks(
            staircase, blocks, options, team, share_of(progress, 2 * share, 1, "split voxels"), free
        )

    split = solve_split(splitting)
    limits, directional = staircase_limits(voxel, split, splitting)
    missing = any(np.isnan(one.value) and k > 0 for one, k in zip(limits, voxel.directional, strict=True))
    if missing and not (fuller := planned(most)).sub_blocks:
        splitting, split = fuller, solve_split(fuller)
        limits, directional = staircase_limits(voxel, split, splitting)
    limit, uncertainty, order = np.transpose([(one.value, one.uncertainty, one.order) for one in limits])
    solid = solid_width(voxel.porosity, voxel.specific_surface, medium.edges)
    shares = [
        smooth_uncertainty(*flow, solid, medium)
        for flow in zip(voxel.throat_width, voxel.tortuosity, strict=True)
    ]
    remarks, known = tuple(about_limits(voxel, limits, splitting)), conditions(medium, options, team)
    # The limit is a side issue for a scan that is too large to be split whole unasked.
    aside = thrifty and bool(splitting.sub_blocks)
    known["notes"] += remarks * aside
    # Whoever read an image without pores has said why nothing flows.
    flow_warnings = (
        () if voxel.porosity == 0 and medium.porous is None and medium.warnings else voxel.warnings
    )
    doubt = smooth.directional * np.nan_to_num(shares + smooth.estimated_error, posinf=1)
    about_estimate: tuple[str, ...]
    if medium.porous is not None:
        doubt, about_estimate = np.full(3, np.nan), (_AMONG_POROUS,)
    else:
        about_estimate = tuple(_about_estimate(voxel, solid, medium.shape))
    return ResolutionStudy(
        **known,
        converged=all(one.converged for one in (voxel, smooth, *split)),
        warnings=(
            *medium.warnings,
            *(sentence for sentence in flow_warnings if not sentence.startswith(UNDER_RESOLVED)),
            *about_estimate,
            *remarks * (not aside),
            *doubts([voxel, smooth, *split]),
        ),
        estimate=smooth.directional,
        estimate_uncertainty=doubt,
        solid_width=solid,
        limit=limit,
        uncertainty=uncertainty,
        bracket=np.transpose([np.maximum(limit - uncertainty, 0), limit + uncertainty]),
        order=order,
        levels=splitting.levels,
        directional=directional,
        throat_width=voxel.throat_width,
        boundary=voxel.boundary,
        sub_blocks=splitting.sub_blocks,
    )


def _about_estimate(voxel: Solved, solid: float, shape: Triple) -> Iterator[str]:
    throats = [
        width
        for width, side in zip(voxel.throat_width, shape, strict=True)
        if width < UNRESOLVED and side > 1
    ]
    if thin := ["throats"] * bool(throats) + ["solids"] * (solid < UNRESOLVED):
        yield (
            f"The {listed(thin)} are under {UNRESOLVED:g} voxels wide, so the estimate's uncertainty is "
            "large; only a finer scan narrows it."
        )
