"""A table as text: under each published row stands ours, and for a WCER the exact solver's."""

from collections.abc import Iterable

from experiments.paper.tables import Table

LEGEND = (
    "printed: as in the paper. ours: the paper's method, run here. exact: the exact solver. "
    "Printed times are from the authors' machine and code."
)


def headers(table: Table) -> list[str]:
    return ["", "", *table.columns]


def lines(table: Table) -> list[list[str]]:
    parts = ("printed", "ours", "exact") if table.rewards() else ("printed", "ours")
    return [
        [label if part == "printed" else "", part, *map(_number, table.part(part)[row])]
        for row, label in enumerate(table.rows)
        for part in parts
    ]


def markdown(table: Table) -> str:
    rule = ["---", "---", *["---:"] * len(table.columns)]
    return f"## {table.title}\n\n" + "".join(map(_row, [headers(table), rule, *lines(table)]))


def _number(value: float | None) -> str:
    return "skipped" if value is None else f"{value:.3f}"


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |\n"
