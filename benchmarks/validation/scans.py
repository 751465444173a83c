"""Images from the data folder against what others have published for them."""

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
