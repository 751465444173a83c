"""The Permeability Map filter."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from vtkmodules.vtkCommonCore import vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData
from vtkmodules.vtkFiltersGeneral import vtkVertexGlyphFilter
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

from permaview.filters.captions import sample_line
from permaview.filters.fields import add_cell_array
from permaview.filters.forecast import Forecast
from permaview.filters.frame import Frame
from permaview.filters.last_solve import LastSolve, unit_job
from permaview.filters.look import MAP_SCENE
from permaview.filters.map_scene import map_scene
from permaview.filters.map_task import Blocks, MapSolving
from permaview.filters.meshes import add_array, cloud, output_of
from permaview.filters.placement import Placement
from permaview.filters.pore_filter import PoreFilter
from permaview.filters.reporting import NOT_CONVERGED, exit_statuses
from permaview.filters.scene import Scene
from permaview.filters.voxels import InputImage
from permaview.filters.world import rotated_tensor
from permaview.formats.files.atomic import check_writable
from permaview.formats.files.vti import xml_file
from permaview.formats.results.map_folder import MAP_RECORD, stored_blocks, write_map
from permaview.solver.base.boxes import Box, Triple, triple
from permaview.solver.base.caveats import codes_of
from permaview.solver.base.errors import InputError
from permaview.solver.base.labelled import LabelledLike
from permaview.solver.base.text import by
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.options import Options
from permaview.solver.parallel.team import Team
from permaview.studies.blocks import Solved
from permaview.studies.journal import Entry
from permaview.studies.maps import block_counts

MAP, CENTRES = range(2)
TENSOR, GLYPH = "permeability", "glyph"


class PermeabilityMap(PoreFilter, quantity="permeability"):
    """One permeability tensor for each block of a segmented vtkImageData.

    Port 0 is an image with one cell for each block, all on rank 0. Port 1 has the same arrays on the blocks'
    centres, for Tensor Glyph, which needs points and fails on a rank that has none. The others are a scene.
    """

    kind, has_fields = "Map", False
    output_types = ("vtkImageData", "vtkPolyData")
    scene_ports = MAP_SCENE

    def __init__(self) -> None:
        super().__init__()
        self._last: LastSolve[Blocks] | None = None
        self._entries: dict[str, list[Entry]] = {}  # by key: the blocks of the last map, and of stopped ones

    if TYPE_CHECKING:

        def SetPorous(self, porous: LabelledLike | None) -> None: ...
        def SetPorousMap(self, porous_map: str | None) -> None: ...
        def SetWalls(self, walls: str) -> None: ...
        def SetMethod(self, method: str) -> None: ...

    def SetBlockSize(self, x: int, y: int, z: int) -> None:
        """In voxels; a 0 is chosen. Where it does not divide the image, the nearest size that fills it."""
        self._change(block_size=triple((x, y, z)))

    def announce(self, placement: Placement, outputs: vtkInformationVector) -> None:
        sizes = [max(size, 0) for size in self.settings.block_size]  # `execute` reports a negative one
        _coarse(placement, sizes).announce(outputs.GetInformationObject(MAP))

    def execute(
        self, team: Team, voxels: InputImage, options: Options, outputs: vtkInformationVector
    ) -> Scene | None:
        with team.together():
            grid = _coarse(voxels.placement, self.settings.block_size)

        medium = voxels.medium
        last = self._solved(team, medium, options, grid.shape)
        blocks, warnings = last.solution
        warnings, area = medium.warnings + warnings, min(medium.edges) ** 2
        image = vtkImageData.GetData(outputs, MAP)
        grid.place(image, Box.whole(grid.shape if team.rank == 0 else (0, 0, 0)))
        arrays = _arrays(blocks, grid, area)
        for name, values in arrays.items():
            add_cell_array(image, name, (values[:0] if team.rank else values)[None, None])
        image.GetCellData().SetActiveScalars("porosity")
        image.GetCellData().SetActiveTensors(TENSOR)
        vtkPolyData.GetData(outputs, CENTRES).ShallowCopy(_centres(arrays, grid, team))
        advice = voxels.advice + self._save(team, last, medium, image, warnings)
        self._warn(team, warnings + voxels.advice)
        if not all(one.converged for one in blocks):
            exit_statuses.add(NOT_CONVERGED)
        if not self.scene.wanted:
            return None
        boundary = "mirror" if options.boundary == "auto" else options.boundary
        walls = "smooth" if options.smooth_walls else "voxel"
        line = sample_line(medium.porosity(team), medium, boundary, walls, medium.porous_fractions(team))
        facts = line, *advice
        frame = Frame.of(voxels.placement, medium.edges, voxels.rows_down)
        tensors = area * np.array([one.tensor for one in blocks])
        return map_scene(team, frame, self.quantity, medium, grid.shape, tensors, facts, warnings, last.cache)

    def _solved(self, team: Team, medium: Medium, options: Options, counts: Triple) -> LastSolve[Blocks]:
        job, folder = unit_job(medium, options), self.running.folder
        key = f"{job.fingerprint(team)} {by(counts)} {options.axes}"
        if self._last is not None and self._last.key == key:
            self._end_background()
            return self._last
        stored: list[Entry] = []
        with team.together():
            if folder is not None and team.rank == 0:
                stored = stored_blocks(folder, key)
                if not stored:
                    check_writable(folder / MAP_RECORD, overwrite=True)
        entries = self._entries.setdefault(key, [])
        if opening := team.any(stored):
            entries[:] = stored
        forecast = None if opening else Forecast.of(team, medium, options, prod(counts))
        _, blocks = self._carry_out(
            team, key, lambda: MapSolving(job, counts, options.axes, entries), forecast
        )
        self._last, self._entries, self._warned = LastSolve(key, blocks), {key: entries}, ()
        return self._last

    def _save(
        self,
        team: Team,
        last: LastSolve[Blocks],
        medium: Medium,
        image: vtkImageData,
        warnings: Sequence[str],
    ) -> tuple[str, ...]:
        """Gives the sentence that says why it could not, since the map is shown all the same."""
        if (folder := self.running.folder) is None:
            return ()
        placed = [image.GetExtent(), image.GetOrigin(), image.GetSpacing()]
        facts = {"fingerprint": last.key, "voxel_size": medium.voxel_size, "grid": placed}
        facts |= {"warnings": warnings, "warning_codes": codes_of(warnings)}
        try:
            with team.together():
                if team.rank == 0:
                    drawn = partial(xml_file, vtkXMLImageDataWriter(), image)
                    write_map(folder, facts, self._entries[str(last.key)], drawn)
        except InputError as error:
            return (self._report_unsaved(team, str(error)),)
        return ()


def _coarse(fine: Placement, sizes: Sequence[int]) -> Placement:
    """The grid of blocks, in the same place as the voxels."""
    counts = block_counts(fine.shape, sizes)
    spacing = fine.spacing * np.maximum(fine.shape, 1) / counts
    return replace(fine, start=(0, 0, 0), shape=counts, origin=fine.corner, spacing=spacing)


def _arrays(blocks: Sequence[Solved], grid: Placement, area: float) -> dict[str, NDArray[Any]]:
    def column(name: str, dtype: type = float) -> NDArray[Any]:
        return np.array([getattr(one, name) for one in blocks], dtype)

    return {
        TENSOR: area * np.array([rotated_tensor(one.tensor, grid.rotation).ravel() for one in blocks]),
        **{f"k_{rank}": area * values for rank, values in enumerate(column("principal_values").T, 1)},
        "directional": area * column("directional"),
        **{name: column(name) for name in ("porosity", "sample_fraction", "throat_width")},
        **{name: column(name, np.uint8) for name in ("diagonal_only", "converged")},
    }


def _centres(arrays: dict[str, NDArray[Any]], grid: Placement, team: Team) -> vtkPolyData:
    """This rank's share. The active tensors each fill their block: in rock, one would dwarf the others."""
    known = np.nan_to_num(arrays[TENSOR])
    largest = np.linalg.eigvalsh(known.reshape(-1, 3, 3))[:, -1:]
    glyphs = np.median(np.abs(grid.spacing)) * known / np.where(largest > 0, largest, 1)
    own = np.array_split(np.arange(len(known)), team.size)[team.rank]
    places = np.transpose(np.unravel_index(own, grid.shape, order="F")) + 0.5
    centres = cloud(grid.origin + (places * grid.spacing) @ grid.direction.T)
    for name, values in (arrays | {GLYPH: glyphs}).items():
        add_array(centres.GetPointData(), name, values[own])
    centres.GetPointData().SetActiveTensors(GLYPH)
    centres.GetPointData().SetActiveScalars("k_1")
    return output_of(vtkVertexGlyphFilter(), centres)
