"""What a TIFF's tags and descriptions say of its axes, of its phases, and of the set that it belongs to."""

from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from permaview.formats.readers.axes import not_slices
from permaview.formats.readers.image import Hints
from permaview.formats.readers.labels import inverted_warning
from permaview.formats.readers.pictures import turned_picture
from permaview.formats.readers.tiff_pages import WHITE_IS_ZERO
from permaview.solver.base.caveats import Caveat

_VTK_TAGS = {256, 257, 258, 259, 262, 273, 274, 277, 278, 279, 282, 283, 284, 296}
_MOST_CHANNELS = 4  # more than these, from tifffile, are a stack under its default name for a third axis


def by_tifffile(file: Any) -> bool:
    return bool(file.is_shaped or file.pages[0].software.startswith("tifffile"))


def by_vtk(page: Any) -> bool:
    """VTK does not sign its files, but no other common writer has just these tags."""
    tags = {tag.code for tag in page.tags} - {254, 297, 317, 339}
    return tags == _VTK_TAGS and (page.tags.valueof(296), page.tags.valueof(274)) == (3, 1)


def ome_pixels(path: Path, file: Any, series: int, hints: Hints) -> tuple[Any, str]:
    """OME's description of an image, or None; and the name of the other file that has it, if one does."""
    if not file.is_ome:
        return None, ""
    root = ElementTree.fromstring(file.ome_metadata)
    other = next((item.get("MetadataFile", "?") for item in root.iterfind("{*}BinaryOnly")), "")
    if other:
        companion = path.with_name(Path(other).name or "?")
        with suppress(OSError, ValueError, ElementTree.ParseError):
            hints.unpack(companion)
            root = _ome_root(companion, file)
    pixels = root.findall("{*}Image/{*}Pixels")
    if other:
        pixels = [
            one for one in pixels if path.name in (uuid.get("FileName") for uuid in one.iter())
        ] or pixels
    return pixels[series] if series < len(pixels) else None, other


def _ome_root(path: Path, like: Any) -> Any:
    if not path.suffix.lower().startswith(".tif"):
        return ElementTree.parse(path).getroot()
    with type(like)(path) as file:
        return ElementTree.fromstring(file.ome_metadata or "")


def file_set_warnings(path: Path, other: str, pixels: Any, slices: int) -> tuple[Caveat, ...]:
    """For a file that was given alone, and whose description is in the file `other`."""
    if not other or (pixels is not None and pixels.get("SizeZ") == str(slices)):
        return ()
    return (
        Caveat(
            "partial_scan",
            f"{path} is one file of a set, described in {other}, and was read alone; "
            "for all give the folder.",
        ),
    )


def stacking_warnings(path: Path, file: Any, axis: str, count: int, pixels: Any) -> tuple[Caveat, ...]:
    """For pages that lie along `axis`. Slices are often mislabelled, so only plain intent refuses them."""
    notes = file.imagej_metadata or {}
    if axis == "T":
        what = f"{count} times"
        meant = "finterval" in notes or (pixels is not None and "TimeIncrement" in pixels.attrib)
    elif axis == "C":
        what = f"{count} channels"
        named = pixels is not None and any(item.get("Name") for item in pixels.iterfind("{*}Channel"))
        meant = named or notes.get("mode") in ("composite", "color")
        if not meant and not file.is_shaped and by_tifffile(file) and count > _MOST_CHANNELS:
            return ()
    else:
        return ()
    if meant:
        raise not_slices(path, what)
    return (
        Caveat("doubtful_shape", f"{path} says that it has {what}, which were stacked as slices along z."),
    )


def axis_warnings(path: Path, file: Any) -> tuple[Caveat, ...]:
    page = file.pages[0]
    if page.tags.valueof("Orientation", 1) in range(2, 9):
        return turned_picture(path)
    if by_vtk(page) and "PageNumber" not in page.tags:
        return (
            Caveat(
                "turned_axes",
                f"{path} seems to be from VTK, which saves a picture with its y reversed; "
                "if so, K_xy has the opposite sign to that of VTK's image.",
            ),
        )
    return ()


def phase_warnings(path: Path, file: Any, pages: list[Any]) -> tuple[Caveat, ...]:
    """ImageJ's users know their values under its inverted table, and Python's those of their array."""
    inverted = all(page.photometric == WHITE_IS_ZERO for page in pages)
    own = file.is_imagej or by_tifffile(file)
    return inverted_warning(path) if inverted and not own else ()
