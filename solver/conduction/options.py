"""The settings that only a conductivity has."""

from dataclasses import dataclass

from permaview.solver.base.declarations import option
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import LABELLED, Labelled, LabelledLike
from permaview.solver.method.options import BOUNDARY_CHOICES, Options
from permaview.solver.segmentation.named import parse_phases

_BOUNDARIES = tuple(name for name in BOUNDARY_CHOICES if name != "open")


@dataclass(frozen=True, kw_only=True)
class ConductivityOptions(Options):
    quantity = "conductivity"
    boundaries = _BOUNDARIES
    boundary: str = option(
        "auto",
        "solver",
        "What happens at the sides of the box. 'periodic' is for a unit cell. 'mirror' and 'sealed' both fix "
        "the potential at two ends and insulate the other sides; 'periodic-slip' and 'periodic-sealed' both "
        "wrap along the gradient only. 'auto' takes 'periodic' if opposite faces match, "
        "and otherwise 'mirror'.",
        words="NAME",
        choices=_BOUNDARIES,
        panel="basic",
    )
    phases: LabelledLike | None = option(
        None,
        "image",
        "The conductivity of each label, in any one unit, such as 0=1 85=0.2; other labels insulate. "
        "By default the pores conduct with 1.",
        words=LABELLED,
        spaced=True,
        canonical=parse_phases,
        panel="basic",
        after="pore",
    )

    def __post_init__(self) -> None:
        if self.boundary == "open":
            raise InputError(
                "The boundary 'open' is for flow only; for conduction give 'mirror' or 'periodic'."
            )
        super().__post_init__()
        object.__setattr__(self, "phases", parse_phases(self.phases))

    @property
    def named_phases(self) -> Labelled | None:
        return parse_phases(self.phases)
