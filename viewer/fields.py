"""Choose a flow from a result, cut sections through it, and fix the colours of its values."""

import os
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import NDArray

from permaview.filters.distributed import layer
from permaview.filters.flow_parts import SAMPLED, colour_top
from permaview.filters.tints import Tints, tints_for
from permaview.formats.results.result_file import load_result
from permaview.solver.base.boxes import AXES
from permaview.solver.base.errors import InputError
from permaview.solver.method.flow import Flow
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import quantities, style

Array = NDArray[Any]
_DEPTH_AVERAGES: "WeakKeyDictionary[TensorResult, dict[tuple[int, int], FlowArrays]]" = WeakKeyDictionary()


def axis_named(name: str, what: str) -> int:
    if name not in tuple(AXES):
        raise InputError(f"The {what} must be x, y or z, not {name!r}.")
    return AXES.index(name)


def pores_of(result: TensorResult) -> NDArray[np.bool_]:
    if result.pores is None:
        raise InputError(
            "This result holds no image or fields; solve with --output or fields=True, or draw the ellipsoid."
        )
    if result.pores.box.shape != tuple(result.shape):
        raise InputError("This result holds one rank's part only; write it to a folder, and draw that.")
    return np.asarray(result.pores.values, bool)


def porous_of(result: TensorResult) -> NDArray[np.bool_] | None:
    if result.porous_phase is None:
        return None
    return np.asarray(result.porous_phase.values != 0)


def tints_of(result: TensorResult) -> Tints:
    """There are none unless conductivities differ, and the result holds each voxel's phase."""
    return () if result.phase is None else tints_for(result.phases, result.phase_fractions)


def flowing_axes(result: TensorResult) -> list[str]:
    """The stored flows that are not blocked."""
    return [name for name in _conducting(result) if name in result.fields]


def _conducting(result: TensorResult) -> list[str]:
    return [name for name, value in zip(AXES, result.directional, strict=True) if value > 0]


def read_one_flow(folder: str | os.PathLike[str], flow: str | None) -> TensorResult:
    """A stored result with only the flow that `flow_of` picks, which saves two thirds of the memory."""
    return load_result(folder, fields=flow or "".join(_conducting(load_result(folder, fields=False))[:1]))


def flow_of(result: TensorResult, flow: str | None) -> Flow:
    """The flow that is driven along the named axis, or else the first that is not blocked."""
    pores_of(result)
    available = flowing_axes(result)
    if flow is None and not available:
        blocked = not (result.directional > 0).any()
        reason = "Every solved axis is blocked" if blocked else "No flow field was stored"
        raise InputError(f"{reason}, so there is no flow to draw; draw the solid.")
    if flow is not None and flow not in available:
        value = result.directional[axis_named(flow, "flow axis")]
        reason = "was not solved" if np.isnan(value) else "was not stored" if value > 0 else "is blocked"
        others = [name for name in _conducting(result) if name != flow]
        choice = f"choose {' or '.join(others)}" if others else "draw the solid"
        raise InputError(f"The flow along {flow} {reason}; {choice}.")
    return result.fields[flow or available[0]]


