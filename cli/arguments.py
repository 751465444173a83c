"""The flags that commands share, made from the options' declarations."""

from argparse import ArgumentParser, Namespace
from typing import Any

from permaview.formats.scans.options import Reading
from permaview.solver.base.declarations import Declaration, Group, declarations
from permaview.solver.options import Options


def add_options(parser: ArgumentParser, *groups: Group) -> None:
    for group in groups:
        add = parser.add_argument_group(group).add_argument
        for one in declarations(Reading, Options, groups=(group,)):
            add(one.flag, **_described(one))


def _described(one: Declaration) -> dict[str, Any]:
    count = len(one.words) if isinstance(one.words, tuple) else "+" if one.spaced else None
    text = one.help.replace("%", "%%") + " (default: %(default)s)" * bool(one.default)
    return {"default": one.default, "type": one.kind, "nargs": count, "metavar": one.words, "help": text}


def option_keywords(arguments: Namespace) -> dict[str, Any]:
    """The options that `add_options` added, as Python takes them."""
    keywords = {}
    for one in declarations(Reading, Options):
        if one.name in arguments:
            value = getattr(arguments, one.name)
            if isinstance(value, list):
                value = " ".join(value) if one.spaced else tuple(value)
            keywords[one.name] = value
    return keywords


def add_report_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else, on stdout")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
