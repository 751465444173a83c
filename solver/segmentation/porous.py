"""Voxels with pores below their size: labels with a permeability each, or an image of permeabilities."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Mask
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import Labelled, parse_labelled
from permaview.solver.base.typed import unit_of
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.named import with_labels_checked
from permaview.solver.segmentation.phases import labels_text, mid_sentence
from permaview.solver.segmentation.spelling import Spelling
from permaview.solver.segmentation.values import Values

TESTED = 1e-8, 10.0  # voxel^2
_SOLVABLE = 1e-10, 1e3
_SLACK = 1.0001  # for rounding
_STORABLE = 1e-37, 1e37  # in single precision
_MOST_LABELS = 255


@dataclass(frozen=True, eq=False)
class PorousMap:
    name: str
    values: NDArray[Any]  # over the same box as the image's


def parse_porous(porous: Any) -> Labelled | None:
    """In m^2, or as the bare numbers stand."""
    if isinstance(porous, Mapping) and not porous:
        return None
    pairs = parse_labelled(porous, "permeability", "2=1e-15 3=0.5mD")
    if pairs and len(pairs) > _MOST_LABELS:
        raise InputError(f"At most {_MOST_LABELS} labels can be porous, not {len(pairs)}; give a porous map.")
    return pairs


def with_porous_labels(
    name: str,
    medium: Medium,
    values: Values,
    pairs: Labelled,
    say: Spelling,
    may_lack: Collection[float] = (),
) -> Medium:
    """Collective; raises InputError on all ranks alike. A label with 0 is solid."""
    team, porous = values.team, tuple(pair for pair in pairs if pair[1])
    with team.together():
        phase, counts = np.zeros(values.array.shape, np.uint8), np.zeros((len(pairs), 2), np.int64)
        for row, (label, k) in zip(counts, pairs, strict=True):
            found = values.where((label, label))
            row[:] = np.count_nonzero(found), np.count_nonzero(found & medium.pores)
            phase[found] = porous.index((label, k)) + 1 if k else 0
        table = np.array([0, *(np.clip(k, *_STORABLE) for _, k in porous)], np.float32)
        permeabilities = np.array([table[plane] for plane in phase], np.float32).reshape(phase.shape)
    absent = []
    for (label, _), (count, in_pores) in zip(pairs, team.sum(counts), strict=True):
        if in_pores:
            advice = f"name the pores with {say.option('pore')}"
            if label == 0:
                advice += " or, if there are none, give every label a permeability"
            raise team.shared(InputError(f"{label:.9g} cannot be both pore and porous; {advice}."))
        if not count:
            absent.append(label)
    medium = with_labels_checked(name, medium, values, absent, may_lack, say.option("porous"))
    if not porous:
        return medium
    return replace(
        medium, porous=permeabilities, porous_phase=phase, porous_phases=len(porous), porous_source=porous
    )


def with_porous_map(medium: Medium, given: PorousMap, ignored: Mask | None, team: Team) -> Medium:
    """Collective; raises InputError on all ranks alike. Values in the pores and outside are not looked at."""
    with team.together():
        permeabilities, faults = np.zeros(medium.pores.shape, np.float32), np.zeros(3, np.int64)
        for z, plane in enumerate(given.values):
            k = np.where(medium.pores[z] | (False if ignored is None else ignored[z]), 0, plane).astype(float)
            faults += [np.count_nonzero(fault) for fault in (np.isnan(k), k < 0, k == np.inf)]
            permeabilities[z] = np.where(k > 0, k.clip(*_STORABLE), 0)
    for fault, count in zip(("a missing", "a negative", "an infinite"), team.sum(faults), strict=True):
        if count:
            raise team.shared(
                InputError(
                    f"{given.name} has {fault} permeability in {count:,} of the voxels that are not pore; "
                    "give 0 to those that are solid."
                )
            )
    if not team.any(permeabilities.any()):
        warning = Caveat(
            "absent_value", f"{given.name} is 0 in all voxels that are not pore, so none is porous."
        )
        return replace(medium, warnings=(*medium.warnings, warning))
    phase = (permeabilities > 0).view(np.uint8)
    return replace(
        medium, porous=permeabilities, porous_phase=phase, porous_phases=1, porous_source=given.name
    )


def names_every_label(values: Values, pairs: Labelled) -> bool:
    """Collective. Then none is left to be pore."""
    return bool(values.labels) and not values.labels_outside([(label, label) for label, _ in pairs])


def about_solid_labels(name: str, medium: Medium, values: Values, pairs: Labelled | None) -> tuple[str, ...]:
    """Collective. For pores that the user has not named: whether more than one label is left as solid."""
    if pairs is None or not values.labels:
        return ()
    solid = values.labels_outside([medium.pore or (0.0, 0.0), *((label, label) for label, _ in pairs)])
    return (
        (f"In {mid_sentence(name)}, the labels {labels_text(solid)} were taken as solid.",)
        if solid[1:]
        else ()
    )


def with_range_checked(medium: Medium, given: Any, team: Team, say: Spelling) -> Medium:
    """Collective, once the voxel size is known. `given` is the option as the user wrote it."""
    if medium.porous is None:
        return medium
    size = say.option("voxel-size")
    with_unit = parse_labelled(given, "", "", lambda value: float(bool(unit_of(value)))) if given else None
    if medium.voxel_size is None and any(flag for _, flag in with_unit or ()):
        raise team.shared(
            InputError(f"A permeability with a unit needs {size}; without one it is in voxel^2.")
        )
    extremes = [-medium.least_permeability(), float(medium.porous.max(initial=0))]
    least, most = np.abs(team.max(extremes)).tolist()
    square = min(medium.edges) ** 2
    for low, high in (_SOLVABLE, TESTED):
        if least / square * _SLACK >= low and most / square <= high * _SLACK:
            continue
        k = most if (large := most / square > high * _SLACK) else least
        value = f"{k:.3g} m^2 is {k / square:.3g} voxel^2," if medium.voxel_size else f"{k:.3g} voxel^2 is"
        start = f"A permeability of {value} {'above' if large else 'below'}"
        if (low, high) == TESTED:
            reason = "pores that wide should show in the image" if large else "the solve may be slow"
            warning = Caveat(
                "untested_permeability", f"{start} the tested range of {low:g} to {high:g} voxel^2; {reason}."
            )
            return replace(medium, warnings=(*medium.warnings, warning))
        if medium.voxel_size is None and not large:
            advice = f"if it is in m^2, give {size}"
        elif large:
            advice = (
                "bare numbers are in m^2, and open voxels are pore" if medium.voxel_size else "make it pore"
            )
        else:
            advice = "check the voxel size, or give 0 for solid"
        raise team.shared(InputError(f"{start} the {high if large else low:g} that can be solved; {advice}."))
    return medium
