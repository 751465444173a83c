"""What a filter's ports hold while its solve runs or is stopped: the previous result, marked as such."""

from collections.abc import Sequence
from typing import Any

from permaview.filters.captions import caption
from permaview.filters.meshes import add_texts
from permaview.solver.base.caveats import Caveat

PREVIOUS = Caveat("previous_result", "This is the previous result, and not that of the present settings.")


class Interim:
    def __init__(self) -> None:
        self._previous: list[Any] = []  # by port
        self._texts: list[tuple[Any, str]] = []  # each column that has the status, and what follows that

    def remember(self, ports: Sequence[Any]) -> None:
        """The copies share their arrays with the ports."""
        self._previous = [data.NewInstance() for data in ports]
        for copy, data in zip(self._previous, ports, strict=True):
            copy.ShallowCopy(data)

    def forget(self) -> None:
        self._previous, self._texts = [], []

    def forget_texts(self) -> None:
        self._texts = []

    def restore(self, ports: Sequence[Any], count: int, extent: Sequence[int]) -> None:
        """Fill so many of the ports. An image comes back only if it has the `extent` that is announced."""
        for data, previous in zip(ports[:count], self._previous, strict=False):
            if previous.IsA("vtkImageData") and previous.GetExtent() != tuple(extent):
                continue
            data.ShallowCopy(previous)
            if data.IsA("vtkTable"):
                _mark(data.GetRowData(), "warnings", PREVIOUS, " ")
                _mark(data.GetRowData(), "warning_codes", PREVIOUS.code, " ")
                _mark(data.GetRowData(), "Text", PREVIOUS, "\n")
            else:
                add_texts(data.GetFieldData(), PREVIOUS.code, [PREVIOUS])

    def watch(self, ports: Sequence[Any], status: str) -> None:
        """Put the status at the top of each text, where `say` then finds it.

        The pipeline may have the ports filled several times, and shows the columns of any of them.
        """
        for data in ports:
            if data.IsA("vtkTable") and (column := data.GetColumnByName("Text")) is not None:
                text = column.GetValue(0)
                rest = text if text.startswith(PREVIOUS) else PREVIOUS
                self._texts.append((column, f"\n{rest}" if self._previous else ""))
        self.say(status)

    def say(self, status: str) -> None:
        """Without marking anything as modified, so that nothing downstream runs again."""
        for column, rest in self._texts:
            column.SetValue(0, caption([status]) + rest)


def _mark(row: Any, name: str, words: str, gap: str) -> None:
    """In a new column, since the old one is shared."""
    if (column := row.GetAbstractArray(name)) is not None:
        add_texts(row, name, [f"{words}{gap}{column.GetValue(0)}".strip()])
