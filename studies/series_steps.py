"""A series as a study: one job for each image, and an entry with its error for one that fails."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from permaview.solver.base.errors import InputError
from permaview.solver.job import Job
from permaview.solver.parallel.agreement import DisagreementError
from permaview.studies.batches import Batch, Steps, whole_image
from permaview.studies.series import Entry, Series


def study_series(
    found: Series,
    names: Sequence[tuple[str, str]],
    steps: Sequence[float],
    job: Callable[[int], Job],
    doubts: tuple[str, ...],
    save: Callable[[Series], None],
) -> Steps[Series]:
    """Add an entry for each image to the empty series, and `save` it each time.

    Each image has a name for the table and one for its result, and `job` reads it, given its number. The
    `doubts` about the whole series are said once, with the first result.
    """

    def batch(number: int) -> Batch:
        one, span = job(number), (number / len(names), (number + 1) / len(names))
        blocks, label = whole_image(one.medium, found.boundary), f"image {number + 1} of {len(names)}"
        return Batch(one.medium, one.options, blocks, label, span, name=names[number][1])

    for number, ((name, _), step) in enumerate(zip(names, steps, strict=True)):
        try:
            (result,) = yield batch(number)
            entry, doubts = Entry(name, step, replace(result, warnings=(*result.warnings, *doubts))), ()
        except DisagreementError:
            raise
        except InputError as error:
            entry = Entry(name, step, None, str(error))
        found = replace(found, entries=(*found.entries, entry))
        save(found)
    return found
