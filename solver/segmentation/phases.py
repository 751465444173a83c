"""Which voxels are pore: by a value, labels, a range or Otsu's threshold. The ranks decide together."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from permaview.solver.base.arrays import Mask
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.text import listed, pore_text
from permaview.solver.segmentation.choices import Labels, PoreChoice, PoreValues, among
from permaview.solver.segmentation.otsu import lower_threshold, otsu_thresholds
from permaview.solver.segmentation.spelling import Spelling
from permaview.solver.segmentation.values import Values

_NEARLY_ALL = 0.9


@dataclass(frozen=True, eq=False)
class Pores:
    pores: Mask  # this rank's part
    pore: PoreValues  # what was taken as pore
    warnings: tuple[Caveat, ...]


def find_pores(name: str, values: Values, choice: PoreChoice, say: Spelling, porous: bool = False) -> Pores:
    """Collective; raises InputError on all ranks alike. Ignored voxels are no pores.

    Beside `porous` voxels, an image may have further labels, and need not have pores.
    """
    team = values.team
    check_finite(name, values, say)
    pore, warnings = _pore_values(name, values, choice, say)
    with team.together():
        pores = values.where(pore)
    if porous and choice is None:
        return Pores(pores, pore, warnings)
    if team.any(pores.any()):
        return Pores(pores, pore, (*warnings, *_label_doubts(name, values, choice, say)))
    darkest, brightest = values.extremes
    if darkest == brightest:
        warning = Caveat(
            "no_pores",
            f"{name} holds only {darkest:.9g}, which is solid, so K is exactly 0; "
            f"if that is pore, give {say.option('pore', f'{darkest:.9g}')}.",
        )
        return Pores(pores, pore, (warning,))
    held = held_values(values)
    missing = pore_text(None, pore.values) if isinstance(pore, Labels) else pore_text(pore)
    raise team.shared(
        InputError(
            f"The pore value {missing} does not occur in {mid_sentence(name)}, which holds {held}; "
            f"choose one with {say.option('pore')}."
        )
    )


def check_finite(name: str, values: Values, say: Spelling) -> None:
    team = values.team
    if np.isnan(values.extremes).any():
        raise team.shared(
            InputError(
                f"{name} holds NaN; give {say.option('outside', 'nan')} if those voxels are not sample."
            )
        )
    if np.isinf(values.extremes).any():
        raise team.shared(
            InputError(f"{name} holds infinite values; replace them with the value of pore or of solid.")
        )


def held_values(values: Values) -> str:
    return (
        labels_text(values.labels)
        if values.labels
        else "values from {:.9g} to {:.9g}".format(*values.extremes)
    )


def note_on_other_pore_value(values: Values, porosity: float, say: Spelling) -> tuple[str, ...]:
    """Collective. For an image of two values, if the default makes it more pore than solid."""
    if values.array.dtype == bool or porosity <= 0.5 or len(values.labels or ()) != 2:
        return ()
    other = f"{max(values.extremes, key=abs):.9g}"
    return (f"0 was taken as pore; with {say.option('pore', other)} the porosity is {1 - porosity:.3f}.",)


def note_on_lower_threshold(
    values: Values, pore: tuple[float, float], porosity: float, say: Spelling
) -> tuple[str, ...]:
    """Collective. If Otsu's makes nearly all pore: a histogram cannot tell a foam from a blurred mineral."""
    if porosity <= _NEARLY_ALL or (lower := lower_threshold(values.histogram, pore[1])) is None:
        return ()
    advice = say.option("pore", f"{pore[0]:.9g}:{lower:.6g}")
    return (
        f"Otsu's threshold makes {porosity:.0%} pore; if the rest is only a bright mineral, try {advice}.",
    )


def _pore_values(
    name: str, values: Values, choice: PoreChoice, say: Spelling
) -> tuple[PoreValues, tuple[Caveat, ...]]:
    darkest, brightest = values.extremes
    if isinstance(choice, Labels):
        return choice, ()
    if isinstance(choice, tuple):
        low, high = choice
        return (
            min(darkest, high) if np.isinf(low) else low,
            max(brightest, low) if np.isinf(high) else high,
        ), ()
    if choice is None and values.array.dtype == bool:
        return (1.0, 1.0), ()
    if choice is None and values.labels:
        return (0.0, 0.0), ()
    if values.array.dtype == bool or darkest == brightest:
        raise values.team.shared(InputError(f"{name} has no grey values for Otsu's method to divide."))
    first, *more = otsu_thresholds(values.histogram)
    if choice is None:
        raise values.team.shared(
            InputError(
                f"{name} is greyscale, from {darkest:.9g} to {brightest:.9g}, so it needs a pore range: "
                f"Otsu's threshold suggests {say.option('pore', f'{darkest:.9g}:{first:.9g}')}, which "
                f"{say.option('pore', 'otsu')} takes."
            )
        )
    if not more:
        return (darkest, first), ()
    return (darkest, first), (
        Caveat(
            "doubtful_threshold",
            f"{name} has {len(more) + 2} classes of grey, divided at {labels_text([first, *more])}; only the "
            f"darkest was taken as pore, and {say.option('pore', f'{darkest:.9g}:{more[0]:.9g}')} takes the "
            "next too.",
        ),
    )


def _label_doubts(name: str, values: Values, choice: PoreChoice, say: Spelling) -> Iterator[Caveat]:
    one_value = isinstance(choice, tuple) and choice[0] == choice[1]
    if one_value or not (labels := values.labels):
        return
    if choice is None:
        if len(labels) > 2:
            yield Caveat(
                "doubtful_pores", f"{name} holds the labels {labels_text(labels)}; only 0 was taken as pore."
            )
    elif isinstance(choice, Labels):
        stored = np.array([[labels]]).astype(values.array.dtype)
        if missing := [label for label in choice.values if not among(stored, (label, label)).any()]:
            yield Caveat(
                "absent_value",
                f"{name} holds {labels_text(labels)}, but not the pore value {labels_text(missing, 'or')}.",
            )
    elif choice == "otsu":
        if len(labels) > 2:
            yield Caveat(
                "doubtful_pores",
                f"{name} holds the labels {labels_text(labels)}, not grey values; name the pores with "
                f"{say.option('pore')}.",
            )
    elif np.isfinite(choice).all() and not values.graded:  # an open end asks for all that lies there
        taken = [label for label in labels if choice[0] <= label <= choice[1]]
        if between := taken[1:-1] or (taken[1:] if taken[-1:] != [choice[1]] else []):
            rest = ",".join(f"{label:.9g}" for label in taken if label not in between)
            yield Caveat(
                "doubtful_pores",
                f"The pore range {pore_text(choice)} also takes in the label {labels_text(between)}; "
                f"{say.option('pore', rest)} leaves that out.",
            )


def mid_sentence(name: str) -> str:
    """A name for the middle of a sentence."""
    return re.sub(r"^The (?=array|image)", "the ", name)


def labels_text(labels: Sequence[float], last: str = "and") -> str:
    return listed([f"{label:.9g}" for label in labels], last)
