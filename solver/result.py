"""What a solve gives."""

from typing import Any

from permaview.solver.findings import ConductionFindings, Findings
from permaview.solver.summary import as_html, as_text


class Result(Findings):
    """A permeability tensor and how it was found. Vectors are in x, y, z order; NaN is "not solved".

    It prints as a summary, and shows as a table in a notebook.
    """

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


class ConductivityResult(ConductionFindings):
    """A conductivity tensor and how it was found. Vectors are in x, y, z order; NaN is "not solved".

    It prints as a summary, and shows as a table in a notebook.
    """

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


AnyResult = Result | ConductivityResult
# For the public calls whose kind only a file or a keyword decides. Type checkers take it for a Result, so
# programs for permeabilities need no narrowing, and `isinstance` still narrows it to a ConductivityResult.
LoadedResult = Result | Any
