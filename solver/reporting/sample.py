"""Warnings about a sample that does not stand for a larger material: it is too small, or has a trend.

They rest on a law for the local value. A permeability goes with porosity^3 / surface^2, after Kozeny and
Carman. The root of a conductivity is the mean of its phases' roots, which for pores is Archie's law.
Where only porous voxels carry a flow, their permeabilities count as conductivities.
benchmarks/fitting/sample_size.py measures what the limits mean, and docs/trust.md has its table.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import ceil, exp, log, sqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.plane import plane_runs

if TYPE_CHECKING:
    from permaview.solver.geometry.texture import Texture

CODES = "small_sample", "trend"


class Limits(NamedTuple):
    scatter: float  # of the logarithm of the value, between samples of this size
    trend: float  # the value of the third at one end over that of the third at the other


FLOW, CONDUCTION = Limits(1.0, 2.0), Limits(0.6, 1.5)
_DARCY = Limits(CONDUCTION.scatter, FLOW.trend)
SIDE_EFFECT = 0.5  # the limit of `side_effect`
_BY_CHANCE = 1.5 * sqrt(6)  # times the scatter: 1.5 standard deviations of the difference of two thirds
_FINE_TEXTURE = 100  # pieces; with fewer, an image that looks periodic is a cell
_ENOUGH = 1 / 3  # of the limits, for the size that is advised


def about_sample(solved: SolvedAxes) -> Iterator[Caveat]:
    """Collective. Cells, ducts and single bodies are no samples of anything, and get no warning."""
    statistics, quantity = solved.statistics, quantity_of(solved.options)
    texture, viscous = statistics.texture, quantity.wall_friction
    limits = FLOW if viscous else CONDUCTION
    if not (flowing := [run for run in solved.runs if run.connected_porosity]):
        return
    if all(run.open_porosity == 0 for run in plane_runs(solved.medium.shape, flowing)):
        texture, viscous, limits = statistics.porous_texture(), False, _DARCY
    if not texture.varying:
        return
    spread = scatter(texture, viscous)
    if statistics.periodic and texture.pieces < _FINE_TEXTURE:
        return
    found = [] if statistics.periodic else list(_about_size(solved, texture, spread / limits.scatter))
    if found and any(map(texture.is_framed, texture.varying)):
        found = []
    least = max(log(limits.trend), _BY_CHANCE * spread)
    trends = [trend(texture, axis, viscous) for axis in texture.varying]
    steep = [one for one in trends if abs(one.rise) > least and not texture.is_framed(one.axis)]
    if statistics.periodic:
        steep = [one for one in steep if _is_ramp(texture, one.axis, viscous)]
    if steep:
        axis, _, change = max(steep, key=lambda one: abs(one.rise))
        sentence = (
            f"The sample has a trend along {AXES[axis]}: from its first third to its last {change}, so its "
            f"{quantity.name} is not that of one material; crop it into shorter parts along {AXES[axis]}, "
            "and solve each."
        )
        found.append(Caveat("trend", sentence))
    if found and texture.has_several_bodies():
        yield from found


def scatter(texture: "Texture", viscous: bool) -> float:
    """The standard deviation of the value's logarithm that the scatter of the kinds' shares causes."""
    if viscous:  # the surface goes with the solid's share
        solid, pore = texture.shares
        return float((3 / pore + 2 / solid) * sqrt(pore * solid / texture.pieces))
    roots = np.sqrt(texture.domain.medium.conductivities)
    mean = texture.shares @ roots
    return float(2 * sqrt(texture.shares @ (roots - mean) ** 2 / texture.pieces) / mean)


def side_effect(throat: float, axis: int, texture: "Texture") -> float:
    """About log(k with `mirror` / k with `sealed`): each pair of sides takes the flow of one throat."""
    spacing = texture.domain.spacing
    return sum(throat / (texture.extents[a] * spacing[a]) for a in texture.varying if a != axis)


def _about_size(solved: SolvedAxes, texture: "Texture", scattered: float) -> Iterator[Caveat]:
    """`scattered` is the scatter over its limit."""
    name = solved.options.quantity
    runs = [run for run in plane_runs(solved.medium.shape, solved.runs) if run.converged and run.throat_width]
    throats = [(run.throat_width or 0.0, run.axis) for run in runs]
    effect, throat = max(((side_effect(*one, texture), one[0]) for one in throats), default=(0, 0))
    narrow = effect / SIDE_EFFECT
    if max(scattered, narrow) <= 1:
        return
    reason = f"it holds so few grains or pores that another such sample may have twice or half its {name}"
    if narrow > 1:
        reason = (
            f"throats of {throat:.0f} voxels carry the flow, so the sides and the choice of boundary may "
            f"change its {name} by half or more"
        )
    # The scatter falls with the root of the volume.
    times = ceil(max((scattered / _ENOUGH) ** (2 / len(texture.varying)), narrow / _ENOUGH))
    yield Caveat(
        "small_sample",
        f"The sample is too small to stand for a larger material: {reason}; solve one that is at least "
        f"{times} times as long on each side.",
    )


class Trend(NamedTuple):
    axis: int
    rise: float  # of the local value's logarithm, from the first third to the last
    change: str  # in words


def trend(texture: "Texture", axis: int, viscous: bool) -> Trend:
    """Collective."""
    medium = texture.domain.medium
    depth = medium.shape[axis] // 3
    if (slabs := _slabs(texture, axis, (0, medium.shape[axis] - depth), depth, viscous)) is None:
        return Trend(axis, 0.0, "")
    (first, last), (before, after), logs = slabs
    rise = float(logs[1] - logs[0])
    if medium.phases and medium.porous is not None:
        way = "rises" if rise > 0 else "falls"
        return Trend(axis, rise, f"the local permeability {way} about {exp(abs(rise)):.1f} times")
    kind = 1 + int(np.argmax((np.abs(last - first) * np.sqrt(medium.conductivities))[1:]))
    what = f"the share of label {medium.phases[kind - 1][0]:.9g}" if medium.phases else "the porosity"
    change = f"{what} goes from {first[kind]:.2f} to {last[kind]:.2f}"
    if viscous and (times := max(after / before, before / after)) > 1.2:
        change += f" and the surface {'grows' if after > before else 'shrinks'} {times:.1f} times"
    return Trend(axis, rise, change)


def _is_ramp(texture: "Texture", axis: int, viscous: bool) -> bool:
    """Collective. Whether a line fits the values of the eighths better than any two layers do.

    A fine texture can make a graded sample look periodic, and that is no cell of a layered medium.
    """
    side, places = texture.domain.medium.shape[axis], np.arange(8)
    if (
        slabs := _slabs(texture, axis, ((side - side // 8) * places // 7).tolist(), side // 8, viscous)
    ) is None:
        return False
    layers = [(low <= places) & (places < high) for low, high in combinations(places, 2)]
    fits = np.abs(np.asarray(np.corrcoef([slabs[2], places, *layers]))[0, 1:])
    return bool(fits.argmax() == 0)


def _slabs(
    texture: "Texture", axis: int, starts: Sequence[int], depth: int, viscous: bool
) -> tuple[Floats, Floats, Floats] | None:
    """Collective. Each one's shares, surface and logarithm of the value; None if one is nearly empty."""
    medium, counts = texture.domain.medium, texture.counts(axis, starts, depth)
    voxels = counts.sum(axis=1)
    if depth < 2 or voxels.min() <= 0.25 * voxels.max():
        return None
    shares, roots = counts / voxels[:, None], np.sqrt(medium.conductivities)
    # A hundredth of the whole sample's is added, so that no logarithm is infinite.
    logs = np.log(shares @ roots + 0.01 * texture.shares @ roots)
    walls = np.array([texture.walls[axis][start + 1 : start + depth].sum() for start in starts])
    surfaces = (
        walls + 0.01 * sum(one[1:].sum() for one in texture.walls) * depth / medium.shape[axis]
    ) / voxels
    return shares, surfaces, 3 * logs - 2 * np.log(surfaces) if viscous else 2 * logs
