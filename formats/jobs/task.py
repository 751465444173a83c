"""Work on a job that can be done in this process or in a child."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from permaview.formats.files.records import exact_json
from permaview.solver.job import Job
from permaview.solver.method.progress import Progress, ProgressCallback
from permaview.solver.parallel.team import Team

A = TypeVar("A")
Record = Mapping[str, Any]
EVENTS, ORDER = "events.jsonl", "order.json"


@dataclass(frozen=True)
class Link:
    """A child's side of the temporary folder that it shares with its parent."""

    folder: Path
    team: Team
    telling: "threading.Lock" = field(default_factory=threading.Lock)

    def tell(self, **event: Any) -> None:
        """Only rank 0 is heard. Any thread may call it."""
        if self.team.rank == 0:
            with self.telling, (self.folder / EVENTS).open("a") as file:
                file.write(exact_json(event) + "\n")

    def progress(self, progress: Progress) -> None:
        self.tell(progress=progress)


class Task(ABC, Generic[A]):
    """`run` gives the answer here. The other four methods give the same one by way of a child.

    The parent writes an `order`. The child `serve`s it, and tells what it finds. The parent `hear`s each
    of those events, and once the child has finished it puts the `answer` together. Records must suit JSON,
    and arrays go through files in the shared folder. The parent holds the whole medium.
    """

    job: Job

    @abstractmethod
    def run(self, team: Team, progress: ProgressCallback) -> A:
        """Collective. `progress` can cancel it by raising."""

    @abstractmethod
    def order(self, folder: Path) -> Record:
        """What a child has to know beside the job."""

    @classmethod
    @abstractmethod
    def serve(cls, job: Job, order: Record, link: Link) -> None:
        """Collective over the child's ranks."""

    @abstractmethod
    def hear(self, event: Record) -> None: ...

    @abstractmethod
    def answer(self, folder: Path) -> A: ...
