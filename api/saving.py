"""Save a result that is in memory, in the same files that a solve with an output folder writes."""

import os

from permaview.filters.glyph_file import ellipsoid_file
from permaview.formats.results.field_files import field_layout
from permaview.formats.results.filling import save_into
from permaview.formats.results.folder import result_folder
from permaview.solver.base.boxes import Box
from permaview.solver.base.errors import InputError
from permaview.solver.parallel.agreement import check_same_place
from permaview.solver.parallel.team import Communicator, Team
from permaview.solver.quantity.table import quantity_of
from permaview.solver.quantity.values import masks_of
from permaview.solver.reporting.result import TensorResult


def save_result(
    result: TensorResult,
    folder: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    comm: Communicator | None = None,
) -> None:
    """Write result.json, ellipsoid.vtp and any fields that the result holds. `load_result` reads them back.

    A result that was solved with `comm` is saved by all its ranks, with the same `comm`.
    """
    team, flows = Team(comm), sorted(result.fields.values(), key=lambda flow: flow.axis)
    masks = masks_of(result)
    layout = field_layout(
        Box.whole(result.shape), result.voxel_size, [flow.axis for flow in flows], masks, quantity_of(result)
    )
    with team.guard():
        check_same_place(team, folder=folder)
        if flows and team.sum(flows[0].box.voxels) != layout.box.voxels:
            raise team.shared(
                InputError("The fields are spread over ranks; save them with the solve's comm.")
            )
        with result_folder(folder, team, overwrite=overwrite) as place:
            save_into(place, result, {}, layout, ellipsoid_file)
