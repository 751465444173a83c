"""The sentences for a file that cannot be used."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from permaview.solver.base.errors import InputError

TO_VOXELS = (
    "turn a mesh into voxels with pyvista, as in `pyvista.read(name).voxelize_binary_mask(spacing=...)`, "
    "which gives 1 inside the surface and 0 outside"
)


class UnsavedError(InputError):
    """The work is done, but its files could not be written. `result` is what the call would have returned."""

    result: Any = None


@contextmanager
def saving(result: Any) -> Iterator[None]:
    """Keep the result with the error that stops it from being saved."""
    try:
        yield
    except InputError as error:
        unsaved = UnsavedError(*error.args)
        unsaved.__dict__ |= error.__dict__ | {"result": result}  # it stays an error of all ranks
        raise unsaved from error


def unreadable(name: object, error: OSError) -> InputError:
    return InputError(f"{error.filename or name} cannot be read: {error.strerror or error}.")


def damaged(name: object, reason: object) -> InputError:
    detail = " ".join(str(reason).split())[:200].rstrip(".!") or type(reason).__name__
    return InputError(f"{name} is truncated or damaged ({detail}).")
