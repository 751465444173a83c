"""Real numbers and their units on the command line."""

import os
import re
from argparse import Action, ArgumentParser, Namespace
from typing import Any

from permaview.solver.base.typed import is_unit, number, typed_list

_ENDS_IN_NUMBER = re.compile(r"(?:--[a-z-]+=)?[-+\u2212]?[\d.,](?:.*[\d.])?")
_LONGEST_UNIT = 3  # words, as in `Pa / m`


class RealNumber(Action):
    """In place of `type=float`. The flag's name decides which units it takes."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, value: Any, flag: str | None = None
    ) -> None:
        if self.nargs:
            setattr(namespace, self.dest, typed_list(value, self.dest.removesuffix("s")))
        else:
            setattr(namespace, self.dest, number(value, self.dest))


def units_joined(words: list[str]) -> list[str]:
    """Make one word of `50 um` or `1 mPa s`. A word that names a file is no unit."""
    joined, rest = words[:1], words[1:]
    while rest:
        count = _unit_words(rest) if _ENDS_IN_NUMBER.fullmatch(joined[-1]) else 0
        if count:
            joined[-1] = " ".join([joined[-1], *rest[:count]])
        else:
            joined.append(rest[0])
        rest = rest[count or 1 :]
    return joined


def _unit_words(words: list[str]) -> int:
    for count in range(_LONGEST_UNIT, 0, -1):
        unit = words[:count]
        if any(word.startswith("-") or (word != "/" and os.path.exists(word)) for word in unit):
            continue
        if is_unit(" ".join(unit)):
            return count
    return 0
