"""The communicator that the solver talks on: never the caller's own, whose messages it could mix up."""

from functools import cache
from typing import Any, Protocol


class Communicator(Protocol):
    """An mpi4py communicator, told by its methods so that naming it loads no MPI."""

    def Get_size(self) -> int: ...

    def Get_rank(self) -> int: ...


def private_copy(comm: Any) -> Any:
    """The one duplicate of `comm`, which MPI frees along with it. Collective the first time."""
    copy_key, mark_key = _keys()
    if comm.Get_attr(mark_key):
        return comm
    if (copy := comm.Get_attr(copy_key)) is None:
        copy = comm.Dup()
        copy.Set_attr(mark_key, True)
        comm.Set_attr(copy_key, copy)
    return copy


@cache
def _keys() -> tuple[int, int]:
    from mpi4py import MPI

    return MPI.Comm.Create_keyval(delete_fn=lambda comm, key, copy: copy.Free()), MPI.Comm.Create_keyval()
