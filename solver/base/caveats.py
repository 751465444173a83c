"""Warnings and notes that a program can tell apart without reading their English."""

from collections.abc import Iterable

UNKNOWN = "unknown"  # the code of a sentence that has none, among others that do


class Caveat(str):
    """A sentence for people, with a code for programs. It is used wherever the sentence alone could be.

    The wording may change from release to release. The code may not: docs/warnings.md lists them all.

    >>> warning = Caveat("no_path", "No pore path joins inlet and outlet.")
    >>> warning.code, warning.upper()
    ('no_path', 'NO PORE PATH JOINS INLET AND OUTLET.')
    """

    code: str

    def __new__(cls, code: str, sentence: str) -> "Caveat":
        caveat = super().__new__(cls, sentence)
        caveat.code = code
        return caveat

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Caveat, (self.code, str(self))


def code_of(sentence: str) -> str:
    return sentence.code if isinstance(sentence, Caveat) else UNKNOWN


def codes_of(sentences: Iterable[str]) -> tuple[str, ...]:
    """One for each sentence; or none at all for those of a record from before there were codes."""
    codes = tuple(map(code_of, sentences))
    return () if set(codes) == {UNKNOWN} else codes
