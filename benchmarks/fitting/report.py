"""A fit beside what is shipped, as a table in Markdown."""

from collections.abc import Iterable, Sequence


def print_table(title: str, rows: Iterable[Sequence[str]]) -> None:
    for cells in ([title, "Shipped", "Fitted"], ["---"] * 3, *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
