"""Which image a folder, a pattern or a list of files stands for."""

import glob
import os
import re
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from permaview.formats.readers.image import Hints, Image, NoArrayError, first_few
from permaview.formats.readers.raw import fits
from permaview.formats.readers.signatures import READER_OF, is_zarr, likely_reader
from permaview.formats.readers.slices import is_picture, open_slices, picture_series
from permaview.solver.base.caveats import Caveat
from permaview.solver.base.errors import InputError

Opener = Callable[[Path, Hints], Image]
_SURELY_SLICES = 10  # fewer numbered pictures beside a scan may be its figures
_MOST_SEARCHED = 8  # entries of each folder within
_DOCUMENTS = (".pdf", ".docx", ".xlsx", ".db", ".roi")


def matching(pattern: Path) -> list[Path]:
    """The folder is taken literally first, since brackets are common in the names of scans."""
    literal = os.path.join(glob.escape(str(pattern.parent)), pattern.name)
    but_stars = glob.escape(str(pattern)).replace("[*]", "*").replace("[?]", "?")
    return list(map(Path, glob.glob(literal) or glob.glob(str(pattern)) or glob.glob(but_stars)))


def open_files(name: str, paths: list[Path], hints: Hints, open_path: Opener) -> Image:
    """Slices, or a set of DICOM or NetCDF files; or else the one image among the files."""
    paths = sorted(path for path in paths if not path.name.startswith("."))
    files = [path for path in paths if path.is_file()]
    series = picture_series(files)
    slices = series[0] if series and len(series[0]) > 1 else []
    _refuse_jpeg(name, files, len(slices))
    readers = {path: likely_reader(path) for path in files if not is_picture(path)}
    if (image := _open_set(name, readers, hints, len(slices))) is not None:
        return image.warned(*_left_out(name, [path for some in series for path in some]))
    lone = [some[0] for some in series if len(some) == 1]
    scans = [path for path, reader in readers.items() if reader not in (None, "raw", "archives")]
    if series:
        scans = [path for path in scans if _holds_array(path, hints, open_path)]
    if len(files) > 1:
        scans += [path for path in lone if _is_stack(path, hints, open_path)]
    # A header counts before its raw data, and an image before the archive that it may have come from.
    bare = [path for path, reader in readers.items() if reader == "raw" or (not reader and fits(path, hints))]
    scans = scans or [path for path in bare if not (series and _is_note(path))]
    if lone and not slices:
        scans = scans or [path for path, reader in readers.items() if reader == "archives"]
    if len(slices) >= _SURELY_SLICES or (slices and not scans):
        pictures = [path for path in files if path not in scans]
        return open_slices(name, pictures, hints).warned(*_left_out(name, scans))
    rivals = [*scans, *slices[:1]] or lone
    if not scans and len(lone) == 1:
        rivals = lone + [path for path in paths if path.is_dir() and _holds_images(path)]
    if len(rivals) > 1:
        raise InputError(f"{name} holds several images ({rivals[0].name}, {rivals[1].name}); choose one.")
    if not rivals:
        if inner := next(filter(None, map(_folder_of_images, paths)), None):
            raise InputError(f"{name} has its images in folders, such as {inner}; give one of those.")
        return open_slices(name, files, hints)  # which says that there are none
    others = [path for path in lone if path != rivals[0]]
    if not scans:  # a picture, which may be the preview of a file in no known format
        others += [path for path in readers if not _is_note(path) and path.suffix.lower() not in _DOCUMENTS]
    return open_path(rivals[0], hints).warned(*_left_out(name, others))


def _refuse_jpeg(name: str, files: list[Path], slices: int) -> None:
    jpegs = [path for path in files if path.suffix.lower() in (".jpg", ".jpeg", ".jp2", ".gif", ".webp")]
    others = [path for path in files if path.suffix.lower() in READER_OF]
    if len(jpegs) > max(slices, 1) and all(map(is_picture, others)):
        beside = f", beside {others[0].name}" if others else ""
        raise InputError(
            f"{name} holds slices that are not read, such as {jpegs[0].name}{beside}; "
            "save them as PNG or TIFF."
        )


def _open_set(name: str, readers: dict[Path, str | None], hints: Hints, slices: int) -> Image | None:
    for reader, function in (("dicom", "open_series"), ("netcdf", "open_blocks")):
        members = [path for path in readers if readers[path] == reader]
        if reader == "netcdf":
            members = [path for path in members if path.suffix.lower() == ".nc"]
        if len(members) > max(slices, 1):
            module = import_module(f"permaview.formats.readers.{reader}")
            image: Image | None = getattr(module, function)(name, members, hints)
            others = [path for path in readers if readers[path] not in (None, "raw", reader)]
            return image and image.warned(*_left_out(name, others))
    return None


def _is_note(path: Path) -> bool:
    """Scanners leave text beside their slices, some of it under the suffixes of raw data."""
    with path.open("rb") as file:
        head = file.read(1024)
    return not head or (bool(re.search(rb"[A-Za-z]{2}[a-z][ =:\r\n]", head)) and min(head) >= ord("\t"))


def _holds_array(path: Path, hints: Hints, open_path: Opener) -> bool:
    try:
        open_path(path, hints)
    except InputError as error:
        return not isinstance(error, NoArrayError)
    return True


def _is_stack(path: Path, hints: Hints, open_path: Opener) -> bool:
    with suppress(InputError):
        return path.suffix.lower().startswith(".tif") and open_path(path, hints).shape[2] > 1
    return False


def _holds_images(folder: Path) -> bool:
    if (folder / "result.json").exists() or (folder / "series.json").exists():
        return False
    return is_zarr(folder) or any(path.is_file() and likely_reader(path) for path in folder.iterdir())


def _folder_of_images(path: Path, depth: int = 4) -> Path | None:
    """A DICOM export has folders for its patients, studies and series."""
    with suppress(OSError):
        if path.is_dir() and depth:
            inner = (_folder_of_images(one, depth - 1) for one in sorted(path.iterdir())[:_MOST_SEARCHED])
            return path if _holds_images(path) else next(filter(None, inner), None)
    return None


def _left_out(name: str, paths: list[Path]) -> tuple[Caveat, ...]:
    listed = first_few([path.name for path in paths], 3)
    return (Caveat("files_left_out", f"Other files in {name} were left out: {listed}."),) if paths else ()
