"""How advice names an option: as the command line does, unless a filter has its own way."""

from dataclasses import dataclass

from permaview.solver.base.boxes import Box, Triple


@dataclass(frozen=True)
class Spelling:
    corner: Triple = (0, 0, 0)  # where the voxels at hand begin in the user's image
    cropped: bool = False

    def option(self, name: str, value: str = "") -> str:
        return f"--{name} {value}".rstrip()

    def crop(self, box: Box) -> str:
        box = box.moved(self.corner)
        return "--crop " + ",".join(f"{low}:{high}" for low, high in zip(box.low, box.high, strict=True))
