"""Kernels with planted faults. Prints, as JSON, what each way to reach one raises.

A line that is meant to fail ends in a comment with the names of its cases.
"""

import json
import traceback

import numpy as np

from permaview.solver.compiled.jit import inline, kernel
from permaview.solver.compiled.lanes import (
    add,
    count_up,
    item,
    lane,
    latest,
    link_weight,
    load,
    load_from,
    store,
    with_lane,
    zero,
)
from permaview.solver.multigrid.program import Program
from permaview.solver.parallel.threads import Workers


@inline
def fetch(numbers, index):
    return numbers[index]  # inline


@kernel
def access(case, index, rows, numbers):
    """Each case is in range up to the index 3."""
    nothing = zero(rows)
    if case == 0:
        rows[index, 0] = 1  # write, program, nested, thread
    elif case == 1:
        return fetch(numbers, 0) + numbers[index]  # after_inline
    elif case == 2:
        return fetch(numbers, index)  # inline
    elif case == 3:
        return max(
            numbers[0],
            numbers[index],  # continued
            numbers[1],
        )
    elif case == 4:
        n = 0
        while numbers[n] < index:  # loop
            n += 1
    elif case == 5:
        return item(numbers, index)  # item, negative, lanes_in_program
    elif case == 6:
        load(rows, index)  # load
    elif case == 7:
        load_from(rows, index + 9)  # load_from
    elif case == 8:
        store(rows, index, nothing)  # store
    elif case == 9:
        add(rows, index, nothing)  # add
    elif case == 10:
        link_weight(numbers, rows, index)  # link
    elif case == 11:
        link_weight(numbers, rows[1:], index - 1)  # table
    elif case == 12:
        lane(nothing, index)  # lane
    elif case == 13:
        with_lane(nothing, index, 1.0)  # with_lane
    elif case == 14:
        latest(numbers, index)  # latest
    else:
        count_up(numbers, index)  # count_up
    return 0


def arguments(case, index):
    return case, index, np.zeros((4, 4)), np.arange(4, dtype=np.int64)


def raised(function, *given):
    try:
        function(*given)
    except IndexError as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [[frame.name, frame.lineno] for frame in frames if frame.name in ("access", "fetch")]
        return {"frames": ours, "message": str(error), "text": traceback.format_exc()}


def program(case):
    return Program([[[access.bound(*arguments(case, 3))], [access.bound(*arguments(case, 4))]]])


if __name__ == "__main__":
    names = "write after_inline inline continued loop item load load_from store add link table lane"
    found = {}
    for case, name in enumerate([*names.split(), "with_lane", "latest", "count_up"]):
        access(*arguments(case, 3))
        found[name] = raised(access, *arguments(case, 4))
    found["negative"] = raised(access, *arguments(5, -1))
    with Workers(2) as workers:
        found["thread"] = raised(workers.run, lambda thread: access(*arguments(0, 3 + thread)), 2)
        found["program"] = raised(program(0).run, workers)
        found["lanes_in_program"] = raised(program(5).run, workers)
        found["nested"] = raised(Program([program(0)]).run, workers)
    print(json.dumps(found))
