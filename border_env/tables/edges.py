"""Tables of roads: one row for each, with its two ends and its length."""

from collections.abc import Mapping

from border_env.numerics import checks
from border_env.tables.sheets import TableFile
from border_env.tables.table import Table, by_headings, read_table
from border_env.text.directory import Directory, tidy

ENDS = {
    "from": ("from", "source", "origin", "start"),
    "to": ("to", "target", "destination", "end"),
}
HEADINGS = {
    **ENDS,
    "length": ("length", "distance", "km", "length km", "distance km", "weight", "cost"),
    "one_way": ("one_way", "directed"),
}
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "x"), True),
    **dict.fromkeys(("no", "n", "false", "f", "0"), False),
}


def read_edges(
    file: TableFile, directory: Directory, *, columns: Mapping[str, str], one_way: bool
) -> list[tuple[int, int, float, bool]]:
    """Return (from, to, length, one way) for each row. `one_way` holds where a row is silent."""
    headings = {**HEADINGS, **{role: (label,) for role, label in columns.items()}}
    table = read_table(file, by_headings(headings), "the columns from, to and length")
    found = table.find_columns(headings, required=["from", "to", "length", *columns])
    if not table.rows:
        raise ValueError(f"{table.title} has a header but no edges")
    origins, targets = (table.locations(found[end], directory).tolist() for end in ENDS)
    lengths = table.numbers(found["length"])
    checks.require_amounts(table.label(found["length"]), lengths)
    directed = [
        _answer(table, found["one_way"], row, one_way) if "one_way" in found else one_way
        for row in range(len(table.rows))
    ]
    table.log_columns(found)
    return list(zip(origins, targets, lengths.tolist(), directed, strict=True))


def _answer(table: Table, column: int, row: int, default: bool) -> bool:
    cell = tidy(table.rows[row][column])
    if cell and cell.casefold() not in _ANSWERS:
        raise ValueError(f"{table.place(column, row)}: {cell!r} is neither yes nor no")
    return _ANSWERS.get(cell.casefold(), default)
