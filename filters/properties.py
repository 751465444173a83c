"""The filters' properties that are made from the options' declarations."""

from collections.abc import Callable, Iterable
from inspect import Parameter, Signature
from typing import Any

from permaview.solver.base.declarations import Declaration, Group, declarations
from permaview.solver.method.options import Options
from permaview.solver.segmentation.options import Segmenting

_PARAMETERS = {"max_iterations": "limit", "pressure_gradient": "gradient"}  # others have their option's name


def panel_options(options: type[Options], group: Group) -> list[Declaration]:
    return [one for one in declarations(Segmenting, options, groups=(group,)) if one.panel]


def add_setters(algorithm: type, options: type[Options], groups: Iterable[Group]) -> None:
    """Give a PoreFilter a method such as `SetMaxIterations` for each option that its panel shows.

    Editors cannot see these, so the class lists their signatures under TYPE_CHECKING.
    """
    for one in (one for group in groups for one in panel_options(options, group)):
        setter = _setter(one)
        setattr(algorithm, setter.__name__, setter)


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
