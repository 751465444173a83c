"""Look at a medium for what is not sample, and say which option leaves it out. Nothing is changed unasked."""

from collections.abc import Iterator
from dataclasses import replace
from math import dist

from permaview.solver.base.boxes import AXES, Box, Piece
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.bypass import find_bypass
from permaview.solver.segmentation.census import Census, across, slices_of
from permaview.solver.segmentation.choices import Circle, Labels, among
from permaview.solver.segmentation.otsu import next_threshold
from permaview.solver.segmentation.outline import enclosed_voxels, largest_square, radii
from permaview.solver.segmentation.padding import find_padding
from permaview.solver.segmentation.plugs import Plug, find_plug, narrower_circle, round_outline
from permaview.solver.segmentation.spelling import Spelling
from permaview.solver.segmentation.values import Values

_BESIDE = 0.002  # the share of a declared cylinder that may lie beside the plug
_STRAY = 0.01  # of the pores; so many outside voxels within the sample matter


def inspect(medium: Medium, values: Piece, team: Team, say: Spelling) -> Iterator[Caveat]:
    """Collective, once it has been run to its end."""
    pores, whole = Census(medium.pores, medium.box, team), Box.whole(medium.shape)
    through = tuple(axis for axis in range(3) if axis not in medium.sleeved)
    section = medium.inscribed if medium.sleeved else whole
    solid = "solid" if medium.porous is None else "solid or porous"
    if medium.outside is not None and medium.cylinder is None:
        stray = enclosed_voxels(Census(medium.outside, medium.box, team))
        if medium.sleeved and stray > _STRAY * pores.share(whole) * whole.voxels:
            yield Caveat(
                "outside_within_sample",
                f"{stray:,} voxels within the sample are marked as outside, and were taken as solid; "
                f"if they are dark pores, give {say.option('cylinder', 'C1 C2 R')} in place of the "
                "outside value.",
            )
    if len(through) == 1 and (plug := _missed_plug(medium, values, through[0], team)):
        advice = _cylinder(plug.circle, plug.axis, say, through[0])
        yield Caveat("surroundings_included", f"The cylinder does not fit the plug; give {advice}.")
        through, section = (plug.axis,), _square_in(plug.circle, whole, plug.axis)
    elif len(through) == 1 and (circle := medium.cylinder or _circle_of(medium, through[0], team)):
        if found := narrower_circle(pores, medium.shape, through[0], circle):
            yield Caveat(
                "surroundings_included",
                "A gap or a holder round the plug was solved as sample; "
                f"{_cylinder(found, through[0], say)} leaves it out.",
            )
            section = _square_in(found, whole, through[0])
    elif not medium.sleeved and (plug := find_plug(pores, values, medium.shape)):
        effect = (
            "the flow bypasses it and K is far too high"
            if plug.surroundings == "pore"
            else "K and the porosity are too low"
        )
        through, section = (plug.axis,), _square_in(plug.circle, whole, plug.axis)
        advice, taken = (
            _cylinder(plug.circle, plug.axis, say),
            "pore" if plug.surroundings == "pore" else solid,
        )
        advice += "" if plug.value is None else f", or {say.option('outside', f'{plug.value:.9g}')}"
        if whole.shape[plug.axis] == 1 and section:  # a sleeve would leave no flow in a 2D image's plane
            advice = say.crop(section)
        yield Caveat(
            "surroundings_included",
            f"The sample is a round plug whose surroundings were taken as {taken}, so {effect}; "
            f"give {advice}.",
        )
    if section is not None:
        yield from _about_sides(pores, whole, section, through, say, solid)


def inspect_phases(medium: Medium, values: Piece, team: Team, say: Spelling) -> Iterator[Caveat]:
    """Collective. One label that conducts is inspected as pores are. Among several, layers are no padding."""
    conducting = {label: value for label, value in medium.phases or () if value}
    best = max(conducting, key=lambda label: conducting[label])
    if len(conducting) == 1:
        yield from inspect(replace(medium, pore=(best, best)), values, team, say)
    elif not medium.sleeved and min(medium.shape) > 1:
        mask = Census(among(values.values, (best, best)), medium.box, team)
        # A coated fibre is round too, but no medium.
        if (plug := find_plug(mask, values, medium.shape)) and mask.looks_porous(Box.whole(medium.shape)):
            yield Caveat(
                "surroundings_included",
                "The sample is a round plug whose surroundings were solved as sample; give "
                f"{_cylinder(plug.circle, plug.axis, say)}.",
            )


