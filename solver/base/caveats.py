"""Warnings and notes that a program can tell apart without reading their English."""

from collections.abc import Iterable, Mapping

UNKNOWN = "unknown"  # the code of a sentence that has none, among others that do


class Caveat(str):
    """A sentence for people, with a code for programs. It can be used wherever the sentence alone could be.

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


class Warned:
    """The base of a frozen dataclass that users get, with the fields `warnings` and `_codes`.

    It may be given Caveats, but holds plain sentences, since libraries such as h5py refuse a subclass of str.
    Their codes are kept beside them, and so still fit when `dataclasses.replace` changes the warnings.
    """

    warnings: tuple[str, ...]
    _codes: Mapping[str, str]  # by sentence

    def __post_init__(self) -> None:
        given = {str(one): one.code for one in self.warnings if isinstance(one, Caveat)}
        object.__setattr__(self, "_codes", {**self._codes, **given})
        for name in {"warnings", "notes"} & vars(self).keys():
            object.__setattr__(self, name, tuple(map(str, getattr(self, name))))

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """One stable word for each warning. A record from before there were codes has none."""
        return codes_of(caveats_of(self))


def caveats_of(found: Warned) -> tuple[Caveat, ...]:
    return tuple(Caveat(found._codes.get(one, UNKNOWN), one) for one in found.warnings)
