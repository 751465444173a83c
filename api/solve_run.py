"""From an image to a result: read, solve, and with an output folder save each axis as it ends."""

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from permaview.formats.results.checkpoints import run_identity
from permaview.formats.results.folder import published_files, result_folder
from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.formats.scans.protection import check_not_read
from permaview.saving import ellipsoid_file, field_layout
from permaview.solver.base.declarations import from_keywords
from permaview.solver.base.errors import InputError
from permaview.solver.options import ConductivityOptions, PermeabilityOptions
from permaview.solver.parallel.agreement import check_agreement, check_same_place
from permaview.solver.parallel.team import Team
from permaview.solver.requests import Requests
from permaview.solver.result import AnyResult


def solve_image(
    kind: type[PermeabilityOptions | ConductivityOptions], keywords: Mapping[str, Any]
) -> AnyResult:
    """`keywords` are the arguments of `permeability` or `conductivity`."""
    image, team, output = keywords["image"], Team(keywords["comm"]), keywords["output"]
    fields, output_fields, resume = (keywords[name] for name in ("fields", "output_fields", "resume"))
    with team.guard():
        with team.together():
            reading, options = from_keywords(Reading, keywords), from_keywords(kind, keywords)
            if resume and (output is None or fields):
                raise InputError("Resuming needs --output, and leaves the fields there and not in memory.")
            if output is not None and team.rank == 0:
                files = published_files(Path(os.path.expanduser(output)))
                check_not_read(files, image, reading.array)
                check_not_read(files, reading.porous_map)
        check_agreement(team, fields=fields, output_fields=output_fields, resume=resume)
        check_same_place(team, output=output)
        place = (
            None
            if output is None
            else result_folder(output, team, overwrite=keywords["overwrite"], resume=resume)
        )
        with place or nullcontext() as folder:
            # In a list, so that the solver can be handed the only reference and free the mask when it likes.
            medium = [load_medium(image, reading, team, options)]
            options = options.suited_to(medium[0])
            if folder is not None:
                layout = field_layout(
                    medium[0].crop,
                    medium[0].voxel_size,
                    options.flow_axes,
                    list(medium[0].masks),
                    options.quantity,
                )
                identity = run_identity(medium[0], options, output_fields, team)
                if complete := folder.begin(identity, layout if output_fields else None):
                    return complete

            from permaview.solver.driver import conduct, solve

            wanted = Requests(
                fields=fields,
                progress=keywords["progress"],
                on_axis=folder.save_axis if folder else None,
                on_flow=folder.save_flow if folder and output_fields else None,
            )
            run: Callable[..., AnyResult] = solve if kind is PermeabilityOptions else conduct
            result = run(medium.pop(), options, team, wanted, finished=folder.finished_axes if folder else ())
            if folder is not None:
                folder.publish(result, lambda: ellipsoid_file(result, layout))
            return result
