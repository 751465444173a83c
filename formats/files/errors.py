"""The sentences for a file that cannot be used."""

from permaview.solver.base.errors import InputError

TO_VOXELS = (
    "turn a mesh into voxels with pyvista, as in `pyvista.read(name).voxelize_binary_mask(spacing=...)`, "
    "which gives 1 inside the surface and 0 outside"
)


def unreadable(name: object, error: OSError) -> InputError:
    return InputError(f"{error.filename or name} cannot be read: {error.strerror or error}.")


def damaged(name: object, reason: object) -> InputError:
    detail = " ".join(str(reason).split())[:200].rstrip(".!") or type(reason).__name__
    return InputError(f"{name} is truncated or damaged ({detail}).")
