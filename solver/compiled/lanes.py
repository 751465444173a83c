"""Four numbers in one vector register, for kernels.

A node's four unknowns lie side by side in a row, so one instruction serves all of them, on any processor
that LLVM knows. Values add, subtract and multiply, with each other or with a number. Indices do not
wrap, and only the checked mode checks them. instructions.py has the machine code of each function here.
"""

from typing import Any

from permaview.solver.compiled.jit import instruction


@instruction
def item(array: Any, index: int) -> Any:
    """An integer array's element by flat index, as an int64."""


@instruction
def load(array: Any, row: int) -> Any:
    """The row-th group of four numbers."""


@instruction
def load_from(array: Any, index: int) -> Any:
    """The four numbers that begin at a flat index."""


@instruction
def store(array: Any, row: int, value: Any) -> None:
    """Write a row."""


@instruction
def add(array: Any, row: int, value: Any) -> None:
    """Add to a row in place."""


@instruction
def zero(like: Any) -> Any:
    """Zeros in the precision of an array or a number."""


@instruction
def lane(value: Any, index: int) -> Any:
    """One of the four numbers."""


@instruction
def with_lane(value: Any, index: int, number: float) -> Any:
    """A copy with one lane replaced."""


@instruction
def total(value: Any) -> Any:
    """The sum of the lanes."""


@instruction
def reciprocal(value: Any) -> Any:
    """1 / value, and 0 where the value is 0."""


@instruction
def link_weight(links: Any, table: Any, index: int) -> Any:
    """A link's weights by flat index.

    Links hold them directly, as row numbers of a table, or in three dimensions as the upper halves of floats.
    """


@instruction
def where_negative(value: Any, negative: Any, otherwise: Any) -> Any:
    """Lane by lane, one of two values by the sign of a third."""


@instruction
def popcount(bits: int) -> Any:
    """The number of bits that are set."""


@instruction
def count_up(counts: Any, index: int) -> Any:
    """Add 1 to an int64 that threads share, and give what it was. What this thread wrote is then seen."""


@instruction
def latest(counts: Any, index: int) -> Any:
    """Read such an int64."""


@instruction
def call(entry: int, block: int) -> Any:
    """Call the C function at an address, with one address as its argument. Gives its int32."""
