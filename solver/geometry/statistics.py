"""What can be read off a medium without solving, and the boundary that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np
from numpy.typing import NDArray

from permaview.solver.base.arrays import Flags, Integers, Mask
from permaview.solver.geometry.carriers import carriers_continue
from permaview.solver.geometry.domain import Domain
from permaview.solver.geometry.medium import Medium
from permaview.solver.geometry.smooth_surface import smooth_area
from permaview.solver.geometry.surface import count_walls, looks_periodic, staircase_area
from permaview.solver.geometry.texture import Texture


@dataclass(frozen=True, eq=False)
class ImageStatistics:
    """The same on every rank, but for its part of the domain."""

    domain: Domain
    porosity: float  # of the sample
    sample_fraction: float
    walls: list[Integers]  # between pore and solid, as `count_walls` gives them
    periodic: bool  # whether it looks so
    texture: Texture
    phase_fractions: tuple[float, ...] = ()  # of the sample, for each of the medium's `phases`
    porous_fractions: tuple[float, ...] = ()  # of the sample, by phase

    @property
    def fluid(self) -> float:
        """The sample's share that a flow can pass."""
        return self.porosity + sum(self.porous_fractions)

    @classmethod
    def of(cls, domain: Domain) -> "ImageStatistics":
        """Collective."""
        medium, team = domain.medium, domain.team
        porosity, fraction, walls = (
            medium.porosity(team),
            medium.sample_fraction(team),
            count_walls(domain, medium.pores),
        )
        shares, between, named = [porosity * fraction], walls, list[float]()
        grades, levels = medium.pores.view(np.uint8), [1]
        if medium.phase is not None:
            counts = [np.count_nonzero(medium.phase == n) for n in range(1, len(medium.conductivities))]
            shares = (team.sum(np.array(counts, np.int64)) / domain.voxels).tolist()
            between, named = count_walls(domain, medium.phase), [share / fraction for share in shares]
        elif medium.porous is not None:
            grades, sizes = _kinds(medium.pores, medium.porous)
            between, shares = count_walls(domain, grades), (team.sum(sizes)[1:] / domain.voxels).tolist()
            levels = (1 + np.flatnonzero(shares)).tolist()
        periodic = looks_periodic(between, [*shares, 1 - sum(shares)], domain.voxels)
        if periodic and medium.phase is not None:
            table = _grades_of(medium.conductivities)
            grades, levels = table[medium.phase], np.unique(table[table > 0]).tolist()
        periodic = periodic and carriers_continue(domain, grades, levels)
        if medium.outside is not None:
            # The sleeve is no part of the sample. Each face between two of three phases bounds both of them.
            solid, sleeve = (
                count_walls(domain, mask) for mask in (medium.pores | medium.outside, medium.outside)
            )
            walls = [(a + b - c) // 2 for a, b, c in zip(walls, solid, sleeve, strict=True)]
            if medium.phase is not None:
                marked = count_walls(domain, np.where(medium.outside, np.uint8(255), medium.phase))
                between = [a - b for a, b in zip(marked, sleeve, strict=True)]
        kinds, contacts = ([porosity], walls) if medium.phase is None else (named, between)
        texture = Texture(domain, np.array([1 - sum(kinds), *kinds]), contacts, fraction)
        porous = medium.porous_fractions(team)
        return cls(domain, porosity, fraction, walls, periodic, texture, tuple(named), porous)

    def porous_texture(self) -> Texture:
        """Collective. That of a conductor with one phase for each factor of 4 in the porous voxels' k.

        Darcy's law is Ohm's. Open pores that do not connect help the flow as a phase with four times the
        largest k would.
        """
        medium, team = self.domain.medium, self.domain.team
        assert medium.porous is not None
        kinds, sizes = _kinds(medium.pores, medium.porous)
        sums = np.zeros(256)
        for plane, values in zip(kinds, medium.porous, strict=True):
            sums += np.bincount(plane.ravel(), values.ravel(), 256)
        sizes = team.sum(sizes)
        means, present = team.sum(sums) / np.maximum(sizes, 1), 1 + np.flatnonzero(sizes[1:])
        means[255] = 4 * means.max()
        numbers = np.zeros(256, np.uint8)
        numbers[present] = 1 + np.arange(len(present))
        phase, phases = numbers[kinds], tuple((float(kind), float(means[kind])) for kind in present)
        conductor = replace(medium, pores=phase > 0, phase=phase, phases=phases)
        return ImageStatistics.of(replace(self.domain, medium=conductor)).texture

    def usual_boundary(self, medium: Medium) -> str:
        """What "auto" stands for."""
        return "sealed" if medium.sleeved else "periodic" if self.periodic else "mirror"

    def specific_surface(self, boundary: str) -> float:
        """Of the voxels' faces."""
        return self._per_volume(staircase_area(self.walls, boundary == "periodic", self.domain.medium.edges))

    def smooth_specific_surface(self, boundary: str) -> float:
        """Collective. Of the smooth surface that they sample."""
        return self._per_volume(smooth_area(self.domain, boundary == "periodic"))

    def _per_volume(self, area: float) -> float:
        medium = self.domain.medium
        plates = 2 * self.porosity / medium.depth if medium.depth else 0
        return area / max(round(medium.voxels * self.sample_fraction), 1) + plates


def _grades_of(conductivities: Sequence[float]) -> Flags:
    """0 for an insulator, and from 1 up one for each factor of 4."""
    least = min(value for value in conductivities if value)
    return np.array([1 + int(log(value / least, 4)) if value else 0 for value in conductivities], np.uint8)


def _kinds(pores: Mask, porous: NDArray[np.float32]) -> tuple[Flags, Integers]:
    """0 for solid, 255 for pore, and between them one for each factor of 4 in k; and the voxels of each."""
    kinds, counts = np.empty(pores.shape, np.uint8), np.zeros(256, np.int64)
    for z, plane in enumerate(kinds):
        plane[...] = np.where(pores[z], 255, porous[z].view(np.int32) >> 24)
        counts += np.bincount(plane.ravel(), minlength=256)
    return kinds, counts