@dataclass(frozen=True)
class FlowArrays:
    """A flow, or a section of it that is one voxel thick; all indexed [z, y, x]."""

    pores: NDArray[np.bool_]  # with the porous voxels
    velocity: Array
    pressure: Array

    @classmethod
    def of(cls, result: TensorResult, flow: Flow, thin: int | None = None) -> "FlowArrays":
        """The whole flow, or its mean over the depth along the axis `thin`."""
        pores, porous = pores_of(result), porous_of(result)
        whole = cls(pores if porous is None else pores | porous, flow.velocity, flow.pressure)
        if thin is None:
            return whole
        known = _DEPTH_AVERAGES.setdefault(result, {})
        if (flow.axis, thin) not in known:
            known[flow.axis, thin] = whole._averaged(thin)
        return known[flow.axis, thin]

    def layer(self, normal: int, index: int) -> "FlowArrays":
        return FlowArrays(*(layer(one, normal, index) for one in (self.pores, self.velocity, self.pressure)))

    def _averaged(self, normal: int) -> "FlowArrays":
        """The mean over the flowing voxels of each column along an axis."""
        along: dict[str, Any] = {"axis": 2 - normal, "keepdims": True}
        count = np.maximum(self.flowing.sum(**along), 1)
        return FlowArrays(
            np.asarray(self.pores.any(**along)),
            self.velocity.sum(**along) / count[..., None],
            self.pressure.sum(**along) / count,
        )

    def sampled(self) -> "FlowArrays":
        """A seeded choice of the voxels, as a list."""
        size = self.pores.size
        picks = np.random.default_rng(0).integers(0, size, SAMPLED) if size > SAMPLED else np.arange(size)
        place = np.unravel_index(np.sort(picks), self.pores.shape)
        return FlowArrays(self.pores[place], self.velocity[place], self.pressure[place])

    @property
    def flowing(self) -> NDArray[np.bool_]:
        """The solver leaves zeros in the solid and in pores that are cut off from the flow."""
        return self.pores & ((self.pressure != 0) | self.velocity.any(axis=-1))

    def values(self, quantity: str) -> Array:
        return (
            np.linalg.norm(self.velocity.astype(float), axis=-1) if quantity == "velocity" else self.pressure
        )


@dataclass(frozen=True)
class ColourScale:
    """A value v of the field is shown as (v - offset) / unit, and that is coloured from `low` to `high`."""

    title: str
    colour_map: str
    low: float
    high: float
    unit: float
    offset: float = 0.0
    log: bool = False

    @property
    def norm(self) -> Normalize:
        return (LogNorm if self.log else Normalize)(self.low, self.high)

    def ticks(self) -> dict[float, str]:
        locator = LogLocator(numticks=9) if self.log else MaxNLocator(5, steps=[1, 2, 5, 10])
        places = np.asarray(locator.tick_values(self.low, self.high)).tolist()
        return {
            tick: f"{tick:g}".replace("-", style.MINUS) for tick in places if self.low <= tick <= self.high
        }

    def shown(self, values: Array) -> Array:
        return np.clip((values - self.offset) / self.unit, self.low, self.high)

    def colours(self, values: Array) -> NDArray[np.uint8]:
        return np.asarray(matplotlib.colormaps[self.colour_map](self.norm(self.shown(values)), bytes=True))


def colour_scale(result: TensorResult, flow: Flow, quantity: str, thin: int | None) -> ColourScale:
    """One scale for all pictures of a flow. Without an SI unit the values are made dimensionless."""
    voxels = FlowArrays.of(result, flow, thin).sampled()
    values = voxels.values(quantity)[voxels.flowing].astype(float)
    if not values.size:  # so few voxels flow that none was picked
        values = FlowArrays.of(result, flow).values(quantity)
        values = values[values != 0]
    name, driven = quantities.field_title(result, quantity), quantities.at_gradient(result)
    if thin is not None and result.shape[thin] > 1:
        name = f"Depth-averaged {name.lower()}"

    if quantity == "pressure":
        colours, low = style.PRESSURE_MAP, float(values.min())
        span = float(np.ptp(values)) or abs(low) or 1.0
        if not quantities.in_si(result):
            return ColourScale(f"{name} (share of its range)", colours, 0, 1, span, low)
        unit, symbol = style.prefixed(span, quantity_of(result).potential_unit)
        return ColourScale(f"{name} ({symbol}){driven}", colours, low / unit, (low + span) / unit, unit)

    top, log = colour_top(values)
    if not quantities.in_si(result):
        unit, title = darcy_velocity(result, flow), f"{name} / {quantity_of(result).mean_flux}"
    else:
        unit, symbol = style.prefixed(top, quantity_of(result).flux_unit)
        title = f"{name} ({symbol}){driven}"
    return ColourScale(title, style.SPEED_MAP, top / unit / 300 if log else 0, top / unit, unit, log=log)


def darcy_velocity(result: TensorResult, flow: Flow) -> float:
    return float(flow.velocity[..., flow.axis].mean(dtype=float)) / result.sample_fraction
