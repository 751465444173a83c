"""From an image's values to the medium that they show. Readers and filters both come through here."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from permaview.solver.base.arrays import Mask
from permaview.solver.base.boxes import AXES, Piece, Triple
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import Labelled
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.census import Census
from permaview.solver.segmentation.choices import Labels, parse_cylinder, parse_outside, parse_pore
from permaview.solver.segmentation.inspection import inspect, inspect_phases, inspect_threshold
from permaview.solver.segmentation.level import is_lopsided, level_set, thresholds
from permaview.solver.segmentation.named import with_phases
from permaview.solver.segmentation.options import Segmenting
from permaview.solver.segmentation.outline import (
    beyond_cylinder,
    cylinder_axis,
    find_outline,
    widest_circle,
    with_value,
)
from permaview.solver.segmentation.phases import find_pores, note_on_lower_threshold, note_on_other_pore_value
from permaview.solver.segmentation.plugs import surrounding_value
from permaview.solver.segmentation.porous import (
    PorousMap,
    about_solid_labels,
    names_every_label,
    parse_porous,
    with_porous_labels,
    with_porous_map,
)
from permaview.solver.segmentation.spelling import Spelling
from permaview.solver.segmentation.values import Values


def segment(
    name: str,
    image: Piece,
    shape: Triple,
    settings: Segmenting,
    axes: str,
    team: Team,
    say: Spelling,
    *,
    masked: Mask | None = None,
    blank: Mask | None = None,
    smooth: bool = False,
    named: Labelled | None = None,
    porous_map: PorousMap | None = None,
    may_lack: Collection[float] = (),
) -> Medium:
    """Collective; raises InputError on all ranks alike. The ranks' pieces must not overlap.

    `axes` are those that are to be solved. `masked` voxels are outside, and `blank` ones are solid whatever
    they hold; either is None on all ranks or on none. For `smooth` walls, grey values give a level set.
    `named` phases, with their conductivities, take the place of the pores. `porous_map` is the image that
    the settings name, as read.
    """
    with team.together():
        choice, porous = parse_pore(settings.pore), parse_porous(settings.porous)
        if (outside := parse_outside(settings.outside)) in dict(porous or ()):
            raise InputError(f"{outside:.9g} cannot be both porous and outside.")
        if porous and porous_map:
            raise InputError(f"Give either {say.option('porous')} or {say.option('porous-map')}, not both.")
        if named and choice is not None:
            raise InputError(
                f"Give either {say.option('pore')} or {say.option('phases')}, which names all that conducts."
            )
    medium = _outlined(name, image, shape, settings, axes, team, say, masked)
    ignored = medium.outside if blank is None else blank if medium.outside is None else blank | medium.outside
    values = Values(image.values, ignored, team)
    if named:
        medium = with_phases(name, medium, values, named, say, may_lack)
        return replace(medium, warnings=(*inspect_phases(medium, image, team, say), *medium.warnings))
    wanted = choice or (float(image.values.dtype == bool),) * 2
    if wanted == (medium.outside_value,) * 2 and (choice or values.labels):
        raise team.shared(
            InputError(
                f"{medium.outside_value:.9g} cannot be both pore and outside; choose another with "
                f"{say.option('pore')}, or mark a round plug with "
                f"{say.option('cylinder', 'widest')} in place of the outside value."
            )
        )
    unsegmented = (
        choice is None and ignored is None and np.isfinite(values.extremes).all() and not values.labels
    )
    if unsegmented and (value := surrounding_value(image, shape, team)) is not None:
        advice = (
            f"{say.option('outside', f'{value:.9g}')} with {say.option('pore', 'otsu')}, or with a pore range"
        )
        raise team.shared(
            InputError(f"{name} is a greyscale plug amid the value {value:.9g}; give {advice}.")
        )
    found = find_pores(name, values, choice, say, bool(porous or porous_map))
    labels = found.pore.values if isinstance(found.pore, Labels) else None
    span = (found.pore.values[0], found.pore.values[-1]) if isinstance(found.pore, Labels) else found.pore
    medium = replace(medium, pores=found.pores, pore=span, pore_labels=labels)
    if porous:
        if choice is None and span[0] in dict(porous) and names_every_label(values, porous):
            medium = replace(medium, pores=np.zeros_like(found.pores), pore=None)
        medium = with_porous_labels(name, medium, values, porous, say, may_lack)
    elif porous_map:
        medium = with_porous_map(medium, porous_map, ignored, team)
    notes: tuple[str, ...] = ()
    if choice is None and (porous or porous_map):
        notes = about_solid_labels(name, medium, values, porous)
    elif choice is None:
        notes = note_on_other_pore_value(values, medium.porosity(team), say)
    doubts: tuple[Caveat, ...] = ()
    if choice == "otsu":
        notes = note_on_lower_threshold(values, span, medium.porosity(team), say)
        doubts = tuple(inspect_threshold(medium, image, values, say))
    warnings = (*(doubts or inspect(medium, image, team, say)), *found.warnings, *medium.warnings)
    graded = smooth and labels is None and (choice == "otsu" or span[0] < span[1]) and values.graded
    if graded and (ends := thresholds(values, *span)):
        with team.together():
            level = level_set(values, found.pores, ends)
        crossed = " or ".join(f"{threshold:.9g}" for threshold in ends.values())
        if is_lopsided(Piece(image.box, level), shape, values, ends):
            sentence = f"The walls follow the mask: beside them, the values lie unevenly about {crossed}."
        else:
            medium = replace(medium, level=level)
            sentence = f"The walls lie where the image's values cross {crossed}."
        notes += (Caveat("wall_source", sentence),)
    return replace(medium, warnings=warnings, notes=(*notes, *medium.notes))


def _outlined(
    name: str,
    image: Piece,
    shape: Triple,
    settings: Segmenting,
    axes: str,
    team: Team,
    say: Spelling,
    outside: Mask | None,
) -> Medium:
    """The medium's outline, with no pores yet."""
    with team.together():
        value, cylinder = parse_outside(settings.outside), parse_cylinder(settings.cylinder)
        axis = cylinder_axis(axes) if cylinder else None
        circle = None if axis is None else widest_circle(shape, axis) if cylinder is True else cylinder
        marked = None if value is None else with_value(image.values, value)
        beyond = None if circle is None or axis is None else beyond_cylinder(circle, axis, image.box)
        for part in (marked, beyond):
            outside = outside if part is None else part if outside is None else outside | part
    medium = Medium(
        shape, image.box, np.broadcast_to(False, image.values.shape), outside_value=value, cylinder=circle
    )
    if marked is not None and not team.any(marked.any()) and not say.cropped:
        warning = Caveat("absent_value", f"{name} does not hold the outside value {float(value or 0):.9g}.")
        medium = replace(medium, warnings=(warning,))
    if outside is None or not (circle or team.any(outside.any())):
        return medium
    outline = find_outline(Census(outside, image.box, team), shape, axes, axis, say)
    notes = []
    if outline.sleeved:
        closed = " and ".join(AXES[axis] for axis in outline.sleeved)
        notes.append(f"The surroundings close the sample along {closed}.")
        if outline.inscribed:
            without = f", without {say.option('cylinder')}," if circle else ""
            notes[0] += f" The inscribed {say.crop(outline.inscribed)}{without} gives a full tensor."
    return replace(
        medium,
        outside=outside,
        sleeved=outline.sleeved,
        inscribed=outline.inscribed,
        warnings=medium.warnings + outline.warnings,
        notes=tuple(notes),
    )
