"""Pores that the user names by their labels, each with its conductivity."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import Labelled, parse_labelled
from permaview.solver.geometry.medium import Medium
from permaview.solver.segmentation.phases import check_finite, held_values, labels_text, mid_sentence
from permaview.solver.segmentation.spelling import Spelling
from permaview.solver.segmentation.values import Values

MOST_PHASES = 200  # three axes times their pairs fit a 16-bit code
LARGEST_CONTRAST = 1e12  # beyond it, double precision loses the current in the better conductor
_RANGE = 1e-25, 1e25  # the fields are stored in single precision


class MissingLabelsError(InputError):
    """The image lacks labels that an option names. A series allows that if another of its images has them."""

    labels: Sequence[float] = ()


def with_labels_checked(
    name: str,
    medium: Medium,
    values: Values,
    absent: Sequence[float],
    may_lack: Collection[float],
    option: str,
) -> Medium:
    """Collective. An option's `absent` labels raise on all ranks, or get a warning if it `may_lack` them."""
    if missing := [label for label in absent if label not in may_lack]:
        error = MissingLabelsError(
            f"The label {labels_text(missing, 'or')} does not occur in {mid_sentence(name)}, which holds "
            f"{held_values(values)}; leave it out of {option}."
        )
        error.labels = missing
        raise values.team.shared(error)
    if not absent:
        return medium
    warning = Caveat("absent_value", f"No voxel has the label {labels_text(absent, 'or')}.")
    return replace(medium, warnings=(*medium.warnings, warning))


def parse_phases(phases: Any) -> Labelled | None:
    if (pairs := parse_labelled(phases, "conductivity", "0=1 85=0.2")) is None:
        return None
    if len(pairs) > MOST_PHASES:
        raise InputError(f"At most {MOST_PHASES} labels can be given a conductivity, not {len(pairs)}.")
    if not (values := [value for _, value in pairs if value]):
        raise InputError("No phase conducts; give at least one label a conductivity above 0.")
    if max(values) > 1.000001 * LARGEST_CONTRAST * min(values):
        raise InputError(
            f"The conductivities {min(values):g} and {max(values):g} differ by more than a factor of "
            f"{LARGEST_CONTRAST:g}; give 0 to a phase that insulates."
        )
    if not _RANGE[0] <= min(values) <= max(values) <= _RANGE[1]:
        raise InputError(
            "Conductivities must lie between {:g} and {:g}; choose another unit.".format(*_RANGE)
        )
    return pairs


def with_phases(
    name: str,
    medium: Medium,
    values: Values,
    phases: Labelled,
    say: Spelling,
    may_lack: Collection[float] = (),
) -> Medium:
    """Collective; raises InputError on all ranks alike. The pores are the voxels that conduct."""
    team, labels = values.team, [label for label, _ in phases]
    if medium.outside_value in labels:
        raise team.shared(InputError(f"{medium.outside_value:.9g} cannot be both a phase and outside."))
    check_finite(name, values, say)
    with team.together():
        phase, pores = (np.zeros(values.array.shape, kind) for kind in (np.uint8, bool))
        counts = np.zeros(len(phases), np.int64)
        for n, (label, conductivity) in enumerate(phases):
            found = values.where((label, label)) & (phase == 0)
            counts[n] = np.count_nonzero(found)
            phase += found.view(np.uint8) * np.uint8(n + 1)
            if conductivity:
                pores |= found
    counts = team.sum(counts)
    absent = [label for label, count in zip(labels, counts, strict=True) if not count]
    medium = replace(medium, pores=pores, phase=phase, phases=phases)
    medium = with_labels_checked(name, medium, values, absent, may_lack, say.option("phases"))
    ignored = 0 if values.ignored is None else int(team.sum(np.int64(np.count_nonzero(values.ignored))))
    if not (unnamed := medium.voxels - ignored - int(counts.sum())):
        return medium
    if values.labels is None:
        share, advice = unnamed / (medium.voxels - ignored), say.option("pore", "LOW:HIGH")
        warning = Caveat(
            "unlabelled_voxels",
            f"{name} holds {held_values(values)}, and {share:.0%} of its voxels have none of the labels, so "
            f"they insulate; for grey values give {advice}.",
        )
        return replace(medium, warnings=(warning, *medium.warnings))
    others = labels_text(values.labels_outside([(label, label) for label in labels]))
    return replace(
        medium, notes=(f"Voxels of {others} were given no conductivity, and insulate.", *medium.notes)
    )
