"""Refuse ranks that were asked for different things: together they would solve a splice, or hang."""

import hashlib
import os
from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass

import numpy as np

from permaview.solver.base.errors import InputError
from permaview.solver.parallel.team import Team

ADVICE = "give them all the same, or let each work by itself with --independent (in Python, with no comm)"
_MOST_SHOWN = 12  # numbers of an array


class DisagreementError(InputError):
    """It ends the whole job, also a series, which goes on after other errors."""


def check_agreement(team: Team, *holders: object, **settings: object) -> None:
    """Collective. Compares the settings, and the fields of dataclasses. Only the threads may differ."""
    if team.size == 1:
        return
    for holder in holders:
        assert is_dataclass(holder)
        settings |= {field.name: getattr(holder, field.name) for field in fields(holder)}
    own = {name: spelled(value) for name, value in settings.items() if name != "threads"}
    first = team.broadcast(own)
    if not team.any(own != first):
        return
    rank, other = next(pair for pair in enumerate(team.allgather(own)) if pair[1] != first)
    name = next(name for name in first | other if first.get(name) != other.get(name))
    raise team.shared(
        DisagreementError(
            f"The ranks were given different values for {name.replace('_', ' ')} ({first.get(name)} on rank "
            f"0, {other.get(name)} on rank {rank}); {ADVICE}."
        )
    )


def check_same_place(team: Team, **paths: str | os.PathLike[str] | None) -> None:
    """Collective. The paths may be spelled alike, or lead to one place."""
    if team.size > 1 and len(set(team.allgather(spelled(paths)))) > 1:
        real = {name: path and os.path.realpath(os.path.expanduser(path)) for name, path in paths.items()}
        check_agreement(team, **real)


def spelled(value: object) -> str:
    """One text for equal values, whatever holds them."""
    if isinstance(value, np.ndarray) and value.size > _MOST_SHOWN:
        return f"an array with the digest {hashlib.sha256(value.tobytes()).hexdigest()[:12]}"
    if isinstance(value, np.ndarray | np.generic):
        return spelled(value.tolist())
    if isinstance(value, Mapping):
        return "{" + ", ".join(sorted(f"{spelled(key)}: {spelled(value[key])}" for key in value)) + "}"
    if isinstance(value, Set):
        return "{" + ", ".join(sorted(map(spelled, value))) + "}"
    if isinstance(value, list | tuple | range):
        return "(" + ", ".join(map(spelled, value)) + ")"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
