"""The ranks that work on one image. A serial run is a team of one, and needs no MPI library."""

import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from permaview.solver.base.errors import InputError
from permaview.solver.parallel.communicators import Communicator as Communicator
from permaview.solver.parallel.communicators import private_copy
from permaview.solver.parallel.launcher import check_ranks_can_meet, launched_ranks, size_is_hidden

T = TypeVar("T")
Message = tuple[int, NDArray[Any]]  # the other rank, and a contiguous buffer

_EXCHANGE, _FUNNEL = 1, 2  # tags
_LONGEST_MESSAGE = 1 << 30  # bytes; MPI before version 4 counts in 32 bits


class Team:
    """A thin layer over an mpi4py communicator, or over none. Methods are collective."""

    def __init__(self, comm: Communicator | None = None) -> None:
        self.size: int = 1 if comm is None else comm.Get_size()
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self._given: Any = comm

    @cached_property
    def comm(self) -> Any:
        """None for a team of one. To ask for it is collective."""
        return private_copy(self._given) if self.size > 1 else None

    @classmethod
    def launched(cls) -> "Team":
        """All the ranks that mpirun or srun started, or a team of one without a launcher."""
        expected = launched_ranks()
        if expected == 1 and not size_is_hidden():
            return cls()
        check_ranks_can_meet()
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            if expected == 1:  # if there are other ranks, they refuse
                return cls()
            raise InputError(
                f"Started on {expected} ranks, but mpi4py finds no MPI library; run `permaview doctor`."
            ) from error
        if MPI.COMM_WORLD.Get_size() == 1 and expected > 1:
            raise InputError(
                f"The launcher started {expected} separate jobs, because it belongs to another MPI than "
                "the one that mpi4py loads; run `permaview doctor`, or give --independent if that is meant."
            )
        return cls(MPI.COMM_WORLD)

    def sum(self, values: ArrayLike) -> NDArray[Any]:
        return self._reduce(values, "SUM")

    def max(self, values: ArrayLike) -> NDArray[Any]:
        return self._reduce(values, "MAX")

    def any(self, flag: object) -> bool:
        return bool(self.max(int(bool(flag))))

    def _reduce(self, values: ArrayLike, operation: str) -> NDArray[Any]:
        result = np.array(values, order="C")
        if result.dtype.kind == "i":  # numpy 1 on Windows would choose 32 bits, on the ranks where they fit
            result = result.astype(np.int64, copy=False)
        if self.comm is not None:
            from mpi4py import MPI

            self.comm.Allreduce(MPI.IN_PLACE, result, getattr(MPI, operation))
        return result

    def allgather(self, item: T) -> list[T]:
        return [item] if self.comm is None else self.comm.allgather(item)

    def broadcast(self, item: T) -> T:
        """Rank 0's item."""
        return item if self.comm is None else self.comm.bcast(item)

    def exchange(self, sends: Sequence[Message], receives: Sequence[Message]) -> None:
        """Send and receive buffers. Between two ranks they match in order; a rank may name itself."""
        own = (buffer for rank, buffer in sends if rank == self.rank)
        for rank, buffer in receives:
            if rank == self.rank:
                buffer[...] = next(own)
        if self.comm is None:
            return
        requests = []
        for post, messages in ((self.comm.Irecv, receives), (self.comm.Isend, sends)):
            for rank, buffer in messages:
                if rank != self.rank and buffer.size:
                    data = np.frombuffer(buffer.data, np.uint8)
                    for start in range(0, data.size, _LONGEST_MESSAGE):
                        requests.append(post(data[start : start + _LONGEST_MESSAGE], rank, tag=_EXCHANGE))
        for request in requests:
            request.Wait()

    def funnel(self, items: Iterable[T], take: Callable[[T], None]) -> None:
        """Call `take` on rank 0 with each rank's items, one at a time. Errors are raised on every rank."""
        with self.together():
            if self.rank:
                try:
                    for item in items:
                        self.comm.ssend([item], 0, _FUNNEL)
                finally:
                    self.comm.ssend([], 0, _FUNNEL)
                return
            arriving = self._arrivals()
            try:
                for item in items:
                    take(item)
                    for other in islice(arriving, self.size - 1):
                        take(other)
                for other in arriving:
                    take(other)
            finally:
                deque(arriving, 0)  # or the others would wait for ever

    def _arrivals(self) -> Iterator[Any]:
        senders = deque(range(1, self.size))
        while senders:
            rank = senders.popleft()
            for item in self.comm.recv(source=rank, tag=_FUNNEL):
                senders.append(rank)
                yield item

    @contextmanager
    def together(self) -> Iterator[None]:
        """Raise on every rank what the body raised on any. The body must hold no collective call."""
        if self.comm is None:
            yield
            return
        failure: Exception | None = None
        try:
            yield
        except Exception as error:
            failure = error
        if self.any(failure is not None):
            first = next(error for error in self.allgather(_portable(failure)) if error is not None)
            raise self.shared(first) from failure

    @staticmethod
    def shared(error: Exception) -> Exception:
        """Mark an error that every rank raises at the same point, so that `guard` lets it pass."""
        error.__dict__["on_every_rank"] = True
        return error

    @contextmanager
    def guard(self) -> Iterator[None]:
        """End the whole job if this rank alone fails: the others would wait for it for ever."""
        try:
            yield
        except Exception as error:
            if self.size == 1 or getattr(error, "on_every_rank", False):
                raise
            print(f"permaview: rank {self.rank} failed: {type(error).__name__}: {error}", file=sys.stderr)
            sys.stderr.flush()
            self._given.Abort(1)


def _portable(error: Exception | None) -> Exception | None:
    """The error, or its text if it would not survive the trip to another rank."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
