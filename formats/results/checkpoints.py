"""What a stopped run needs to go on: its finished axes, and a record of the image and settings."""

import hashlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from permaview.formats.files.atomic import write_text
from permaview.formats.files.errors import damaged
from permaview.formats.files.records import json_text, plain, read_record
from permaview.formats.results.result_file import stored_errors
from permaview.solver.base.boxes import AXES, Box, Piece, Triple, triple
from permaview.solver.base.declarations import decisive_values
from permaview.solver.base.errors import InputError
from permaview.solver.base.version import VERSION
from permaview.solver.geometry.medium import Medium
from permaview.solver.method.outcome import AxisRun
from permaview.solver.options import Options, PermeabilityOptions
from permaview.solver.parallel.team import Team

FORMAT = 1
Identity = dict[str, Any]
_CHECKSUMS = {"image": "its pores differ", "outside": "its voxels differ", "level_set": "its values differ"}
_CHECKSUMS |= {"phase": "its voxels differ", "porous_matter": "its voxels or permeabilities differ"}


def run_identity(medium: Medium, options: Options, with_fields: bool, team: Team) -> Identity:
    """All that decides the answer, and the version that began the run."""
    masks = medium.masks
    bits = None if medium.level is None else Piece(medium.box, medium.level.view(np.uint32))
    identity: Identity = plain(
        {"quantity": options.quantity}
        | {
            "crop": [medium.crop.low, medium.crop.high],
            "image": mask_checksum(medium.mask, medium.shape, team),
        }
        | {"voxel_size": medium.voxel_size, "depth": medium.depth, "region": medium.region}
        | {"outside": mask_checksum(masks["outside"], medium.shape, team) if "outside" in masks else None}
        | decisive_values(options)
        | ({"phase": mask_checksum(masks["phase"], medium.shape, team)} if "phase" in masks else {})
        | ({} if medium.porous is None else {"porous_matter": _porous_checksums(medium, team)})
        | {"level_set": None if bits is None else mask_checksum(bits, medium.shape, team)}
        | {
            "axes": "".join(AXES[axis] for axis in options.flow_axes),
            "fields": with_fields,
            "version": VERSION,
        }
    )
    return identity


def _porous_checksums(medium: Medium, team: Team) -> list[str]:
    assert medium.porous is not None
    pieces = medium.masks["porous"], Piece(medium.box, medium.porous.view(np.uint32))
    return [mask_checksum(piece, medium.shape, team) for piece in pieces]


def mask_checksum(pores: Piece, shape: Triple, team: Team) -> str:
    """The sum of a[x] b[y] c[z] over the pores, modulo 2^64, with random odd weights.

    Unlike a digest it is the same however the image is divided, so long as the pieces do not overlap.
    Whole numbers in place of a mask multiply their terms.
    """
    a, b, c = (
        np.frombuffer(hashlib.shake_128(axis.encode()).digest(8 * size), "<u8")[low:high] | np.uint64(1)
        for axis, size, low, high in zip(AXES, shape, pores.box.low, pores.box.high, strict=True)
    )
    own = sum(int(weight) * int(b @ (plane @ a)) for weight, plane in zip(c, pores.values, strict=True))
    return f"{sum(team.allgather(own)) % (1 << 64):016x}"


def check_same_run(folder: Path, saved: object, identity: Identity, defaults: Identity | None = None) -> None:
    """Refuse to go on with another run. The version may differ.

    An option that one side does not name had its default there: that of `Options`, of `defaults`, or None.
    """
    if not isinstance(saved, dict):
        raise InputError(f"{folder} holds a result that cannot be resumed; give --overwrite to replace it.")
    usual = (
        plain(decisive_values(PermeabilityOptions()))
        | {"quantity": PermeabilityOptions.quantity}
        | (defaults or {})
    )
    for key in ("quantity", *identity, *saved):  # other differences follow from the first
        then, now = (record.get(key, usual.get(key)) for record in (saved, identity))
        if key != "version" and then != now:
            change = _CHECKSUMS.get(key, f"{then} then, {now} now")
            raise InputError(
                f"The run in {folder} cannot be resumed, because the {key.replace('_', ' ')} changed "
                f"({change}); give --overwrite to start again."
            )


@dataclass(frozen=True)
class Checkpoint:
    identity: Identity
    runs: tuple[AxisRun, ...] = ()
    boxes: tuple[Box, ...] = ()  # of the field files, by rank
    generation: int = 0

    def write(self, path: Path) -> None:
        write_text(path, json_text({"format": FORMAT} | asdict(self)))

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        record = read_record(path, FORMAT)
        try:
            runs = tuple(map(_axis_run, record["runs"]))
            boxes = tuple(Box(triple(box["low"]), triple(box["high"])) for box in record["boxes"])
            return cls(record["identity"], runs, boxes, int(record["generation"]))
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise damaged(path, repr(error)) from error


def _axis_run(record: dict[str, Any]) -> AxisRun:
    numbers: dict[str, Any] = {
        key: tuple(np.array(record[key], float).reshape(3).tolist()) for key in ("flux", "drive")
    }
    (numbers["estimated_error"],) = stored_errors([record["estimated_error"]])
    numbers["history"] = stored_errors(record.get("history", ()))
    numbers["flow_shares"] = tuple(map(float, record.get("flow_shares", ())))
    return AxisRun(**record | numbers)