def inspect_threshold(medium: Medium, image: Piece, values: Values, say: Spelling) -> Iterator[Caveat]:
    """Collective. Whether Otsu's darkest class is only what lies round the sample, and then what that is."""
    team, whole = values.team, Box.whole(medium.shape)
    pores = Census(medium.pores, medium.box, team)
    if medium.pore is None or values.labels or _pores_within(pores, whole):
        return
    if (threshold := next_threshold(values.histogram, medium.pore[1])) is None:
        return
    wider = medium.pore[0], threshold
    if found := list(inspect(replace(medium, pores=values.where(wider), pore=wider), image, team, say)):
        yield Caveat(
            "doubtful_threshold",
            "Otsu's threshold only parts the sample from its darker surroundings, so its pores were "
            f"taken as solid; they end at about {threshold:.6g}.",
        )
        yield from found


def _pores_within(pores: Census, whole: Box) -> bool:
    middle = whole
    for axis, count in enumerate(whole.shape):
        middle = slices_of(middle, axis, count // 4, count - count // 4)
    return pores.looks_porous(middle)


def _about_sides(
    pores: Census, whole: Box, section: Box, axes: tuple[int, ...], say: Spelling, solid: str
) -> Iterator[Caveat]:
    padding = find_padding(pores, section, axes)
    if len(axes) == 3 and (bypass := find_bypass(pores, padding.core if padding else section)):
        axis, inner = bypass
        ends = find_padding(pores, inner, (axis,))
        yield Caveat(
            "surroundings_included",
            f"Open space runs beside the sample along {AXES[axis]}, so the flow bypasses it and K is too "
            f"high; {say.crop(ends.core if ends else inner)} leaves it out.",
        )
    elif padding:
        crop = whole
        for axis in axes:
            crop = slices_of(crop, axis, padding.core.low[axis], padding.core.high[axis])
        kinds = [word for word, found in (("open", padding.open), (solid, padding.solid)) if found]
        kind = " and ".join(kinds).capitalize()
        sides = listed([AXES[axis] for axis in range(3) if crop.shape[axis] < whole.shape[axis]])
        walls = ", with the boundary 'sealed' if the solid ones are real walls" if padding.solid else ""
        yield Caveat(
            "padding_included",
            f"{kind} layers at the ends of {sides} were solved as sample; {say.crop(crop)} leaves them "
            f"out{walls}.",
        )


def _missed_plug(medium: Medium, values: Piece, axis: int, team: Team) -> Plug | None:
    """The image's own plug, if a declared cylinder lies across it, or off its centre and partly beside it."""
    if medium.cylinder is None or medium.outside is None or medium.pore is None:
        return None
    unmasked = among(values.values, Labels(medium.pore_labels) if medium.pore_labels else medium.pore)
    plug = find_plug(Census(unmasked, medium.box, team), values, medium.shape)
    if plug is None or (plug.axis == axis and dist(plug.circle[:2], medium.cylinder[:2]) < 1):
        return None
    sample = 1 - Census(medium.outside, medium.box, team).shares(Box.whole(medium.shape), *across(plug.axis))
    beside = radii(plug.circle, (0, 0), sample.shape) > plug.circle[2] + 0.75
    return plug if sample[beside].sum() > _BESIDE * sample.sum() else None


def _circle_of(medium: Medium, axis: int, team: Team) -> Circle | None:
    """That of a round outline, which a scanner's field of view has too, whatever stands in it."""
    assert medium.outside is not None
    return round_outline(Census(medium.outside, medium.box, team), medium.shape, axis)


def _cylinder(circle: Circle, axis: int, say: Spelling, declared: int = 2) -> str:
    along = "" if axis == declared else f" with {say.option('axes', AXES[axis])}"
    return say.option("cylinder", " ".join(f"{number:g}" for number in circle)) + along


def _square_in(circle: Circle, whole: Box, axis: int) -> Box | None:
    first, second = across(axis)
    return largest_square(
        radii(circle, (0, 0), (whole.shape[first], whole.shape[second])) >= circle[2], whole, axis
    )
