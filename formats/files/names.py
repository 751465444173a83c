"""Whether the name of an output stands for a file or for a folder."""

import os
import re

_FILE_SUFFIX = re.compile(r"\.(?:[a-z]{2,4}|h5|hdf5|jp2|mp4)", re.IGNORECASE)  # unlike .v2 or .5um


def file_suffix(name: str | os.PathLike[str] | None) -> str:
    """In lower case. A folder has none: one that exists, or whose name ends in a slash or in no such word."""
    path = os.path.expanduser(name or "")
    suffix = os.path.splitext(path)[1]
    return suffix.lower() if _FILE_SUFFIX.fullmatch(suffix) and not os.path.isdir(path) else ""
