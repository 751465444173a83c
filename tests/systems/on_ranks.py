"""usage: mpirun -np 3 python on_ranks.py PART    Run in an empty folder."""

import os
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
from mpi4py import MPI

import permaview
from permaview.formats.scans import sameness
from permaview.solver.parallel.team import Team

world = MPI.COMM_WORLD
rank, last = world.rank, world.rank == world.size - 1
PORES = permaview.sample("grains", (10, 12, 14), porosity=0.7, radius=0.2)
QUICK = {"axes": "x", "boundary": "mirror", "threads": 1}
ALONE = permaview.permeability(PORES, **QUICK).directional[0]


def agrees(image, comm=world, **options):
    found = permaview.permeability(image, comm=comm, **QUICK | options).directional[0]
    assert found == pytest.approx(ALONE, rel=2e-3)


def refused(named, function, *arguments, **options):
    with pytest.raises(permaview.InputError, match=f"The ranks were given different .*{named}"):
        function(*arguments, comm=world, **options)


def sources(pores, folder):
    """The same voxels in each kind of source."""
    solid = (~pores).astype("u1")
    (folder / "slices").mkdir(parents=True)
    tifffile.imwrite(folder / "scan.tif", solid)
    np.save(folder / "scan.npy", solid)
    for z, plane in enumerate(solid):
        tifffile.imwrite(folder / f"slices/{z:02}.tif", plane)
    with h5py.File(folder / "scan.h5", "w") as file:
        file["scan"] = solid
    lazy = np.load(folder / "scan.npy", "r"), h5py.File(folder / "scan.h5")["scan"]
    slices = folder / "slices"
    return solid, *lazy, folder / "scan.tif", slices, slices / "*.tif", sorted(slices.iterdir())


def differences():
    sameness._BYTES_AT_ONCE = 1
    other = PORES.copy()
    other[0, 5, 5] ^= last  # one voxel, in a slab that the rank which has it does not solve
    for source in sources(PORES, Path(f"copy{rank}")):
        agrees(source)
    for source in sources(other, Path(f"other{rank}")):
        refused("images.*(rank|and) 2", permaview.permeability, source)
    agrees(PORES, threads=1 + last, tolerance=np.float64(1e-3) if last else 1e-3)
    permaview.permeability(other, comm=world, crop="0:10,0:12,1:14", **QUICK)

    masked = np.ma.masked_array(PORES, other != PORES)
    refused("images", permaview.permeability, masked)
    with pytest.raises(permaview.InputError, match="tolerance"):
        permaview.rev(PORES, tolerance=-1 if last else 0.01, comm=world)
    copies = permaview.series([f"copy{rank}/scan.tif"], output="series", comm=world, **QUICK)
    assert copies.results[0].directional[0] == pytest.approx(ALONE, rel=2e-3)

    for function in (permaview.rev, permaview.resolution):
        refused("images", function, other)
        refused("axes", function, PORES, axes="xy"[last])
    refused("images", permaview.series, [PORES, other])
    refused("images", permaview.series, [PORES] * (1 + last))
    refused("steps", permaview.series, [PORES], steps=[rank])
    refused("boundary", permaview.series, [PORES], boundary=["auto", "mirror"][last])
    refused("levels", permaview.resolution, PORES, levels=(1, 2 + last))
    refused("spread", permaview.rev, PORES, spread=5 + last)
    for name, values in {
        "voxel_size": (1e-6, 2e-6),
        "pore": (0, 1),
        "crop": ("0:5,0:5,0:5", "1:6,0:5,0:5"),
        "region": (None, "1:6,0:5,0:5"),
        "fields": (False, True),
        "output": (None, "result"),
        "viscosity": (1.0, 2.0),
    }.items():
        refused(name.replace("_", " "), permaview.permeability, PORES, **{name: values[last]})

    # One file, of which the ranks take different parts.
    if rank == 0:
        np.save("both.npy", np.stack([PORES, ~PORES]))
        np.savez("both.npz", a=PORES, b=~PORES)
    world.Barrier()
    refused("images", permaview.permeability, np.load("both.npy", "r")[int(last)])
    refused("images", permaview.permeability, "both.npz", array="ab"[last])
    # One name for different files, as on each machine's own disk.
    os.chdir(f"other{rank}")
    refused("images", permaview.permeability, "scan.tif")


def messages():
    pending = world.irecv(bytearray(1 << 20), source=1) if rank == 0 else None
    agrees(PORES)
    if rank == 1:
        world.send("hello", 0)
    assert pending is None or pending.wait() == "hello"

    part = world.Dup()
    private = Team(part).comm
    assert private != part and Team(part).comm == private == Team(private).comm
    part.Free()
    assert private == MPI.COMM_NULL

    team, taken = Team(world), []
    team.funnel([(rank, number) for number in range(3 * rank)], taken.append)
    assert sorted(taken) == ([] if rank else [(r, n) for r in range(3) for n in range(3 * r)])
    with pytest.raises(ZeroDivisionError):
        team.funnel(range(5), lambda number: 1 / (2 - number))
    with pytest.raises(ZeroDivisionError):
        team.funnel((1 / (number - 2 if last else 1) for number in range(5)), taken.append)


globals()[sys.argv[1]]()
if rank == 0:
    print("done")
