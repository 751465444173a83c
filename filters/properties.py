"""The filters' properties that are made from the options' declarations."""

from collections.abc import Callable
from typing import Any, TypeVar

from permaview.solver.base.declarations import Declaration, Group, declarations
from permaview.solver.options import Options
from permaview.solver.segmentation.options import Segmenting

F = TypeVar("F", bound=type)


def panel_options(group: Group) -> list[Declaration]:
    return [one for one in declarations(Segmenting, Options, groups=(group,)) if one.panel]


def with_setters(*groups: Group) -> Callable[[F], F]:
    """Give a PoreFilter a method such as `SetMaxIterations` for each option that its panel shows."""

    def decorate(algorithm: F) -> F:
        for one in (one for group in groups for one in panel_options(group)):
            setattr(algorithm, "Set" + one.label.replace(" ", ""), _setter(one))
        return algorithm

    return decorate


def _setter(one: Declaration) -> Callable[[Any, Any], None]:
    def set_option(self: Any, value: Any) -> None:
        # A panel cannot hold None, so an empty text or a 0 stands for it.
        unset = one.default is None and value == one.kind()
        self._change(options={**self.settings.options, one.name: None if unset else value})

    set_option.__doc__ = one.help
    return set_option
