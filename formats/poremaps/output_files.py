"""The log and the raw fields of the POREMAPS program, in its names, types and units.

Flows come in unscaled and on low faces. The program's velocity is that at a viscosity of 1 / Re, times the
voxel size, and its pressure falls by 1 a voxel to 3 in the last slice.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from permaview.formats.files.atomic import atomic_path, check_writable, write_errors
from permaview.formats.poremaps.input_file import PoremapsInput
from permaview.formats.readers.image import Image
from permaview.solver.base.boxes import Box, Piece, Triple
from permaview.solver.geometry.boundaries import Side, sides_for
from permaview.solver.method.flow import Flow
from permaview.solver.parallel.team import Team
from permaview.solver.transient.cases import CASES, REYNOLDS

LOG_HEADER = (
    "# iteration, conv, TPS [1/s], wmax_velz [m/s], wmean_velz [m/s], "
    "k13 [m^2], k23 [m^2], k33 [m^2], wk13 [m^2], wk23 [m^2], wk33 [m^2]"
)
_PREFIXES = (("velx", "vely", "velz"), ("press",), ("voxel_neighborhood",), ("domain_decomp",))  # by switch
_OUTLET_PRESSURE = 2.5

Plane = tuple[Box, Sequence[NDArray[np.generic]]]  # one z slice of a box, and its [y, x] array for each file


def field_paths(job: PoremapsInput) -> list[list[Path]]:
    """For each switch of `write_output`, the files that it asks for."""
    name = Path(job.geometry_file_name).name
    return [
        [Path(f"{prefix}_{name}") for prefix in prefixes if switch]
        for prefixes, switch in zip(_PREFIXES, job.write_output, strict=True)
    ]


def check_outputs(job: PoremapsInput) -> None:
    for path in (Path(job.log_file_name), *(path for paths in field_paths(job) for path in paths)):
        check_writable(path, overwrite=True)


def append_to_log(job: PoremapsInput, iteration: int, values: Iterable[float], first: bool) -> None:
    """A run's first row comes with the header."""
    path, row = Path(job.log_file_name), ", ".join([str(iteration), *(f"{value:e}" for value in values)])
    with write_errors(path), path.open("a") as file:
        file.write(f"{LOG_HEADER}\n{row}\n" if first else f"{row}\n")


def write_fields(
    job: PoremapsInput, team: Team, image: Image, pores: Piece, flows: Callable[[], Iterable[Flow]]
) -> None:
    """Collective. `flows` gives the parts of this rank's flow, which cover the box of `pores`."""
    ranks = ((box, [np.full(box.shape[1::-1], team.rank, "<i4")]) for box in _slices(pores.box))
    planes = _velocities(job, flows), _pressures(job, pores, flows), _neighbourhoods(job, image, team), ranks
    for paths, source in zip(field_paths(job), planes, strict=True):
        if paths:
            _write(team, paths, job.size_x_y_z, source)


def _slices(box: Box) -> Iterator[Box]:
    return (Box((*box.low[:2], z), (*box.high[:2], z + 1)) for z in range(box.low[2], box.high[2]))


def _velocities(job: PoremapsInput, flows: Callable[[], Iterable[Flow]]) -> Iterator[Plane]:
    for flow in flows():
        for box, plane in zip(_slices(flow.box), flow.velocity, strict=True):
            yield box, [plane[..., axis].astype("<f8") * (REYNOLDS * job.voxel_size) for axis in range(3)]


def _pressures(job: PoremapsInput, pores: Piece, flows: Callable[[], Iterable[Flow]]) -> Iterator[Plane]:
    """Pores that carry no flow get the mean gradient alone."""
    for flow in flows():
        for box, plane in zip(_slices(flow.box), flow.pressure, strict=True):
            pressure = np.where(plane != 0, plane.astype("<f8"), job.size_x_y_z[2] - 0.5 - box.low[2])
            yield box, [(pressure + _OUTLET_PRESSURE) * pores.values[box.slices(pores.box)][0]]


def _neighbourhoods(job: PoremapsInput, image: Image, team: Team) -> Iterator[Plane]:
    """100, 10 and 1 times the case along x, y and z; -1 in solid. Past a side that does not wrap is pore."""
    nx, ny, nz = job.size_x_y_z
    wraps = [side == Side.PERIODIC for side in sides_for(job.boundary, 2)]

    @lru_cache(5)
    def pores(z: int) -> NDArray[np.uint8]:
        if not (wraps[2] or 0 <= z < nz):
            return np.ones((ny, nx), np.uint8)
        return np.array(image.read(Box((0, 0, z % nz), (nx, ny, z % nz + 1)))[0] == 0, np.uint8)

    first, last = (nz * rank // team.size for rank in (team.rank, team.rank + 1))
    for z, box in enumerate(_slices(Box((0, 0, first), (nx, ny, last))), first):
        *lower, here, up, top = (pores(z + offset) for offset in range(-2, 3))
        wide = np.pad(here, 2, "wrap") if wraps[0] else np.pad(here, 2, constant_values=1)
        x = CASES[tuple(wide[2:-2, start:][:, :nx] for start in (0, 1, 3, 4))].astype("<i4")
        y = CASES[tuple(wide[start:, 2:-2][:ny] for start in (0, 1, 3, 4))]
        yield box, [np.where(here, 100 * x + 10 * y + CASES[(*lower, up, top)], -1).astype("<i4")]


def _write(team: Team, paths: list[Path], shape: Triple, planes: Iterable[Plane]) -> None:
    """Rank 0 writes for all. Over NFS, machines that write into one page of a file undo each other's work."""
    nx, ny, _ = shape
    files: list[IO[bytes]] = []

    def put(plane: Plane) -> None:
        box, arrays = plane
        x, y, z = box.low
        with write_errors(paths[0]):
            for file, array in zip(files, arrays, strict=True):
                for row, values in enumerate([array] if box.shape[0] == nx else array, y):
                    file.seek(((z * ny + row) * nx + x) * array.itemsize)
                    file.write(values.tobytes())

    with ExitStack() as publishing:
        with team.together():
            for path in paths if team.rank == 0 else []:
                with write_errors(path):
                    draft = publishing.enter_context(atomic_path(path))
                    files.append(publishing.enter_context(draft.open("wb")))
        team.funnel(planes, put)
        with team.together():
            publishing.close()
