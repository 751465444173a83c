"""What a quantity has to say about itself. The solver, the files, the filters and the figures all ask it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import AXES
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.declarations import Group
from permaview.solver.base.lengths import Spacing
from permaview.solver.base.text import Table
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.method.task import JointMethod, Method
from permaview.solver.quantity.values import V

if TYPE_CHECKING:  # it has kernels, which need the compiler's libraries
    from permaview.solver.geometry.statistics import ImageStatistics

OptionsT = TypeVar("OptionsT", bound=Options)


class Scales(NamedTuple):
    """What a method's 1 stands for."""

    tensor: float
    flux: float
    potential: float


class Growth(NamedTuple):
    """What each count of a medium's texture costs, as a share of a footprint's `per_pore`.

    The defaults cover the peaks that the section `memory` of benchmarks/speed measures for a flow.
    """

    pore: float = 0.85
    run: float = 0.3  # thin pores make the coarse levels shrink slowly
    jump: float = 0.27  # so does a contrast, and it leaves them more links than their slots hold
    end: float = 1.05  # for each pore in a fixed end
    side: float = 1.0  # and in any side, for the slopes and the links round a wrap or to another rank
    side_voxel: float = 0.21  # pore or not


class Footprint(NamedTuple):
    """The bytes that a method takes at its peak on a rock, without the flows that are kept."""

    per_voxel: int
    per_pore: int
    float_size: int = 8  # of the numbers in its fields
    dense_flows: bool = True  # it gives a flow over the whole box, which is then packed
    growth: Growth = Growth()


class Unit(NamedTuple):
    size: float  # in the result's own unit
    name: str  # in ASCII, as a terminal shows it
    form: str = ".5g"  # of a number in a table


@dataclass(frozen=True)
class AxisFigure:
    """An attribute of the result with one number for the flow along each axis, or None."""

    key: str
    heading: str
    form: str
    symbol: str = ""  # captions and pictures show those that have one
    in_series: bool = True  # whether series.csv has it


