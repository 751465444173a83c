"""A value for each of an image's labels, as in `--phases 0=1 85=0.2`."""

import re
from collections.abc import Callable, Mapping
from math import inf, isfinite
from textwrap import shorten
from typing import Any

from permaview.solver.base.errors import InputError
from permaview.solver.base.typed import CommaError, number

LABELLED = "LABEL=VALUE"  # the words of such an option's declaration
Labelled = tuple[tuple[float, float], ...]  # label and value, by rising label
LabelledLike = Mapping[Any, Any] | Labelled | str

_TRUTHS = {"true": 1, "false": 0}


def parse_labelled(
    given: Any, quantity: str, example: str, read: Callable[[Any], float] | None = None
) -> Labelled | None:
    """From a mapping, from pairs, or from text. Values are finite, and none is negative.

    `read` reads one value, which may be text with a unit, and raises ValueError if it cannot.
    """
    if given is None:
        return None
    shown = "an array" if getattr(given, "ndim", 0) else shorten(repr(given), 120, placeholder=" ...")
    unreadable = InputError(f"Give each label its {quantity}, as in {example}, and not {shown}.")
    try:
        pairs = _split(given) if isinstance(given, str) else given
        pairs = pairs.items() if isinstance(pairs, Mapping) else pairs
        labelled = [
            (number(_TRUTHS.get(str(label).lower(), label), "label"), value) for label, value in pairs
        ]
    except CommaError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise unreadable from None
    if not labelled or not all(isfinite(label) for label, _ in labelled):
        raise unreadable
    values: dict[float, float] = {}
    for label, value in labelled:
        if label in values:
            raise InputError(f"The label {label:.9g} was given a {quantity} twice.")
        if value is None or (isinstance(value, str) and not value):
            raise InputError(f"The label {label:.9g} has no {quantity}; give one, as in {example}.")
        try:
            values[label] = (read(value) if read else number(value, quantity)) + 0.0
        except CommaError:
            raise
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"The {quantity} of the label {label:.9g} must be a number, as in {example}, not {value!r}."
            ) from None
        if not 0 <= values[label] < inf:
            raise InputError(
                f"The {quantity} of the label {label:.9g} must be finite and not negative, not {value}."
            )
    return tuple(sorted(values.items()))


def _split(text: str) -> list[tuple[str, str]]:
    """Spaces, commas or semicolons part the pairs. A word that begins with a letter is a unit.

    Between digits, only the last comma before a further label parts them. Any other is a decimal mark.
    """
    text = re.sub(r"\s*=(?:\s+(?![^\s,;=]+\s*=))?", "=", text)
    text = re.sub(r"(=[^\s;=]*),(?=[^\s,;=]+=)", r"\1 ", text)
    words = re.findall(r"(?:[^\s,;]|(?<=\d),(?=\d))+", text)
    pairs: list[tuple[str, str]] = []
    for word in words:
        label, equals, value = word.partition("=")
        if not equals and pairs and pairs[-1][1] and word[0].isalpha():
            pairs[-1] = pairs[-1][0], f"{pairs[-1][1]} {word}"
        else:
            pairs.append((label, value))
    return pairs


def labelled_text(labelled: Labelled) -> str:
    """As it is typed."""
    return " ".join(f"{label:.9g}={value:.9g}" for label, value in labelled)
