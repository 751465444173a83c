"""Images from the data folder against what others have published for them."""

import tarfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.validation.page import Page, percent, solved

# Directional values in voxel^2, by crop, from the logs of Mosser, Dubrule and Blunt (2017).
BEREA = {"0:128,0:128,0:128": (0.0677, 0.0553, 0.0490), "0:128,256:384,0:128": (0.0740, 0.0542, 0.0147)}
# POREMAPS and OpenFOAM, in m^2 over the duct without its frame, from the repository krachdd/pseudo3D_stokes.
PRECIPITATE = {
    "no": (8.293e-11, 8.36e-11),
    "quarter": (8.011e-11, 8.09e-11),
    "half": (6.682e-11, 6.77e-11),
    "threeQuarter": (4.348e-11, 4.44e-11),
    "full": (1.984e-11, 2.04e-11),
    "fiveQuarter": (4.747e-12, 5.07e-12),
    "threeHalf": (2.605e-13, 2.84e-13),
}
# GeoChemFoam's case TSmicromodelDBS: the matrix's porosity, and the Kozeny-Carman constant in 1/m^2.
MATRIX_POROSITY, KOZENY_CARMAN = 0.429528, 6e10


def berea(page: Page) -> None:
    assert page.data is not None
    rows = []
    for crop, values in BEREA.items():
        result = solved(page.data / "rock" / "berea.zip", voxel_size=1.0, crop=crop, boundary="sealed")
        for axis, ours, theirs in zip("xyz", result.directional, values, strict=True):
            rows.append([f"`{crop}`", axis, f"{theirs:.4f}", f"{ours:.4f}", percent(ours, theirs)])
    page.table("berea", ["Crop", "Along", "Published", "permaview", "Difference (%)"], rows)


def precipitate(page: Page) -> None:
    assert page.data is not None
    rows = []
    for name, others in list(PRECIPITATE.items())[:: 3 if page.coarse else 1]:
        (path,) = page.data.glob(f"precipitate/*_{name}_full_frame.raw")
        settings = {"shape": (40, 104, 140), "crop": "2:38,2:102,:", "voxel_size": 1e-6}
        k = solved(path, **settings, boundary="periodic-sealed", axes="z").directional[2]
        rows.append(
            [name, f"{k:.3e}", *(text for other in others for text in (f"{other:g}", percent(k, other)))]
        )
    headings = ["Duct", "permaview", "POREMAPS", "Difference (%)", "OpenFOAM", "Difference (%)"]
    page.table("precipitate", headings, rows)


def two_scale(page: Page) -> None:
    """In both images, grey / 255 is the open share of a voxel."""
    assert page.data is not None
    fine, coarse = (_packed(page.data / "two_scale", *one) for one in (("6000", 6000), ("DBS1200", 1200)))
    periodic = {"boundary": "periodic", "axes": "x"}
    resolving = periodic | {"voxel_size": 1e-6, "pore": "128:255", "walls": "smooth"}
    cell = np.full(coarse.shape, solved(fine[:100, 2000:2100], **resolving).directional[0])
    porosity = MATRIX_POROSITY + (1 - MATRIX_POROSITY) * coarse / 255
    with np.errstate(divide="ignore"):
        theirs = porosity**3 / (1 - porosity) ** 2 / KOZENY_CARMAN
    resolved = None if page.coarse else solved(fine, **resolving).directional[0]
    rows = [] if resolved is None else [["resolved", "", f"{resolved:.3e}", ""]]
    for name, pores, k in (
        ("Brinkman, with the k of one resolved cell", coarse >= 128, cell),
        ("Brinkman, with GeoChemFoam's map", theirs > 10 * 5e-6**2, theirs),
    ):
        ours = solved(pores, voxel_size=5e-6, porous=k, **periodic).directional[0]
        rows.append([name, f"{k.min():.3e}", f"{ours:.3e}", percent(ours, resolved) if resolved else ""])
    page.table("two-scale", ["Solve", "k of the matrix (m²)", "K (m²)", "Difference (%)"], rows)


def _packed(folder: Path, name: str, side: int) -> NDArray[np.uint8]:
    with tarfile.open(folder / f"TSmicromodel{name}.raw.tar.gz") as archive:
        file = archive.extractfile(f"TSmicromodel{name}.raw")
        assert file is not None
        return np.frombuffer(file.read(), np.uint8).reshape(side, side)
