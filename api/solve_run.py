"""From an image to a result: read, solve, and with an output folder save each axis as it ends."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from permaview.filters.glyph_file import ellipsoid_file
from permaview.formats.results.filling import solve_into
from permaview.formats.results.folder import published_files, result_folder
from permaview.formats.scans.loading import load_medium
from permaview.formats.scans.options import Reading
from permaview.formats.scans.protection import check_not_read
from permaview.solver import driver
from permaview.solver.base.declarations import from_keywords
from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.method.requests import Requests
from permaview.solver.parallel.agreement import check_agreement, check_same_place
from permaview.solver.parallel.team import Team
from permaview.solver.quantity.table import quantity_named
from permaview.solver.reporting.result import TensorResult


def solve_image(quantity: str, keywords: Mapping[str, Any]) -> TensorResult:
    """`keywords` are the arguments of `permeability`, or of its like. All but the image may be left out."""
    image, team, output = keywords["image"], Team(keywords.get("comm")), keywords.get("output")
    fields, overwrite, resume = (keywords.get(name, False) for name in ("fields", "overwrite", "resume"))
    output_fields = keywords.get("output_fields", True)
    with team.guard():
        with team.together():
            reading = from_keywords(Reading, keywords)
            options = from_keywords(quantity_named(quantity).options, keywords)
            if resume and (output is None or fields):
                raise InputError("Resuming needs --output, and leaves the fields there and not in memory.")
            if output is not None and team.rank == 0:
                files = published_files(Path(os.path.expanduser(output)))
                check_not_read(files, image, reading.array)
                check_not_read(files, reading.porous_map)
        check_agreement(team, fields=fields, output_fields=output_fields, resume=resume)
        check_same_place(team, output=output)
        place = None if output is None else result_folder(output, team, overwrite=overwrite, resume=resume)
        with place or nullcontext() as folder:
            job = Job(load_medium(image, reading, team, options), options).shared_out(team)
            requests = Requests(fields=fields, progress=keywords.get("progress"))
            if folder is not None:
                return solve_into(folder, job, team, requests, output_fields, ellipsoid_file)
            return driver.run(job, team, requests)
