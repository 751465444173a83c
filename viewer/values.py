"""The directional values, the principal values and the tensor, set as a table."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from permaview.solver.base.boxes import AXES
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.plane import in_plane
from permaview.solver.reporting.result import TensorResult
from permaview.solver.reporting.summary import with_unit
from permaview.solver.reporting.warnings import lacks_a_tensor
from permaview.viewer import quantities, style
from permaview.viewer.ellipsoid import Principal, unit_of
from permaview.viewer.fonts import width_of
from permaview.viewer.stage import Stage

_LINE, _GAP, _SMALL = 1.3, 0.55, 0.85


@dataclass(frozen=True)
class Cell:
    text: str
    x: float  # of its left end, or of its right one
    y: float  # of its baseline, from the top
    colour: str = style.INK
    right: bool = False
    size: float = 1.0

    @property
    def right_end(self) -> float:
        return self.x if self.right else self.x + self.size * width_of(self.text)


class ValueTable:
    """Lengths are in font sizes."""

    def __init__(self, result: TensorResult, with_matrix: bool = True) -> None:
        self.cells: list[Cell] = []
        self.height = 0.0
        self._bracket: tuple[float, float, float, float] | None = None
        self._result = result = in_plane(result)
        self._solved = np.flatnonzero(np.isfinite(np.diag(result.tensor))).tolist()
        self._unreliable = lacks_a_tensor(result)
        self._ink, self._aside = (style.FAINT,) * 2 if self._unreliable else (style.INK, style.CAPTION)
        self._unit, shown = unit_of(result), Principal.of(result)
        self._amount = partial(quantities.amount, unit=self._unit)
        values = [*result.directional[self._solved], *shown.values]
        widths = [width_of(self._amount(value)) for value in values if np.isfinite(value)]
        self._edge = 3 + max(widths, default=3)
        self._directional()
        if len(self._solved) > 1 and (result.directional[self._solved] > 0).any():
            self._principal(shown)
            if with_matrix:
                self._matrix()
        self.width = 0.5 + max(cell.right_end for cell in self.cells)
        self.height += 0.5

    def _add(
        self, text: str, x: float, colour: str = style.INK, right: bool = False, size: float = 1
    ) -> None:
        self.cells.append(Cell(text, x, self.height, colour, right, size))

    def _heading(self, text: str, colour: str = style.INK) -> None:
        self.height += _LINE + _GAP if self.cells else 1
        self._add(text, 0, colour)

    def _directional(self) -> None:
        result = self._result
        if result.converged:
            self._heading("Directional values")
        else:
            self._heading("Directional values, not converged", style.WARNING)
        for axis, value in enumerate(result.directional):
            if axis not in self._solved and axis == Stage.of(result).normal:
                continue
            self.height += _LINE
            self._add(AXES[axis], 0)
            if np.isnan(value):
                amount, remark = "\N{EN DASH}", "not solved"
            elif value == 0:
                amount, remark = self._amount(0), "blocked"
            else:
                amount = self._amount(value)
                remark = (
                    f"{style.number(value)} {quantities.unit_name(result)}" if self._unit.size != 1 else ""
                )
            self._add(amount, self._edge, right=True)
            if remark:
                self._add(remark, self._edge + 1.2, style.CAPTION, size=_SMALL)
            else:
                self._figures(axis)

    def _figures(self, axis: int) -> None:
        x = self._edge + 1.2
        for figure, values in quantity_of(self._result).figures(self._result, headline=True):
            texts = [f"{figure.symbol} = {style.number(value)}" for value in values]
            self._add(texts[axis], x)
            x += 1 + max(map(width_of, texts))

    def _principal(self, shown: Principal) -> None:
        normal = Stage.of(self._result).normal
        if self._unreliable:
            self._heading("Principal values: unreliable", style.WARNING)
        else:
            self._heading(
                "Principal values in the plane" if normal in self._solved else "Principal values and axes"
            )
        for name, value, axis, colour in zip(
            shown.names, shown.values, shown.axes, style.AXIS_COLOURS, strict=False
        ):
            self.height += _LINE
            self._add(name, 0, colour)
            self._add(self._amount(value), self._edge, self._ink, right=True)
            for column, part in enumerate(np.delete(axis, [] if normal is None else [normal]), 1):
                self._add(_fixed(part, 2), self._edge + 0.3 + 3.1 * column, self._aside, True, _SMALL)

    def _matrix(self) -> None:
        part = self._result.tensor[np.ix_(self._solved, self._solved)]
        power = style.exponent(float(np.abs(np.nan_to_num(part)).max()))
        unit = f"{style.power_of_ten(power) if power else ''} {quantities.unit_name(self._result)}".strip()
        axes = f" in {' and '.join(AXES[axis] for axis in self._solved)}" if len(part) < 3 else ""
        self._heading(with_unit(f"Tensor{axes}", unit), self._ink)
        top = self.height = self.height + 0.2
        for row in part / 10.0**power:
            self.height += _LINE
            for column, value in enumerate(row, 1):
                self._add(_fixed(value, 3), 2.3 + 4.3 * column, self._ink, right=True)
        self.cells.append(Cell(f"{quantities.TENSOR} =", 0, (top + _LINE + self.height) / 2, self._ink))
        self._bracket = 2.3, 2.8 + 4.3 * len(part), top + 0.25, self.height + 0.35

    def draw(self, axes: Axes, font_size: float) -> None:
        """On axes of this table's size."""
        axes.set_axis_off()
        axes.set(xlim=(0, self.width), ylim=(self.height, 0))
        for cell in self.cells:
            side = "right" if cell.right else "left"
            axes.text(cell.x, cell.y, cell.text, color=cell.colour, ha=side, size=cell.size * font_size)
        if self._bracket:
            left, right, top, bottom = self._bracket
            for edge, tip in ((left, left + 0.3), (right, right - 0.3)):
                outline = [tip, edge, edge, tip], [top, top, bottom, bottom]
                axes.plot(*outline, color=self._ink, linewidth=0.07 * font_size, clip_on=False)


def _fixed(value: float, decimals: int) -> str:
    if np.isnan(value):
        return "\N{EN DASH}"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", style.MINUS)
