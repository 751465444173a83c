"""Make the picture that opens the README: .venv/bin/python scripts/make_overview.py"""

from pathlib import Path

import permaview

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "overview.png"


def main() -> None:
    pores = permaview.sample("grains", 240, porosity=0.3, radius=0.06, aspect=2.2, angle=-25, seed=3)
    result = permaview.permeability(pores, voxel_size=2e-6, fields=True)
    permaview.render(result, PICTURE, lines=130, dpi=240)
    print(f"Wrote {PICTURE}, {PICTURE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
