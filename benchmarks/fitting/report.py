"""A fit beside what is shipped, as a table in Markdown."""

from collections.abc import Iterable, Sequence


def print_table(
    title: str, rows: Iterable[Sequence[str]], columns: Sequence[str] = ("Shipped", "Fitted")
) -> None:
    for cells in ([title, *columns], ["---"] * (1 + len(columns)), *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)
