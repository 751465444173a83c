"""Add objects.json and more records to a release's folder: RELEASE/.venv/bin/python pin.py FOLDER

It runs on the release's own code. The tests use the same functions to look at today's.
"""

import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import permaview

IN_PARAVIEW = Path(__file__).resolve().with_name("in_paraview.py")
ALGORITHMS = "PermeabilityTensor", "ConductivityTensor", "PermeabilityMap", "PorousImageReader"

# By the folder that each fills. All get `--voxel-size 2um`.
COMMANDS = {
    "serial": "solve scan.tif",
    "conductivity": "conductivity labels.tif --phases 0=1 2=0.1",
    "porous": "solve labels.tif --porous 2=1e-14",
    "plug": "solve grey.tif --pore 0:119 --cylinder --walls smooth",
    "series": "series scan.tif labels.tif --pore 0 --axes x",
    "more/region": "solve scan.tif --region 2:12,2:10,2:8 --boundary mirror --no-fields",
    "more/micromodel": "solve scan.tif --crop 0:14,0:12,4:5 --depth 6um --no-fields",
    "more/outside": "solve labels.tif --outside 2 --boundary sealed --no-fields",
    "more/open": "solve labels.tif --pore 0,2 --boundary open --walls smooth --no-fields",
    "more/pseudo-transient": "solve scan.tif --method pseudo-transient --axes z --viscosity 2 --no-fields",
    "more/formation-factor": "conductivity scan.tif --boundary mirror --no-fields",
    "more/conductivity-series": "series labels.tif --phases 0=1 2=0.1",
    "more/porous-series": "series labels.tif --porous 2=1e-14 --region 2:12,2:10,2:8",
    "more/resolution": "resolution scan.tif",
    "more/rev": "rev scan.tif --sizes 5 --blocks 4",
    "more/threshold": "threshold grey.tif --axes z --porosity 0.61",
}

# Runs that are stopped after their first axis: the function, the image and the keywords.
STOPPED = {
    "more/stopped-porous": ["permeability", "labels.tif", {"porous": "2=1e-14"}],
    "more/stopped-smooth": ["permeability", "grey.tif", {"pore": "0:119", "walls": "smooth"}],
}

# Among the names of `examples`.
EXPRESSIONS = (
    "result", "result.region", "result.pores", "result.pores.box", "result.fields['x']",
    "conductivity", "conductivity.phase", "conductivity.fields['x']",
    "series", "series.entries[0]", "resolution", "rev", "rev.sizes[0]", "rev.blocks[0]",
    "threshold", "progress",
)  # fmt: skip
# These have no underscore, but are not offered: one class holds both kinds of field, and a box can be moved.
NOT_OFFERED = {
    "result.fields['x']": {"flux", "potential"},
    "conductivity.fields['x']": {"velocity", "pressure"},
    "result.pores": {"whole"},
    "conductivity.phase": {"whole"},
    "result.pores.box": {"moved", "slices", "voxels", "whole"},
    "rev": {"in_plane"},
}


def examples(folder):
    """One of each object that the public functions give, from the images in a release's folder."""
    scan, grey, told = folder / "scan.tif", folder / "grey.tif", []
    return {
        "result": permaview.permeability(scan, fields=True, region="2:12,2:10,2:8", progress=told.append),
        "progress": told[-1],
        "conductivity": permaview.conductivity(scan, {0: 1.0}, fields=True),
        "series": permaview.series([scan], axes="x"),
        "resolution": permaview.resolution(scan, axes="x"),
        "rev": permaview.rev(scan, sizes=[5], blocks=4),
        "threshold": permaview.threshold(grey, axes="z") if grey.exists() else None,
    }


def methods(algorithm):
    """The setters and getters that permaview defines, with the names of their parameters."""
    ours = [vars(base) for base in algorithm.__mro__ if base.__module__.startswith("permaview")]
    names = sorted({name for one in ours for name in one if name.startswith(("Set", "Get"))})
    return {name: list(inspect.signature(getattr(algorithm, name)).parameters)[1:] for name in names}


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def solve(function, image, keywords, **more):
    return getattr(permaview, function)(image, voxel_size="2um", output_fields=False, **keywords, **more)


def stop_along_y(progress):
    if progress.axis == "y":
        raise KeyboardInterrupt


def keep_records(made, folder):
    """Only the JSON and the tables, which are small."""
    for name in files_in(made):
        if name.endswith((".json", ".csv")):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(made / name, folder / name)


def main(folder, scratch):
    program = Path(sys.executable).with_name("permaview")
    os.chdir(shutil.copytree(folder, scratch / "copy"))
    subprocess.run([program, "pvbatch", IN_PARAVIEW, "state.pvsm"], check=True, timeout=240)
    pinned = json.loads(Path("found.json").read_text())
    pinned["methods"] = {name: methods(getattr(permaview, name)) for name in ALGORITHMS}
    objects = examples(folder)
    pinned["attributes"] = {
        one: [
            name
            for name in dir(eval(one, objects))
            if name[0] != "_" and name not in NOT_OFFERED.get(one, ())
        ]
        for one in EXPRESSIONS
    }
    pinned["runs"], pinned["stopped"] = {}, {}
    for name, line in COMMANDS.items():
        command = [*line.split(), "--voxel-size", "2um"]
        subprocess.run([program, *command, "--quiet", "--output", scratch / name], check=True, timeout=240)
        pinned["runs"][name] = {"command": command, "files": files_in(scratch / name)}
        if name.startswith("more/"):
            keep_records(scratch / name, folder / name)
    for name, call in STOPPED.items():
        with suppress(KeyboardInterrupt):
            solve(*call, output=scratch / name, progress=stop_along_y)
        keep_records(scratch / name, folder / name)
        pinned["stopped"][name] = {"call": call, "tensor": solve(*call).tensor.tolist()}

    def by_line(section):
        if not isinstance(section, dict):
            return json.dumps(section)
        return "{\n" + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in section.items()) + "\n }"

    sections = (f' "{name}": {by_line(section)}' for name, section in pinned.items())
    (folder / "objects.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]).resolve(), Path(temporary))
