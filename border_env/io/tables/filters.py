"""Keep the rows of a table that have, or lack, certain values."""

import logging
from collections.abc import Iterable, Mapping, Sequence

from border_env.io.tables.headings import letters
from border_env.io.tables.sheets import is_error, listing
from border_env.io.tables.table import Table
from border_env.support.names import loosened
from border_env.support.spelling import arguments
from border_env.support.suggestions import suggestion

logger = logging.getLogger("border_env")


def filter_rows(table: Table, conditions: Mapping[str, Sequence[str]]) -> None:
    """Apply `Selection.conditions`. A value that no row has is a slip, so it is refused."""
    wanted, phrases = [True] * len(table.rows), []
    for key, values in conditions.items():
        label, excludes = key.removesuffix("!").strip(), key.endswith("!")
        if (column := table.find([label], f"heading {label!r}")) is None:
            raise table.lacks(label, remedy=f"{arguments('where')} needs one of these")
        cells = table.texts(column, errors=True)
        present = {cell: loosened(cell) for cell in dict.fromkeys(cells)}
        for value in values:
            if loosened(value) not in present.values():
                hint = suggestion(value, present) or f"; it has {listing(present, 12)}"
                cause = f"{table.title}: no row has {value!r} under {label!r}{hint}"
                if not excludes:
                    raise ValueError(cause)
                logger.warning(cause)
        sought = set(map(loosened, values))
        passing = {cell for cell, form in present.items() if (form in sought) != excludes}
        _warn_of_lookalikes(
            table.title,
            label,
            values,
            (cell for cell, form in present.items() if form not in sought),
        )
        wanted = [so_far and cell in passing for so_far, cell in zip(wanted, cells, strict=True)]
        phrases.append(f"{label!r} is {'not ' * excludes}{' or '.join(map(repr, values))}")
    where = " and ".join(phrases)
    if not any(wanted):
        raise ValueError(f"{table.title} has no row where {where}")
    table.keep(wanted)
    logger.info(f"{table.title}: kept {len(table.rows):,} of {len(wanted):,} rows, where {where}")


def _warn_of_lookalikes(
    title: str, label: str, values: Sequence[str], others: Iterable[str]
) -> None:
    """Tell of "Trucks." or "#N/A" where "Trucks" was asked for. In a number, marks matter."""
    words = {letters(value): value for value in values if any(map(str.isalpha, value))}
    for cell in others:
        if value := values[0] if is_error(cell) else words and words.get(letters(cell)):
            logger.warning(f"{title}: {cell!r} under {label!r} does not count as {value!r}")
            return
