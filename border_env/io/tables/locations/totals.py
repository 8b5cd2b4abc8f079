"""Rows that sum other rows. Patrolled as places, they would draw the patrol to nowhere."""

import logging
import re
from collections.abc import Callable, Sequence

import numpy as np

from border_env.io.tables.table import Table
from border_env.support import checks
from border_env.support.arrays import Bools, Floats, Ints
from border_env.support.spelling import arguments

_PLAIN = "razem|toplam|итого|всего"
_WORDS = r"(?:grand|sub|sous)?[ -]?tota(?:ls?|les?|ux|al)|(?:gesamt|zwischen)summe|(?:ins)?gesamt"
_SUM = "sum|suma|summe"
"""Within a longer name these are too often part of a place's."""
_UNSPACED = "合计|合計|总计|總計|小计|小計|합계"
_STEMS = f"tota|sum|gesamt|{_PLAIN}|{_UNSPACED}".split("|")
"""One is in each of the words. They rule out a long column far sooner than the patterns do."""
_ALONE = re.compile(rf"\W*(?:{_WORDS}|{_PLAIN}|{_SUM}|{_UNSPACED})(?: ?\(.*)?\W*", re.IGNORECASE)
_AMONG = re.compile(
    rf"(?<![^\W_])(?:{_WORDS}|{_PLAIN}|summe|sum of|(?:{_SUM})$)(?![^\W_])|{_UNSPACED}",
    re.IGNORECASE,
)
_ROUNDED, _CLOSE, _EXACT = 1e-2, 1e-3, 1e-11
_LONGEST = 200
_MOST_WORDS = 4
"""In a label. A longer cell is a remark."""
_MOST_BY_LUCK = 2
_MOST_SECTIONS = 20

logger = logging.getLogger("border_env")


def is_total(cell: str) -> bool:
    return len(cell) < _LONGEST and bool(_ALONE.fullmatch(cell))


def drop_totals(
    table: Table, names: Sequence[str] | None, labels: Sequence[int], rewards: Callable[[], Floats]
) -> None:
    """Leave out the rows that are called totals, and whose rewards bear it out.

    Args:
        labels: other columns in which "Total" may stand, in place of a month or a region.
    """
    called, labelled, worded = _suspects(table, names, labels)
    suspects = called | labelled | worded
    if not suspects.any() or len(suspects) == 1:
        return
    amounts = np.nan_to_num(rewards()).clip(0, checks.LARGEST)  # what is beyond is refused later
    sums = _sums(amounts, called, labelled | worded)
    if worded.any() and not (sums & worded).any():  # then they must not cut the others' sections
        sums = _sums(amounts, called, labelled)
    if len(amounts) == 2 and not any(map(is_total, table.rows[1])):
        sums[:] = False

    def some(rows: Bools) -> str:
        found = np.flatnonzero(rows).tolist()
        first = [
            table.row_name(row) + (f" ({names[row]!r})" if names and names[row] else "")
            for row in found[:5]
        ]
        return ", ".join(first) + (f" and {len(found) - 5:,} more" if found[5:] else "")

    if sums.any():
        logger.info(
            f"{table.title}: left out the total{'s' * (int(sums.sum()) > 1)} in {some(sums)}"
        )
    if (kept := suspects & ~sums).any():
        logger.warning(
            f"{table.title}: kept {some(kept)}, called a total but not the sum of the rows beside "
            f"it; to leave a row out, use {arguments(where='HEADING!=VALUE')}"
        )
    table.keep((~sums).tolist())


def _suspects(
    table: Table, names: Sequence[str] | None, labels: Sequence[int]
) -> tuple[Bools, Bools, Bools]:
    """Mark the rows called totals: by their names, by another cell, or only as in "Total day"."""
    names = names or [""] * len(table.rows)
    nameless, labelled = np.array([not name for name in names]), np.zeros(len(names), bool)
    worded = labelled.copy()
    for column in labels:
        cells = table.cells(column)
        if (marks := _marked(cells, _is_called_total)).any() and not marks.all():
            labelled |= (marks & nameless) | _marked(cells, is_total)
            worded |= marks & _marked(cells, lambda cell: len(cell.split()) <= _MOST_WORDS)
    called = _marked(names, _is_called_total)
    return called, labelled, worded & ~called & ~labelled


def _sums(amounts: Floats, called: Bools, labelled: Bools) -> Bools:
    """Mark those of the suspects that are sums."""
    suspects = called | labelled
    sums = _whole(amounts, suspects)
    if (suspects & ~sums).any() and not suspects.all():
        sums[~sums] = _subtotals(amounts[~sums], called[~sums], labelled[~sums])
    return sums


def _whole(amounts: Floats, suspects: Bools) -> Bools:
    """Mark the last suspect, if any, that sums all the other rows."""
    fits = suspects & np.isclose(amounts.sum() - amounts, amounts, rtol=_ROUNDED, atol=0)
    return np.isin(np.arange(len(amounts)), np.flatnonzero(fits)[-1:])


