"""What a solve gives."""

from permaview.solver.quantity.values import TensorValues
from permaview.solver.reporting.summary import as_html, as_text


class TensorResult(TensorValues):
    """The base of each quantity's result. It prints as a summary, and shows as a table in a notebook."""

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)
