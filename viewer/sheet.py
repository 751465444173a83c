"""The panels of a figure, and their places on the page."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from permaview.solver.base.boxes import AXES
from permaview.solver.result import Result
from permaview.viewer import style
from permaview.viewer.annotations import draw_frame
from permaview.viewer.captions import caveats, conditions, draw_numbers
from permaview.viewer.ellipsoid import best_stage, draw_alone
from permaview.viewer.fields import colour_scale, darcy_velocity, flow_of, flowing_axes
from permaview.viewer.panels import panel
from permaview.viewer.slices import add_slice, slice_index, slice_normal
from permaview.viewer.solid import add_solid
from permaview.viewer.stage import Stage
from permaview.viewer.streamlines import add_flat_lines, add_streamlines

Place = tuple[float, float, float, float]  # left, bottom, right and top, as shares of the page
_WHOLE = (0.0, 0.0, 1.0, 1.0)


@dataclass
class Sheet:
    page: Figure
    font_size: float
    result: Result
    flow: str | None
    normal: str | None
    position: float
    lines: int | None
    cut: float | None
    letters: str = ""  # those that are left for the panels' titles

    def draw(self, figure: str) -> None:
        if figure == "overview":
            self._overview()
        elif figure in ("velocity", "pressure"):
            self._slice(_WHOLE, figure)
        else:
            {"solid": self._solid, "streamlines": self._flow, "ellipsoid": self._tensor}[figure](_WHOLE)
        across, up = self._line
        self.page.text(across, 0.6 * up, conditions(self.result), color=style.FAINT, size="small")
        notes = caveats(self.result)
        colour = style.FAINT if self.result.converged else style.WARNING
        height = 0.6 if figure == "overview" else 1.6
        self.page.text(1 - across, height * up, notes, color=colour, size="small", ha="right")

    def _overview(self) -> None:
        self.letters = "abcd"
        stage = Stage.of(self.result)
        if self.flow is None and not flowing_axes(self.result):
            self._solid((0, 0, 0.52, 1))
            self._tensor((0.52, 0.2, 1, 1))
        elif stage.normal is None:
            self._flow((0, 0, 0.52, 1))
            self._slice((0.52, 0.47, 0.76, 1), "velocity")
            self._slice((0.76, 0.47, 1, 1), "pressure")
            self._tensor((0.52, 0, 1, 0.47))
        elif np.divide(*stage.extent[stage.axes]) > 2.5:
            self._flow((0, 0.44, 1, 1))
            self._slice((0, 0, 0.52, 0.44), "pressure")
            self._tensor((0.52, 0, 1, 0.44))
        else:
            self._flow((0, 0, 0.52, 1))
            self._slice((0.52, 0.47, 1, 1), "pressure")
            self._tensor((0.52, 0, 1, 0.47))

    def _solid(self, place: Place) -> None:
        stage = Stage.of(self.result)
        with panel(self._axes(place, "Solid"), stage, self.font_size) as plotter:
            add_solid(plotter, self.result, cut=self.cut)
            draw_frame(plotter, stage)

    def _flow(self, place: Place) -> None:
        stage, flow = Stage.of(self.result), flow_of(self.result, self.flow)
        title = f"Flow along {AXES[flow.axis]}"
        if self.result.voxel_size:
            title += f", Darcy velocity {style.quantity(darcy_velocity(self.result, flow), 'm/s', 3)}"
        with panel(self._axes(place, title, "velocity", stage.normal), stage, self.font_size) as plotter:
            if stage.normal is None:
                add_solid(plotter, self.result, cut=self.cut)
                add_streamlines(plotter, self.result, flow=self.flow, lines=self.lines, bar=False)
            else:
                add_slice(plotter, self.result, flow=self.flow, bar=False)
                add_flat_lines(plotter, self.result, self.flow, self.lines)
            draw_frame(plotter, stage)

    def _slice(self, place: Place, quantity: str) -> None:
        whole, flow = Stage.of(self.result), flow_of(self.result, self.flow)
        thin = whole.normal if self.normal is None else None
        normal = slice_normal(whole, flow, self.normal)
        title = "Speed" if quantity == "velocity" else "Pressure"
        if thin is None:
            height = (slice_index(self.result, normal, self.position) + 0.5) * whole.spacing[normal]
            where = style.quantity(height, "m", 3) if whole.in_metres else f"{height:g}"
            title += f" at {AXES[normal]} = {where}"
        if not self.letters:
            title += f", flow along {AXES[flow.axis]}"
        stage = Stage.of(self.result, normal)
        with panel(self._axes(place, title, quantity, thin), stage, self.font_size) as plotter:
            add_slice(
                plotter,
                self.result,
                quantity,
                flow=self.flow,
                normal=self.normal,
                position=self.position,
                bar=False,
            )
            draw_frame(plotter, stage)

    def _tensor(self, place: Place) -> None:
        stage = best_stage(self.result)
        axes = self._axes(place, "Permeability" if stage.normal is None else "Permeability in the plane")
        left, bottom, width, height = axes.get_position().bounds
        wide, high = 15.5 * self._line[0], 13 * self._line[1]
        draw_numbers(
            self.page.add_axes((left + width - wide, bottom + (height - high) / 2, wide, high)), self.result
        )
        axes.set_position((left, bottom, width - wide - self._line[0], height))
        with panel(axes, stage, self.font_size) as plotter:
            draw_alone(plotter, self.result, stage)

    @property
    def _line(self) -> tuple[float, float]:
        """The font size as a share of the page's width and of its height."""
        across, up = self.font_size / 72 / self.page.get_size_inches()
        return across, up

    def _axes(self, place: Place, title: str, quantity: str = "", thin: int | None = None) -> Axes:
        """Room for a picture, under a title and over the colour bar of a quantity."""
        across, up = self._line
        left, bottom, right, top = np.add(place, (across, up if place[1] else 2.6 * up, -across, -1.7 * up))
        if self.letters:
            self.page.text(left, top, self.letters[0], weight="bold", size="large")
        self.page.text(left + 1.4 * across * bool(self.letters), top, title)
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
