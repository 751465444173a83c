"""The numbers in the names of files, where a dash may be a minus sign or may only join words."""

import re
from collections import defaultdict
from collections.abc import Sequence

WHOLE = re.compile(r"([-+]?)([0-9]+)")
DECIMAL = re.compile(r"([-+]?)([0-9]+(?:\.[0-9]+)?)")


def words_and_numbers(names: Sequence[str], number: re.Pattern[str]) -> list[tuple[list[str], list[float]]]:
    """Of each name, its numbers and the words around them.

    A dash is a sign where a name that is otherwise alike has none. Failing that it is one where it joins
    nothing, as in `z_-3`, unless it stands before a counter: one that takes in 0, or starts with 00.
    """
    parts = [number.split(name) for name in names]
    signs, counters = defaultdict(set), set()
    for part in parts:
        for place, (sign, digits) in enumerate(zip(part[1::3], part[2::3], strict=True)):
            signs[tuple(part[::3]), place].add(sign)
            if digits.startswith("00") or not digits.strip("0"):
                counters.add((tuple(part[::3]), place))
    found = []
    for part in parts:
        words, numbers = part[::3], []
        for place, (sign, digits) in enumerate(zip(part[1::3], part[2::3], strict=True)):
            joins = words[place][-1:] not in ("_", "=", "(", "/", "\\") and bool(words[place] or place)
            key = tuple(words), place
            minus = sign == "-" and (len(signs[key]) > 1 or not (joins or key in counters))
            value = float(digits) if "." in digits or len(digits) > 300 else int(digits)
            numbers.append(-value if minus else value)
        found.append((words, numbers))
    return found
