"""The result of a solve for the conductivity."""

from dataclasses import dataclass, field

import numpy as np

from permaview.solver.base.arrays import Floats
from permaview.solver.base.boxes import Piece
from permaview.solver.base.labelled import Labelled
from permaview.solver.reporting.result import TensorResult


@dataclass(frozen=True, eq=False, kw_only=True)
class ConductivityResult(TensorResult):
    """A conductivity tensor and how it was found. Vectors are in x, y, z order; NaN is "not solved".

    Its unit is that of the phases' conductivities, and its porosities are the shares that conduct. It prints
    as a summary, and shows as a table in a notebook.
    """

    quantity = "conductivity"
    phases: Labelled | None = None  # None if the pores conduct with 1
    phase_fractions: tuple[float, ...] | None = None
    phase: Piece | None = field(default=None, repr=False, metadata={"array": "phase"})

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.phases or ()) != len(self.phase_fractions or ()):
            raise ValueError("the phases and their shares do not match")

    @property
    def formation_factor(self) -> Floats | None:
        """Where one phase conducts: its conductivity over the directional value. Infinite if that is 0."""
        values = {value for _, value in self.phases or () if value} or {1.0}
        with np.errstate(divide="ignore"):
            return max(values) / self.directional if len(values) == 1 else None

    @property
    def tortuosity_factor(self) -> Floats | None:
        """The formation factor times the porosity, of which closed pores are a part."""
        if (factor := self.formation_factor) is None or not self.porosity:
            return factor
        return self.porosity * factor
