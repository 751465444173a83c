"""The panels of a figure, and their places on the page."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pyvista as pv
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from permaview.solver.base.boxes import AXES
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.result import TensorResult
from permaview.viewer import quantities, style
from permaview.viewer.annotations import draw_frame
from permaview.viewer.captions import caption
from permaview.viewer.ellipsoid import best_stage, draw_alone, shown_directional
from permaview.viewer.fields import colour_scale, darcy_velocity, flow_of, flowing_axes, tints_of
from permaview.viewer.footer import Footer
from permaview.viewer.panels import panel
from permaview.viewer.slices import (
    add_picture,
    add_slice,
    phase_names,
    phases_in,
    slice_index,
    slice_normal,
    tinted_colours,
)
from permaview.viewer.solid import add_solid
from permaview.viewer.stage import Stage
from permaview.viewer.streamlines import add_flat_lines, add_streamlines
from permaview.viewer.values import ValueTable

# Left, bottom, right and top, as shares of the page over its footer.
Place = tuple[float, float, float, float]
_WHOLE = (0.0, 0.0, 1.0, 1.0)
_QUARTERS = ((0.52, 0.47, 0.76, 1), (0.76, 0.47, 1, 1), (0.52, 0, 0.76, 0.47), (0.76, 0, 1, 0.47))


def _shows_flow(result: TensorResult, figure: str, flow: str | None) -> bool:
    """Unasked, the overview does not show that across a 2D image."""
    if figure != "overview" or flow is not None:
        return figure not in ("solid", "ellipsoid")
    return any(shown_directional(result)[AXES.index(name)] > 0 for name in flowing_axes(result))


def footer_for(result: TensorResult, figure: str, flow: str | None, inches: float) -> Footer:
    flat = Stage.of(result).normal is not None
    with_flow, keyed = _shows_flow(result, figure, flow), flat or bool(tints_of(result))
    with_key = figure != "ellipsoid" and (keyed or figure not in ("solid", "streamlines"))
    return Footer(
        caption(result, with_flow, figure in ("overview", "ellipsoid")),
        inches,
        phase_names(result, with_flow).values() if with_key else (),
    )


@dataclass
class Sheet:
    page: Figure
    font_size: float
    footer: Footer
    result: TensorResult
    flow: str | None
    normal: str | None
    position: float
    lines: int | None
    cut: float | None
    letters: str = ""  # those that are left for the panels' titles
    phases: set[str] = field(default_factory=set)  # the colours of those that the sections show

    def __post_init__(self) -> None:
        self._stage = Stage.of(self.result)
        # The font size as a share of the page's width and of its height.
        self._line = self.font_size / 72 / self.page.get_size_inches()

    def draw(self, figure: str) -> None:
        panels = {"solid": self._solid, "streamlines": self._flow, "ellipsoid": self._tensor}
        if figure == "overview":
            self._overview()
        elif figure in panels:
            panels[figure](_WHOLE)
        else:
            self._slice(_WHOLE, quantities.field_named(self.result, figure), self.normal)
        names = phase_names(self.result, _shows_flow(self.result, figure, self.flow))
        key = {colour: name for colour, name in names.items() if colour in self.phases}
        self.footer.draw(self.page, self.font_size, key)

    def _overview(self) -> None:
        self.letters = "abcde"
        stage, solved = self._stage, np.flatnonzero(np.isfinite(self.result.directional))
        if not _shows_flow(self.result, "overview", self.flow):
            if (shown_directional(self.result) > 0).any():
                self._solid((0, 0, 0.52, 1))
                self._tensor((0.52, 0, 1, 1))
            elif stage.normal is not None:
                self._solid((0, 0, 0.76, 1))
                self._values((0.76, 0, 1, 1))
            else:  # sections across all axes, since what blocks one of them may be a single layer
                self._solid((0, 0, 0.52, 1))
                for normal, place in enumerate(_QUARTERS[:3]):
                    self._pores(place, normal)
                self._values(_QUARTERS[3])
        elif stage.normal is None:
            self._flow((0, 0, 0.52, 1))
            self._slice(_QUARTERS[0], "velocity", self.normal)
            self._slice(_QUARTERS[1], "pressure", self.normal)
            if len(solved) > 1:
                self._tensor((0.52, 0, 1, 0.47))
            else:  # one value makes no ellipsoid, so a section the other way takes its place
                along = AXES[solved[0]]
                self._slice(_QUARTERS[2], "velocity", None if self.normal == along else along)
                self._values(_QUARTERS[3])
        elif np.divide(*stage.extent[stage.axes]) > 2.5:
            self._flow((0, 0.44, 1, 1))
            self._slice((0, 0, 0.52, 0.44), "pressure", self.normal)
            self._tensor((0.52, 0, 1, 0.44))
        else:
            self._flow((0, 0, 0.52, 1))
            if tints_of(self.result):
                self._slice(_QUARTERS[0], "pressure", self.normal)
                self._solid(_QUARTERS[1])
            else:
                self._slice((0.52, 0.47, 1, 1), "pressure", self.normal)
            self._tensor((0.52, 0, 1, 0.47))

    def _solid(self, place: Place) -> None:
        with self._framed(self._axes(place, self._or_phases("Solid"))) as plotter:
            solid = add_solid(plotter, self.result, cut=self.cut)
            if self._stage.normal is None:
                self._key_the_tints()
            elif solid is not None:
                self.phases |= phases_in(solid, phase_names(self.result, True))

    def _flow(self, place: Place) -> None:
        quantity, flow = quantity_of(self.result), flow_of(self.result, self.flow)
        title = f"{quantity.moving} along {AXES[flow.axis]}"
        if quantities.in_si(self.result):
            mean = style.quantity(darcy_velocity(self.result, flow), quantity.flux_unit, 3)
            title += f", {quantity.mean_flux} {mean}{quantities.at_gradient(self.result)}"
        with self._framed(self._axes(place, title, "velocity", self._stage.normal)) as plotter:
            if self._stage.normal is None:
                add_solid(plotter, self.result, cut=self.cut)
                self._key_the_tints()
                add_streamlines(plotter, self.result, flow=self.flow, lines=self.lines, bar=False)
            else:
                self.phases |= phases_in(add_slice(plotter, self.result, flow=self.flow, bar=False))
                add_flat_lines(plotter, self.result, self.flow, self.lines)

    def _slice(self, place: Place, quantity: str, normal: str | None) -> None:
        result, flow = self.result, flow_of(self.result, self.flow)
        thin = self._stage.normal if normal is None else None
        across = slice_normal(self._stage, flow, normal)
        title = quantities.field_title(result, quantity) + (self._where(across) if thin is None else "")
        if not self.letters:
            title += f", {quantity_of(result).driven.lower()} along {AXES[flow.axis]}"
        with self._framed(self._axes(place, title, quantity, thin), across) as plotter:
            section = add_slice(
                plotter, result, quantity, flow=self.flow, normal=normal, position=self.position, bar=False
            )
            self.phases |= phases_in(section)

    def _pores(self, place: Place, normal: int) -> None:
        colours = tinted_colours(self.result, normal, slice_index(self.result, normal, self.position))
        title = self._or_phases("Pores") + self._where(normal)
        with self._framed(self._axes(place, title), normal) as plotter:
            picture = add_picture(plotter, self._stage, colours, normal, 0)
            self.phases |= phases_in(picture, phase_names(self.result, True))

    @contextmanager
    def _framed(self, axes: Axes, normal: int | None = None) -> Iterator[pv.Plotter]:
        """A panel of the sample, or of a section across `normal`, which gets its outline, scale and triad."""
        stage = Stage.of(self.result, normal)
        with panel(axes, stage, self.font_size) as plotter:
            yield plotter
            draw_frame(plotter, stage)

    def _key_the_tints(self) -> None:
        if tints_of(self.result):
            self.phases |= set(phase_names(self.result, False)) - {style.OUTSIDE}

    def _or_phases(self, title: str) -> str:
        return "Phases" if self.result.phases else title

    def _where(self, normal: int) -> str:
        stage = self._stage
        height = (slice_index(self.result, normal, self.position) + 0.5) * stage.spacing[normal]
        return f" at {AXES[normal]} = {style.quantity(height, 'm', 3) if stage.in_metres else f'{height:g}'}"

    def _tensor(self, place: Place) -> None:
        stage, table = best_stage(self.result), ValueTable(self.result)
        title = quantity_of(self.result).title
        axes = self._axes(place, title if stage.normal is None else f"{title} in the plane")
        left, bottom, width, height = axes.get_position().bounds
        wide, high = self._line * (table.width, table.height)
        table_axes = self.page.add_axes((left + width - wide, bottom + (height - high) / 2, wide, high))
        table.draw(table_axes, self.font_size)
        axes.set_position((left, bottom, width - wide - 1.5 * self._line[0], height))
        with panel(axes, stage, self.font_size) as plotter:
            draw_alone(plotter, self.result, stage)

    def _values(self, place: Place) -> None:
        axes, table = self._axes(place, quantity_of(self.result).title), ValueTable(self.result)
        left, bottom, width, height = axes.get_position().bounds
        shrink = min(width / (table.width * self._line[0]), 1)
        wide, high = shrink * self._line * (table.width, table.height)
        indent = min(1.4 * self._line[0], width - wide)
        axes.set_position((left + indent, bottom + height - high - 0.3 * self._line[1], wide, high))
        table.draw(axes, shrink * self.font_size)

    def _axes(self, place: Place, title: str, quantity: str = "", thin: int | None = None) -> Axes:
        """Room for a picture, under a title and over the colour bar of a quantity."""
        across, up = self._line
        foot = self.footer.share_of(self.page, self.font_size)
        left, right = place[0] + across, place[2] - across
        bottom, top = foot + (1 - foot) * np.array(place[1::2]) + (0.6 * up, -1.7 * up)
        if self.letters:
            self.page.text(left, top, self.letters[0], weight="bold", size="large")
        self.page.text(left + 1.4 * across if self.letters else left, top, title)
        self.letters = self.letters[1:]
        if quantity:
            scale = colour_scale(self.result, flow_of(self.result, self.flow), quantity, thin)
            width = min(0.84 * (right - left), 22 * across)
            strip = self.page.add_axes(((left + right - width) / 2, bottom + 2.9 * up, width, 0.7 * up))
            beyond = "neither" if quantity == "pressure" else "both" if scale.log else "max"
            colours = ScalarMappable(scale.norm, scale.colour_map)
            bar = self.page.colorbar(
                colours, strip, orientation="horizontal", extend=beyond, extendfrac=0.035
            )
            bar.set_ticks(list(scale.ticks()), labels=list(scale.ticks().values()))
            bar.set_label(scale.title, labelpad=0.3 * self.font_size)
            bottom += 4.1 * up
        return self.page.add_axes((left, bottom, right - left, top - 0.7 * up - bottom))
