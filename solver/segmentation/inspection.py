"""Look at a medium for what is not sample, and say which option leaves it out. Nothing is changed unasked."""

from collections.abc import Iterator

from permaview.solver.base.boxes import AXES, Box, Piece
from permaview.solver.base.text import listed
from permaview.solver.geometry.medium import Medium
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.census import Census, across, slices_of
from permaview.solver.segmentation.choices import Circle
from permaview.solver.segmentation.outline import enclosed_voxels, largest_square, radii
from permaview.solver.segmentation.padding import find_padding
from permaview.solver.segmentation.plugs import find_plug, narrower_circle, round_outline
from permaview.solver.segmentation.spelling import Spelling

_STRAY = 0.01  # of the pores; so many outside voxels within the sample matter


def inspect(medium: Medium, values: Piece, team: Team, say: Spelling) -> Iterator[str]:
    """Collective, once it has been run to its end."""
    pores, whole = Census(medium.pores, medium.box, team), Box.whole(medium.shape)
    through = tuple(axis for axis in range(3) if axis not in medium.sleeved)
    section = medium.inscribed if medium.sleeved else whole
    if medium.outside is not None and medium.cylinder is None:
        stray = enclosed_voxels(Census(medium.outside, medium.box, team))
        if medium.sleeved and stray > _STRAY * pores.share(whole) * whole.voxels:
            yield (
                f"{stray:,} voxels within the sample are marked as outside, and were taken as solid; if they "
                f"are dark pores, give {say.option('cylinder', 'C1 C2 R')} in place of the outside value."
            )
    if len(through) == 1 and (circle := medium.cylinder or _circle_of(medium, through[0], team)):
        if found := narrower_circle(pores, medium.shape, through[0], circle):
            yield (
                "A gap or a holder round the plug was solved as sample; "
                f"{_cylinder(found, through[0], say)} leaves it out."
            )
            section = _square_in(found, whole, through[0])
    elif not medium.sleeved and (plug := find_plug(pores, values, medium.shape)):
        effect = (
            "the flow bypasses it and K is far too high"
            if plug.surroundings == "pore"
            else "K and the porosity are too low"
        )
        other = "" if plug.value is None else f", or {say.option('outside', f'{plug.value:.9g}')}"
        yield (
            f"The sample is a round plug whose surroundings were taken as {plug.surroundings}, so {effect}; "
            f"give {_cylinder(plug.circle, plug.axis, say)}{other}."
        )
        through, section = (plug.axis,), _square_in(plug.circle, whole, plug.axis)
    if section is not None and (padding := find_padding(pores, section, through)):
        crop = whole
        for axis in through:
            crop = slices_of(crop, axis, padding.core.low[axis], padding.core.high[axis])
        kind = " and ".join(["open"] * padding.open + ["solid"] * padding.solid).capitalize()
        sides = listed([AXES[axis] for axis in range(3) if crop.shape[axis] < whole.shape[axis]])
        walls = ", with the boundary 'sealed' if the solid ones are real walls" * padding.solid
        yield (
            f"{kind} layers at the ends of {sides} were solved as sample; {say.crop(crop)} leaves them "
            f"out{walls}."
        )


def _circle_of(medium: Medium, axis: int, team: Team) -> Circle | None:
    """That of a round outline, which a scanner's field of view has too, whatever stands in it."""
    assert medium.outside is not None
    return round_outline(Census(medium.outside, medium.box, team), medium.shape, axis)


def _cylinder(circle: Circle, axis: int, say: Spelling) -> str:
    along = "" if axis == 2 else f" with {say.option('axes', AXES[axis])}"
    return say.option("cylinder", " ".join(f"{number:g}" for number in circle)) + along


def _square_in(circle: Circle, whole: Box, axis: int) -> Box | None:
    first, second = across(axis)
    return largest_square(
        radii(circle, (0, 0), (whole.shape[first], whole.shape[second])) >= circle[2], whole, axis
    )
