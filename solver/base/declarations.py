"""Declare an option once, as a field of a frozen dataclass.

The command line's flags, the filters' properties and the stored records are all made from these
declarations. An option has one name in three spellings: `max_iterations`, `--max-iterations`, MaxIterations.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar

T = TypeVar("T")
Group = Literal["image", "microporosity", "depth", "region", "solver", "fields"]


@dataclass(frozen=True)
class Declaration:
    name: str
    default: Any
    group: Group  # a command or a filter takes whole groups
    help: str  # one sentence or a few, for `--help` and for a tooltip
    words: str | tuple[str, ...] = "TEXT"  # what follows the flag; a tuple names each of several values
    kind: type = str  # of each value
    spaced: bool = False  # its text may be typed as several words
    bare: str | None = None  # what its flag stands for when nothing follows
    choices: tuple[str, ...] = ()
    panel: Literal["basic", "advanced"] | None = None  # where the filters show it, if they do
    after: str | None = None  # the option that it follows in help and panels, if not the one above it
    decisive: bool = True  # the answer depends on it, so records keep it and a resumed run must match
    canonical: Callable[[Any], Any] | None = None  # gives all spellings of one value the same record

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").title()


def option(default: Any, group: Group, help: str, **details: Any) -> Any:
    """A dataclass field. `details` are those of a Declaration."""
    return field(default=default, metadata={"group": group, "help": help, **details})


def declarations(*holders: type, groups: tuple[Group, ...] | None = None) -> list[Declaration]:
    found = [
        Declaration(one.name, one.default, **one.metadata) for holder in holders for one in fields(holder)
    ]
    places = {one.name: place for place, one in enumerate(found)}
    found.sort(key=lambda one: (places.get(one.after or "", places[one.name]), one.after is not None))
    return [one for one in found if groups is None or one.group in groups]


def from_keywords(holder: type[T], keywords: Mapping[str, Any]) -> T:
    """The holder of those keywords that it declares."""
    return holder(**{one.name: keywords[one.name] for one in declarations(holder) if one.name in keywords})


def decisive_values(settings: object, groups: tuple[Group, ...] | None = None) -> dict[str, Any]:
    """What a record keeps of a holder."""
    values = {}
    for one in declarations(type(settings), groups=groups):
        if one.decisive:
            value = getattr(settings, one.name)
            values[one.name] = one.canonical(value) if one.canonical and value is not None else value
    return values
