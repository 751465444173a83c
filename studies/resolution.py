"""How much of a tensor is due to the size of the voxels: solve with split voxels, and with smooth walls."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.caveats import Caveat, caveats_of
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import listed
from permaview.solver.geometry.domain import distribute
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.solver.parallel.threads import Workers
from permaview.solver.permeability.coarseness import UNRESOLVED, alikeness, smooth_uncertainty, solid_width
from permaview.studies.batches import Batch, Steps, whole_image
from permaview.studies.blocks import Solved, doubts, solve_blocks
from permaview.studies.resolution_result import ResolutionStudy
from permaview.studies.runner import team_free_bytes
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
_HAIR = 1e-6  # fibres of 2 x 2 voxels and plates of one have a solid width of exactly 3
_AMONG_POROUS = Caveat(
    "uncertain_estimate",
    "The estimate has smooth walls towards solid only, and not towards porous voxels, so its uncertainty is "
    "not known.",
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


def with_smooth_walls(options: Options) -> Options:
    """Where the quantity has them. The reference method has voxel walls only."""
    return _where_possible(options, walls="smooth", method="multigrid")


def _where_possible(options: Options, **changes: Any) -> Options:
    return replace(options, **{name: value for name, value in changes.items() if hasattr(options, name)})


def study_resolution(medium: Medium, options: Options, plan: Plan, team: Team) -> Steps[ResolutionStudy]:
    """Solve the image with voxel walls, with smooth walls if the quantity has them, and with split voxels.

    The smooth walls give the estimate for a scan. The split voxels give the limit for the staircase as it
    is drawn. Where the whole image would cost too much when split, sub-blocks measure the change instead;
    if too few of those conduct, the whole image is split after all, should that be affordable.
    """
    options, staircase = (
        _where_possible(options.suited_to(medium), walls="voxel"),
        replace(medium, level=None),
    )
    smooth_options, free = (
        with_smooth_walls(options),
        team_free_bytes(team, plan.memory and 1e9 * plan.memory),
    )
    thrifty = plan.levels is LEVELS and plan.memory is None
    usual, most = work_allowed(medium, thrifty)
    planned = partial(plan_splitting, staircase, tuple(plan.levels), options=options, free=free, team=team)
    splitting, unsplit = planned(usual), 2 if smooth_options.smooth_walls else 1
    share = medium.voxels / (unsplit * medium.voxels + sum(block.voxels for block in splitting.blocks))

    def solve_split(plan: Splitting) -> Steps[list[Solved]]:
        blocks = [one if plan.sub_blocks else replace(one, boundary=voxel.boundary) for one in plan.blocks]
        return solve_blocks(Batch(staircase, options, blocks, "split voxels", (unsplit * share, 1), free))

    whole = whole_image(medium, options.boundary)
    (voxel,) = yield from solve_blocks(Batch(staircase, options, whole, "voxel walls", (0, share), free))
    smooth: list[Solved] = []
    if smooth_options.smooth_walls:
        whole, span = whole_image(medium, voxel.boundary), (share, 2 * share)
        smooth = yield from solve_blocks(Batch(medium, smooth_options, whole, "smooth walls", span, free))
    split = yield from solve_split(splitting)
    limits, directional = staircase_limits(voxel, split, splitting)
    missing = any(np.isnan(one.value) and k > 0 for one, k in zip(limits, voxel.directional, strict=True))
    if missing and not (fuller := planned(most)).sub_blocks:
        splitting, split = fuller, (yield from solve_split(fuller))
        limits, directional = staircase_limits(voxel, split, splitting)

    limit, uncertainty, order = np.transpose([(one.value, one.uncertainty, one.order) for one in limits])
    solid = solid_width(voxel.porosity, voxel.specific_surface, medium.edges)
    estimate, doubt, about_estimate = _estimate(medium, voxel, smooth, solid, team)
    remarks, known = tuple(about_limits(voxel, limits, splitting)), conditions(medium, options, team)
    if smooth and thrifty and splitting.sub_blocks:
        # The limit is a side issue for a scan that is too large to be split whole unasked.
        known["notes"], remarks = known["notes"] + remarks, ()
    about_flow = [one for one in caveats_of(voxel) if one.code != "under_resolved"]
    if voxel.porosity == 0 and medium.porous is None and medium.warnings:
        about_flow = []  # whoever read an image without pores has said why nothing flows
    if smooth:
        known["walls"] = "voxel and smooth"
    solved = [voxel, *smooth, *split]
    return ResolutionStudy(
        **known,
        converged=all(one.converged for one in solved),
        warnings=(*medium.warnings, *about_flow, *about_estimate, *remarks, *doubts(solved)),
        estimate=estimate,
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


def _estimate(
    medium: Medium, voxel: Solved, smooth: list[Solved], solid: float, team: Team
) -> tuple[Floats, Floats, list[Caveat]]:
    """Collective. The values with smooth walls, if those were solved; their uncertainty; and warnings."""
    if not smooth:
        return np.full(3, np.nan), np.full(3, np.nan), []
    estimate = smooth[0].directional
    if medium.porous is not None:
        return estimate, np.full(3, np.nan), [_AMONG_POROUS]
    alike = alikeness(voxel.flatness, voxel.porosity, medium.level is None and _is_regular(medium, team))
    flows = zip(voxel.throat_width, voxel.tortuosity, strict=True)
    shares = [smooth_uncertainty(*flow, solid, voxel.flatness, alike, medium) for flow in flows]
    doubt = estimate * np.nan_to_num(shares + smooth[0].estimated_error, posinf=1)
    widths = {"throats": voxel.throat_width[np.array(medium.shape) > 1], "solids": np.array(solid - _HAIR)}
    if thin := [name for name, width in widths.items() if np.any(width < UNRESOLVED)]:
        sentence = (
            f"The {listed(thin)} are under {UNRESOLVED:g} voxels wide, so the estimate's uncertainty is "
            "large; only a finer scan narrows it."
        )
        return estimate, doubt, [Caveat("uncertain_estimate", sentence)]
    return estimate, doubt, []


def _is_regular(medium: Medium, team: Team) -> bool:
    """Collective."""
    from permaview.solver.geometry.statistics import ImageStatistics  # it needs the compiler's libraries

    return ImageStatistics.of(distribute(medium, team, Workers(1))).texture.is_regular()
