"""The conductivity: electrical or thermal, or a diffusivity."""

from collections.abc import Iterator, Sequence
from math import log10
from typing import Any

from permaview.solver.base.arrays import Floats
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.labelled import labelled_text
from permaview.solver.conduction.options import ConductivityOptions
from permaview.solver.conduction.result import ConductivityResult
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.medium import Medium, contrast_of
from permaview.solver.method.outcome import SolvedAxes
from permaview.solver.method.task import JointMethod, effort, needs_double
from permaview.solver.quantity.contract import AxisFigure, Footprint, Growth, Quantity, Scales
from permaview.solver.reporting.slanted import is_throttled

_PER_VOXEL, _PER_CONDUCTOR, _NUMBERS_PER_CONDUCTOR = 3, 30, 27  # bytes, bytes, and floats
_GROWTH = Growth(pore=0.85, run=0.47, jump=0.5, end=0.55, side=0.2, side_voxel=0.12)
_FIELD_SECONDS = 0.035e-6  # for each voxel and axis
_CONDUCTOR_SECONDS = 0.3e-6  # and for each that conducts, whatever the number of axes
_PER_DECADE = 0.25  # what a factor of ten between conductivities adds to that
# With a sideways gradient and an anisotropy beyond these, insulating sides can move a principal value by
# orders of magnitude.
_SIDEWAYS, _ANISOTROPIC = 0.75, 20
_MOST_PHASES = 6  # that a caption lists


class Conductivity(Quantity[ConductivityOptions, ConductivityResult]):
    options, result = ConductivityOptions, ConductivityResult
    plural, across_a_plane = "conductivities", "it is the mean conductivity"
    axis_figures = (
        AxisFigure("formation_factor", "formation factor", ".5g", "F"),
        AxisFigure("tortuosity_factor", "tortuosity factor", ".5g", "\N{GREEK SMALL LETTER TAU}"),
    )
    derived = ("formation_factor", "tortuosity_factor")

    def method(self, domain: Domain, options: ConductivityOptions) -> JointMethod:
        from permaview.solver.conduction.method import ConductionMethod

        return ConductionMethod(domain)

    def footprint(self, options: ConductivityOptions) -> Footprint:
        phases = options.named_phases
        size = 8 if needs_double(options.tolerance, contrast_of(phases)) else 4
        per_voxel = _PER_VOXEL + 1 if phases else _PER_VOXEL
        per_pore = _PER_CONDUCTOR + _NUMBERS_PER_CONDUCTOR * size
        return Footprint(per_voxel, per_pore, size, dense_flows=False, growth=_GROWTH)

    def core_seconds(self, medium: Medium, pores: int, options: ConductivityOptions) -> tuple[float, bool]:
        work = effort(options.tolerance) * (1 + _PER_DECADE * log10(medium.contrast))
        fields = _FIELD_SECONDS * medium.voxels * len(options.flow_axes)
        return fields + _CONDUCTOR_SECONDS * pores * work, False

    def scales(self, medium: Medium, options: ConductivityOptions) -> Scales:
        best = max(medium.conductivities)
        return Scales(best, best, min(medium.edges))

    def boundary_warnings(self, solved: SolvedAxes, principal_values: Floats) -> Iterator[Caveat]:
        if is_throttled(solved, principal_values, _SIDEWAYS, _ANISOTROPIC):
            yield Caveat(
                "slanted_flow",
                f"The insulating sides of the boundary '{solved.boundary}' cut slanted layers or fibres, so "
                "the principal values may be far from the material's; turn the image so that those lie along "
                "an axis.",
            )

    def notes(self, result: ConductivityResult) -> list[str]:
        unit, own, share = "as a share of the pores' conductivity", "1", "porosity"
        if result.phases:
            unit = "in the unit of the phases' conductivities"
            own, share = "the phase's conductivity", "conducting share"
        sentences = [f"K is the mean flux over the mean gradient, {unit}."]
        if result.formation_factor is not None:
            sentences.append(
                f"The formation factor is {own} / K along the gradient. The tortuosity factor is that times "
                f"the whole {share}."
            )
        return sentences

    def about_medium(self, result: ConductivityResult) -> list[str]:
        if not result.phases:
            return ["The pores conduct with 1"]
        if len(result.phases) > _MOST_PHASES:
            values = [value for _, value in result.phases]
            return [f"{len(values)} labels conduct with {min(values):g} to {max(values):g}"]
        pairs = zip(result.phases, result.phase_fractions or (), strict=True)
        first, *others = (
            (f"{label:.9g}", f"with {value:g} ({100 * share:.1f} %)") for (label, value), share in pairs
        )
        return [", ".join(["Label {} conducts {}".format(*first), *map(" ".join, others)])]

    def filter_columns(self, result: ConductivityResult) -> dict[str, float | str]:
        return {"phases": labelled_text(result.phases or ())}

    def series_columns(
        self, result: ConductivityResult | None, every: Sequence[ConductivityResult]
    ) -> dict[str, Any]:
        shares = result.phase_fractions if result else None
        labels = [label for label, _ in every[0].phases or ()]
        return {f"fraction_{label:.9g}": shares and shares[n] for n, label in enumerate(labels)}


QUANTITY = Conductivity()