class Quantity(ABC, Generic[OptionsT, V]):
    """A tensor that takes the mean gradient of a potential to the mean of a flux.

    A subclass gives its `options`, its `result`, its `method` and its `footprint`, and a line in table.py
    names it. That is enough for a solve on any ranks, a result folder that resumes, the studies, a filter
    and the figures. Everything else here has a default. Options and result name it in their `quantity`.

    A quantity is imported whenever a result is read, so it imports its methods only when it is asked for one.
    """

    options: type[OptionsT]
    result: type[V]
    groups: ClassVar[tuple[Group, ...]] = ("image", "region", "solver")  # of the options that it takes

    length_power: ClassVar[int] = 0  # the tensor grows with this power of the voxel size
    customary_units: ClassVar[tuple[Unit, ...]] = ()  # which tables give beside the SI unit
    wall_friction: ClassVar[bool] = False  # walls hold the flux back, so pores without any are infinite
    reference_method: ClassVar[str] = ""  # a slow one, for when the usual one breaks down
    # The options that scale its fields and nothing else, with their units. The gradient comes first.
    drive: ClassVar[tuple[tuple[str, str], ...]] = ()

    # Names and units of the fields.
    flux, flux_unit, magnitude, mean_flux = "flux", "", "flux", "mean flux"
    potential, potential_unit = "potential", ""
    # Words for messages and headings.
    plural = "values"
    solved_for = "potential"  # as in "the potential along x has not converged"
    heading, moving, driven = "Gradient", "Flux", "Driven"  # each comes before "along x"
    across_a_plane = "it is that of endless tubes"  # what the value across a 2D image is

    # The result's own attributes that tables show, and its properties that result.json holds for others.
    axis_figures: ClassVar[tuple[AxisFigure, ...]] = ()
    scalars: ClassVar[tuple[str, ...]] = ()
    derived: ClassVar[tuple[str, ...]] = ()

    @property
    def name(self) -> str:
        return self.options.quantity

    @property
    def title(self) -> str:
        return self.name.capitalize()

    # How it is solved.

    @abstractmethod
    def method(self, domain: Domain, options: OptionsT) -> Method | JointMethod:
        """Collective."""

    @abstractmethod
    def footprint(self, options: OptionsT) -> Footprint: ...

    def porous_equivalents(self, voxels: int, fluid_voxels: int, least: float, options: OptionsT) -> int:
        """The plain pores that cost as much as a box with porous voxels of k >= `least` voxel^2."""
        return fluid_voxels

    def core_seconds(self, medium: Medium, pores: int, options: OptionsT) -> tuple[float, bool]:
        """The time on one core with the fields, and whether that is only a lower bound."""
        return 0.0, False

    def check(self, medium: Medium, statistics: "ImageStatistics", boundary: str, axes: list[int]) -> None:
        """Raise a shared InputError if the tensor does not exist."""
        return

    def scales(self, medium: Medium, options: OptionsT) -> Scales:
        """A method works at a gradient of 1, and its unit of length is the shortest edge of a voxel."""
        length = min(medium.edges)
        return Scales(length**self.length_power, length**self.length_power, length)

    def boundary_warnings(self, solved: SolvedAxes, principal_values: Floats) -> Iterable[Caveat]:
        return ()

    def findings(self, solved: SolvedAxes) -> dict[str, Any]:
        """The result's own fields. Any "warnings" and "notes" follow those that all quantities get."""
        return {}

    # Units.

    def unit(self, voxel_size: Spacing | None) -> str:
        """Of the tensor. It is empty if the voxel size does not matter."""
        length = "m" if voxel_size else "voxel"
        return {0: "", 1: length}.get(self.length_power, f"{length}^{self.length_power}")

    def units(self, voxel_size: Spacing | None) -> list[Unit]:
        """Those that tables give: first the result's own, and last the one that is customary."""
        if voxel_size is None or not self.length_power:
            return [Unit(1.0, self.unit(None))]
        return [Unit(1.0, self.unit(voxel_size), ".4e"), *self.customary_units]

    def unit_for(self, values: Iterable[float], voxel_size: Spacing | None) -> Unit:
        """The one unit in which a picture gives all these values."""
        return self.units(voxel_size)[-1]

    def resized(self, result: V, voxel_size: Spacing | None) -> V:
        """The result for voxels of the same proportions but another size; None is the voxel as unit."""
        factor = length_ratio(voxel_size, result.voxel_size) ** self.length_power
        scaled = {key: factor * getattr(result, key) for key in ("tensor", "directional", "principal_values")}
        return replace(result, voxel_size=voxel_size, **scaled)

    # How it is shown.

    def array_names(self, axis: int) -> tuple[str, str]:
        """Of the flux and the potential, in files and in ParaView."""
        return f"{self.flux}_{AXES[axis]}flow", f"{self.potential}_{AXES[axis]}flow"

    def figures(self, result: V, headline: bool = False) -> list[tuple[AxisFigure, Floats]]:
        """The axis figures that this result has. Those with a symbol are the `headline` ones."""
        found = [(one, getattr(result, one.key)) for one in self.axis_figures if one.symbol or not headline]
        return [(one, values) for one, values in found if values is not None]

    def facts(self, result: V) -> list[tuple[str, str]]:
        """The summary's lines on how it was solved."""
        return [("Tolerance", f"{result.tolerance:g}")]

    def tables(self, result: V) -> list[Table]:
        """More for the summary."""
        return []

    def notes(self, result: V) -> list[str]:
        """What the summary adds to the result's own notes."""
        return []

    def about_medium(self, result: V) -> list[str]:
        """Lines for a caption on what carries the flux, without their full stops."""
        return []

    def about_flows(self, result: V) -> list[str]:
        """More lines for a filter's summary."""
        return []

    def filter_columns(self, result: V) -> dict[str, float | str]:
        """More for a filter's table. All results must have the same, to be plotted over time."""
        return {}

    def series_columns(self, result: V | None, every: Sequence[V]) -> dict[str, Any]:
        """More for an image's row. `every` result decides the columns, which a failed image has too."""
        return {}


def length_ratio(new: Spacing | None, old: Spacing | None) -> float:
    return (new[0] if new else 1.0) / (old[0] if old else 1.0)
