"""The filters' properties that are made from the options' declarations."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any, TypeVar

from permaview.solver.base.declarations import Declaration, Group, declarations
from permaview.solver.options import Options
from permaview.solver.segmentation.options import Segmenting

F = TypeVar("F", bound=type)

_PARAMETERS = {"max_iterations": "limit", "pressure_gradient": "gradient"}  # others have their option's name


def panel_options(solving: type[Options], group: Group) -> list[Declaration]:
    return [one for one in declarations(Segmenting, solving, groups=(group,)) if one.panel]


def with_setters(solving: type[Options], *groups: Group) -> Callable[[F], F]:
    """Give a PoreFilter a method such as `SetMaxIterations` for each option that its panel shows.

    Editors cannot see these, so the class lists their signatures under TYPE_CHECKING.
    """

    def decorate(algorithm: F) -> F:
        for one in (one for group in groups for one in panel_options(solving, group)):
            setter = _setter(one)
            setattr(algorithm, setter.__name__, setter)
        return algorithm

    return decorate


def _setter(one: Declaration) -> Callable[..., None]:
    names = "self", _PARAMETERS.get(one.name, one.name)
    signature = Signature([Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in names])

    def set_option(*arguments: Any, **keywords: Any) -> None:
        self, value = signature.bind(*arguments, **keywords).args
        # A panel cannot hold None, so an empty text or a 0 stands for it.
        unset = one.default is None and isinstance(value, str | int | float) and value == one.kind()
        self._change(options={**self.settings.options, one.name: None if unset else value})

    set_option.__name__, set_option.__doc__ = "Set" + one.label.replace(" ", ""), one.help
    vars(set_option)["__signature__"] = signature
    return set_option
