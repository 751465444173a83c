"""Rerun the benchmarks, and write their tables and plots: python -m benchmarks.validation"""

import os
import shutil
import sys
from argparse import ArgumentParser
from pathlib import Path

from benchmarks.validation import (
    channels,
    conduction,
    ellipsoid,
    error_bars,
    packings,
    scans,
    thin_cells,
    walls,
)
from benchmarks.validation.page import Page

DOCS = Path(__file__).parents[2] / "docs"
STUDIES = {
    "tube": channels.tube,
    "duct": channels.duct,
    "packings": packings.over_porosity,
    "drag": packings.drag,
    "walls": walls.against_resolution,
    "error-bars": error_bars.coverage,
    "ellipsoid": ellipsoid.tilted,
    "thin-cells": thin_cells.pillars,
    "berea": scans.berea,
    "precipitate": scans.precipitate,
    "two-scale": scans.two_scale,
    "formation-factors": conduction.formation_factors,
    "tortuosity-factors": conduction.tortuosity_factors,
}


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.validation", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES), metavar="STUDY")
    parser.add_argument("--data", type=Path, default=os.environ.get("PERMAVIEW_DATA") or None, metavar="DIR")
    parser.add_argument("--output", type=Path, default=DOCS, metavar="DIR", help="default: docs")
    parser.add_argument("--coarse", action="store_true", help="fewer and smaller images; needs --output")
    arguments = parser.parse_args()
    if arguments.coarse and arguments.output.resolve() == DOCS.resolve():
        parser.error("a coarse run would replace the tables in docs; give --output")
    page = Page(arguments.output, arguments.coarse, arguments.data)
    if not page.path.exists():
        page.folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(DOCS / page.path.name, page.path)
        page.clear_tables()
    for name in arguments.only:
        skipped = page.data is None and STUDIES[name].__module__ in (scans.__name__, conduction.__name__)
        print(name + ": skipped, for it needs --data" * skipped, file=sys.stderr, flush=True)
        if not skipped:
            STUDIES[name](page)
    print(page.path)


main()
