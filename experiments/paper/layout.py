"""A table as text: under each published row stands ours, and for a WCER the exact solver's."""

from experiments.markdown import markdown_table
from experiments.paper.tables import PaperTable

LEGEND = (
    "printed: as in the paper. ours: the paper's method, run here. exact: the exact solver. "
    "Printed times are from the authors' machine and code."
)


def headers(table: PaperTable) -> list[str]:
    return ["", "", *table.columns]


def lines(table: PaperTable) -> list[list[str]]:
    parts = ("printed", "ours", "exact") if table.rewards() else ("printed", "ours")
    return [
        [label if part == "printed" else "", part, *map(_number, table.part(part)[row])]
        for row, label in enumerate(table.rows)
        for part in parts
    ]


def markdown(table: PaperTable) -> str:
    return f"## {table.title}\n\n{markdown_table(headers(table), lines(table), left=2)}"


def _number(value: float | None) -> str:
    return "skipped" if value is None else f"{value:.3f}"