def _subtotals(amounts: Floats, called: Bools, labelled: Bools) -> Bools:
    suspects = called | labelled
    sums = _sums_a_section(amounts, suspects, least=2) & (amounts > 0)
    sums |= called & _sums_neighbours(amounts, suspects, least=2)
    # "Total" may also be a kind of damage. Then few such rows are sums, and those by chance.
    if 2 * np.count_nonzero(sums & labelled) < np.count_nonzero(labelled & (amounts > 0)):
        sums &= called
    if sums.any():  # only then is a copy of one row, or a zero, more than chance
        sums |= _sums_a_section(amounts, suspects, least=1)
    # In a table with a row for each month, the totals' rows together sum all the rest.
    for group in (suspects & ~sums, suspects):
        is_rest = np.isclose(amounts[group].sum(), amounts[~suspects].sum(), rtol=_CLOSE, atol=0)
        if np.count_nonzero(group) > 1 and is_rest:
            return suspects
    return sums


def unnamed_totals(rewards: Floats) -> Ints:
    """Return the locations that sum three or more next to them, or a section."""
    none = np.zeros(len(rewards), bool)
    exact = _sums_neighbours(rewards, none, least=3)
    # Among many small whole numbers some are sums by luck, as a shuffled copy shows.
    shuffled = np.random.default_rng(0).permutation(rewards)
    if np.count_nonzero(_sums_neighbours(shuffled, none, least=3)) > _MOST_BY_LUCK:
        exact = none
    before, after = np.cumsum(rewards) - rewards, np.cumsum(rewards[::-1])[::-1] - rewards
    counts = np.cumsum(rewards > 0)
    from_top = np.isclose(before, rewards, rtol=_CLOSE, atol=0) & (counts > 3)
    to_bottom = np.isclose(after, rewards, rtol=_CLOSE, atol=0) & (counts[-1] - counts >= 3)
    blocks = _leading_block(rewards) | _leading_block(rewards[::-1])[::-1]
    return np.flatnonzero((exact | from_top | to_bottom | blocks) & (rewards > 0))


def _leading_block(rewards: Floats) -> Bools:
    """Mark a few first rows that each sum a section of the others, in turn and leaving none."""
    running = np.cumsum(rewards)
    count = int(np.searchsorted(running, running[-1] / 2 * (1 - _EXACT))) + 1
    ends, others = running[:count], running[count:] - running[count - 1]
    is_block = 1 < count <= min(_MOST_SECTIONS, len(others) / 3) and (
        np.isclose(ends[-1], others[-1], rtol=_EXACT, atol=0)
        and all(np.isclose(end, others, rtol=_EXACT, atol=0).any() for end in ends)
    )
    return np.arange(len(rewards)) < count * is_block


def _is_called_total(cell: str) -> bool:
    return len(cell) < _LONGEST and bool(_AMONG.search(cell) or is_total(cell))


def _marked(cells: Sequence[str], test: Callable[[str], bool]) -> Bools:
    text = "\n".join(cells).lower()
    found = set(filter(test, set(cells))) if any(stem in text for stem in _STEMS) else set()
    return np.array([cell in found for cell in cells]) if found else np.zeros(len(cells), bool)


def _sums_a_section(amounts: Floats, totals: Bools, least: int) -> Bools:
    """Mark the totals that sum the other rows up or down to another total, or to the edge."""
    running = np.append(0, np.cumsum(amounts[~totals]))
    at = np.cumsum(~totals)[totals]
    bounds = np.unique([0, *at, len(running) - 1])
    own, found = amounts[totals], np.zeros(len(amounts), bool)
    for sign in (-1, 1):
        target = running[at] + sign * own
        first = np.searchsorted(running[bounds], target - _ROUNDED * own)
        last = np.searchsorted(running[bounds], target + _ROUNDED * own, side="right") - 1
        furthest = bounds[(last if sign > 0 else first).clip(0, len(bounds) - 1)]
        found[totals] |= (first <= last) & (sign * (furthest - at) >= least)
    return found


def _sums_neighbours(amounts: Floats, totals: Bools, least: int) -> Bools:
    """Mark the rows that exactly sum a run just above or below, not counting zeros or totals."""
    counted = ~totals & (amounts > 0)
    running = np.append(0, np.cumsum(amounts[counted]))
    below = np.cumsum(counted)
    found = np.zeros(len(amounts), bool)
    for sign, at in ((-1, below - counted), (1, below)):
        target, slack = running[at] + sign * amounts, _EXACT * running[at] + _EXACT * amounts
        end = np.searchsorted(running, target - slack).clip(max=len(running) - 1)
        found |= (np.abs(running[end] - target) <= slack) & (sign * (end - at) >= least)
    return found & (amounts > 0)
