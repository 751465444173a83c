"""From any image to this rank's part of the medium that it shows."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from numpy.typing import NDArray

from permaview.formats.readers.image import Image
from permaview.formats.scans.arrays import without_colours, without_mask
from permaview.formats.scans.crops import parse_crop, parse_region
from permaview.formats.scans.images import ImageLike, open_image
from permaview.formats.scans.memory_check import Porous, check_memory
from permaview.formats.scans.options import Reading
from permaview.formats.scans.plates import between_plates
from permaview.formats.scans.porous_maps import open_porous_map
from permaview.formats.scans.sameness import check_same_images
from permaview.formats.scans.voxel_sizes import choose_voxel_size, size_doubts
from permaview.solver.base.boxes import Piece
from permaview.solver.base.caveats import Caveat
from permaview.solver.footprint import check_fit
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel import memory
from permaview.solver.parallel.agreement import check_agreement
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.segmentation.choices import PoreLike, parse_pore
from permaview.solver.segmentation.porous import parse_porous, with_range_checked
from permaview.solver.segmentation.segment import segment
from permaview.solver.segmentation.spelling import Spelling


@dataclass(frozen=True, eq=False)
class Scan:
    """An image that is read, and can be segmented more than once."""

    values: NDArray[Any]  # this rank's slab
    segmented: Callable[[PoreLike | None], Medium]  # collective


def load_medium(
    source: ImageLike | Image,
    reading: Reading,
    team: Team,
    options: Options,
    whole: bool = True,
    may_lack: Collection[float] = (),
) -> Medium:
    """Each rank reads a slab of the crop. Collective; raises InputError on all ranks alike.

    A crop that is to be solved `whole` and is far too large for that is refused unread. A label of the
    phases or of the porous voxels must occur, unless the image `may_lack` it.
    """
    medium = read_scan(source, reading, team, options, whole, may_lack).segmented(reading.pore)
    if reading.depth is not None:
        with team.together():
            medium = between_plates(medium, reading.depth)
        check_fit(medium, options, team)  # before its layers take memory of their own
    if reading.region is not None:
        with team.together():
            medium = replace(
                medium, region=parse_region(reading.region, medium.shape, medium.depth is not None)
            )
    return medium


def read_scan(
    source: ImageLike | Image,
    reading: Reading,
    team: Team,
    options: Options,
    whole: bool,
    may_lack: Collection[float] = (),
) -> Scan:
    """As `load_medium`, up to the segmentation."""
    check_agreement(team, options)
    solving = options if whole else None
    with team.together():
        choice, named = parse_pore(reading.pore), options.named_phases
        labels = parse_porous(reading.porous)
        image, mask = _open(source, reading, team, guessed=choice is None and named is None)
        if named:
            choice = parse_pore({label for label, conductivity in named if conductivity})
        size, size_warnings = choose_voxel_size(image, reading.voxel_size, reading.unit)
        if size is None and not quantity_of(options).length_power:  # cubes conduct alike at any size
            size_warnings = size_doubts(image, None)
        crop, map_image = parse_crop(reading.crop, image.shape), open_porous_map(reading, image)
    check_same_images(team, source, reading, image, mask, crop, size)
    own = slab(crop.shape, team)
    outlined = reading.outside is not None or reading.cylinder is not None or mask is not None
    matter = map_image.image if map_image else labels
    porous = None if matter is None else Porous(matter, min(size or (1.0,)))
    # Like a threshold that is still to be found, an outline keeps a few slices from telling the porosity.
    check_memory(
        image, own.moved(crop.low), crop.shape, "otsu" if outlined else choice, porous, solving, team
    )
    with team.together():
        values = image.read(own.moved(crop.low))
        masked = None if mask is None else mask.read(own.moved(crop.low))
    if team.any(image.has_missing(values)):
        image = image.warned(image.missing_warning())
    porous_map = map_image.read(crop, own, team) if map_image else None
    say = Spelling(crop.low, crop.shape != image.shape)
    name = f"{image.name} (cropped)" if say.cropped else image.name
    piece, smooth = Piece(own, values), options.smooth_walls

    def segmented(pore: PoreLike | None) -> Medium:
        settings = replace(reading, pore=pore)
        medium = segment(
            name,
            piece,
            crop.shape,
            settings,
            options.axes,
            team,
            say,
            masked=masked,
            smooth=smooth,
            named=named,
            porous_map=porous_map,
            may_lack=may_lack,
        )
        warnings = (*image.warnings, *size_warnings, *medium.warnings)
        medium = replace(medium, voxel_size=size, corner=crop.low, warnings=warnings)
        return with_range_checked(medium, reading.porous, team, say)

    return Scan(values, segmented)


def _open(
    source: ImageLike | Image, reading: Reading, team: Team, guessed: bool
) -> tuple[Image, Image | None]:
    """The image, and that of a masked array's mask. What is pore is `guessed` if the user has not said."""
    mask, warnings = None, tuple[Caveat, ...]()
    if not isinstance(source, Image):
        source, mask = without_mask(source)
        if reading.order is None and mask is None:
            source, warnings = without_colours(source)
    image = open_image(
        source,
        shape=reading.shape,
        dtype=reading.dtype,
        offset=reading.offset,
        array=reading.array,
        order=reading.order,
        room=team.size * memory.available_bytes() if reading.crop is None and reading.array is None else inf,
    )
    about_phases = image.phase_warnings if guessed else ()
    image = replace(image, warnings=(*warnings, *image.warnings, *about_phases))
    return image, None if mask is None else open_image(mask, order=reading.order)
