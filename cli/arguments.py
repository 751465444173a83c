"""The flags that commands share, made from the options' declarations."""

from argparse import Action, ArgumentParser, Namespace
from typing import Any

from permaview.cli.typed import RealNumber
from permaview.formats.scans.options import Reading
from permaview.solver.base.declarations import Declaration, Group, declarations
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import LABELLED
from permaview.solver.quantity.table import MODULES, USUAL, quantity_named


class _OnlyOnce(Action):
    """For a flag that a user may repeat in order to add values, of which argparse would keep the last."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, value: Any, flag: str | None = None
    ) -> None:
        if (earlier := getattr(namespace, self.dest)) not in (None, value):
            advice = f"; several labels are written {flag} {earlier},{value}" if self.dest == "pore" else ""
            raise InputError(f"{flag} was given twice{advice}.")
        setattr(namespace, self.dest, value)


def add_options(parser: ArgumentParser, *groups: Group, quantity: str = USUAL) -> None:
    for group in groups:
        add = parser.add_argument_group(group).add_argument
        for one in declarations(Reading, quantity_named(quantity).options, groups=(group,)):
            add(one.flag, **_argparse_keywords(one))


def add_conduction(parser: ArgumentParser) -> None:
    """For a command that takes the options of a permeability, and can be switched to a conductivity."""
    add = parser.add_argument_group("conduction").add_argument
    add("--conductivity", action="store_true", help="solve for that; --phases implies it")
    (phases,) = declarations(quantity_named("conductivity").options, groups=("image",))
    add(phases.flag, **_argparse_keywords(phases))


def _argparse_keywords(one: Declaration) -> dict[str, Any]:
    count = len(one.words) if isinstance(one.words, tuple) else "+" if one.spaced else None
    if one.bare:
        return {"nargs": "?", "const": one.bare, "metavar": one.words, "help": one.help, "action": _OnlyOnce}
    text = one.help.replace("%", "%%") + (" (default: %(default)s)" if one.default else "")
    if one.kind is float:
        return {"default": one.default, "metavar": one.words, "help": text, "action": RealNumber}
    action = _OnlyOnce if one.name in ("pore", "outside") else "extend" if one.words == LABELLED else "store"
    return {
        "default": one.default,
        "type": one.kind,
        "nargs": count,
        "metavar": one.words,
        "help": text,
        "action": action,
    }


def option_keywords(arguments: Namespace, *own: str) -> dict[str, Any]:
    """The options that were added above and the command's `own` arguments, as Python takes them."""
    keywords = {name: getattr(arguments, name) for name in own}
    if "conductivity" in arguments:
        keywords["conductivity"] = arguments.conductivity
    for one in declarations(Reading, *(quantity_named(name).options for name in MODULES)):
        if one.name in arguments:
            value = getattr(arguments, one.name)
            if isinstance(value, list):
                value = " ".join(value) if one.spaced else tuple(value)
            keywords[one.name] = value
    return keywords


def add_report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on stdout")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
