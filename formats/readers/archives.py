"""A ZIP archive that holds one image or its slices, as ImageJ and data portals make them."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from numpy.typing import NDArray

from permaview.formats.readers.image import Image
from permaview.formats.readers.libraries import library_errors
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError


def open_archive(path: Path, open_folder: Callable[[Path], Image]) -> Image:
    """Unpack into a temporary folder, which lasts as long as the image does."""
    folder = tempfile.TemporaryDirectory(prefix="permaview-")
    with library_errors(path), zipfile.ZipFile(path) as archive:
        files = [
            (PurePosixPath(item.filename).name, item) for item in archive.infolist() if not item.is_dir()
        ]
        members = {name: item for name, item in files if not name.startswith(".")}
        if len(members) < sum(not name.startswith(".") for name, _ in files):
            raise InputError(f"{path} holds several files of the same name; unpack it and choose one image.")
        if sum(item.file_size for item in members.values()) > shutil.disk_usage(folder.name).free:
            raise InputError(f"There is no room to unpack {path} in {tempfile.gettempdir()}; set TMPDIR.")
        for name, item in members.items():
            with archive.open(item) as packed, Path(folder.name, name).open("wb") as plain:
                shutil.copyfileobj(packed, plain)

    def renamed(text: object) -> str:
        return str(text).replace(folder.name, str(path))

    try:
        image = open_folder(Path(folder.name))
    except InputError as error:
        raise InputError(renamed(error)) from None

    def fetch(box: Box) -> NDArray[Any]:
        try:
            return image.read(box)
        except InputError as error:
            raise InputError(renamed(error)) from None

    return replace(image, name=str(path), fetch=fetch, warnings=tuple(map(renamed, image.warnings)))
