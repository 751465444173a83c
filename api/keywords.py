"""The options of a study or a series, which takes them as keywords for either quantity."""

from typing import Any

from permaview.formats.scans.options import Reading
from permaview.solver.base.declarations import Group, declarations, from_keywords
from permaview.solver.base.errors import InputError
from permaview.solver.method.options import Options
from permaview.solver.quantity.table import MODULES, USUAL, quantity_named


def settings_from(
    keywords: dict[str, Any], conductivity: bool, groups: tuple[Group, ...]
) -> tuple[Reading, Options]:
    """`phases` implies a conductivity. Another quantity's options may be given at their defaults."""
    quantity = quantity_named("conductivity" if conductivity or keywords.get("phases") is not None else USUAL)
    own = {one.name for one in declarations(Reading, quantity.options, groups=quantity.groups)}
    every = (quantity_named(name).options for name in MODULES)
    known = {one.name: one for one in declarations(Reading, *every, groups=groups)}
    for name, value in keywords.items():
        if name not in known:
            raise TypeError(f"Unexpected keyword argument {name!r}")
        default = known[name].default
        if name not in own and value is not None and (default is None or value != default):
            raise InputError(f"{known[name].flag} has no meaning for a {quantity.name}; leave it out.")
    return from_keywords(Reading, keywords), from_keywords(quantity.options, keywords)
