"""From any image to this rank's part of the medium that it shows."""

from dataclasses import replace

from permaview.formats.readers.image import Image
from permaview.formats.scans.crops import parse_crop, parse_region
from permaview.formats.scans.images import ImageLike, open_image
from permaview.formats.scans.memory_check import check_memory
from permaview.formats.scans.options import Reading
from permaview.formats.scans.plates import between_plates
from permaview.formats.scans.voxel_sizes import choose_voxel_size
from permaview.solver.base.errors import InputError
from permaview.solver.footprint import check_fit
from permaview.solver.geometry.medium import Medium
from permaview.solver.options import Options
from permaview.solver.parallel.pieces import slab
from permaview.solver.parallel.team import Team
from permaview.solver.segmentation.phases import find_pores, parse_pore


def load_medium(
    source: ImageLike | Image, reading: Reading, team: Team, solving: Options | None = None
) -> Medium:
    """Each rank reads a slab of the crop. Collective; raises InputError on all ranks alike.

    With `solving`, a crop that is far too large to be solved whole with those options is refused unread.
    """
    medium = _read(source, reading, team, solving)
    if reading.depth is not None:
        with team.together():
            medium = between_plates(medium, reading.depth)
        check_fit(medium, solving or Options(), team)  # before its layers take memory of their own
    if reading.region is not None:
        with team.together():
            medium = replace(
                medium, region=parse_region(reading.region, medium.shape, medium.depth is not None)
            )
    return medium


def _read(source: ImageLike | Image, reading: Reading, team: Team, solving: Options | None) -> Medium:
    with team.together():
        choice = parse_pore(reading.pore)
        image = open_image(
            source,
            shape=reading.shape,
            dtype=reading.dtype,
            offset=reading.offset,
            array=reading.array,
            order=reading.order,
        )
        size, size_warnings = choose_voxel_size(image, reading.voxel_size, reading.unit)
        crop = parse_crop(reading.crop, image.shape)
    if len(set(team.allgather((image.shape, image.dtype.str, crop)))) > 1:
        raise team.shared(InputError("The ranks were given different images; each must pass the whole one."))
    own = slab(crop.shape, team)
    check_memory(image, own.moved(crop.low), crop.shape, choice, solving, team)
    with team.together():
        values = image.read(own.moved(crop.low))
    name = image.name if crop.shape == image.shape else f"{image.name} (cropped)"
    phases = find_pores(name, values, choice, team)
    warnings = (*image.warnings, *size_warnings, *phases.warnings)
    return Medium(crop.shape, own, phases.pores, size, corner=crop.low, pore=phases.pore, warnings=warnings)
