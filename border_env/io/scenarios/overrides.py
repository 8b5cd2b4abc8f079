"""The values that a caller may set in place of a scenario's own. Each is declared here, once.

The keywords of `load_scenario`, the options of the commands and the keys of scenario and study
files all follow from these declarations.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Any, TypedDict, cast, get_args, get_type_hints

from border_env.io.logs.options import LogCycle, Period, bounds_of, length_of
from border_env.io.scenarios.uncertainty import read_uncertain
from border_env.io.storage.files import PathLike
from border_env.io.tables.selection import Choices, Combine, Selection
from border_env.io.times.moments import AmbiguousDates, DateOrder
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.suggestions import suggestion_or_list

Check = Callable[[str, Any], object]
Factors = Mapping[str, float | str] | Sequence[str]
"""What is uncertain: a factor by name, or texts such as "penalty=4"."""
Kinds = Sequence[Mapping[str, Any] | str]
"""A fleet: for each kind, the keys of its [[fleet]] table, or one line of them."""


@dataclass(frozen=True)
class Override:
    meaning: str
    check: Check
    metavar: str | None = None


def _one(rule: Callable[[str, Floats], None]) -> Check:
    return lambda name, value: rule(name, checks.number(name, value))


_amount = _one(checks.require_amounts)
_fraction = _one(checks.require_fractions)
_discount = _one(checks.require_discounts)


def _selects(name: str, value: Any) -> None:
    Selection.of(**{name: value})


def _text(name: str, value: Any) -> None:
    if not isinstance(value, str):
        raise ValueError(f"{name} is {value!r}, but must be text")


def _path(name: str, value: Any) -> None:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name} is {value!r}, but must be the path of a file")


def _among(words: Any) -> Check:
    return lambda name, value: checks.require_one_of(name, value, get_args(words))


def _fleet(name: str, value: Any) -> None:
    from border_env.io.scenarios.fleets import kinds_in  # loads pydantic

    kinds_in(value)


def _period(name: str, value: Any) -> None:
    with suppress(AmbiguousDates):  # a date_order may yet settle it
        bounds_of(name, value, None)


class GameOverrides(TypedDict, total=False):
    """The top-level keys of a scenario file, which a study can sweep."""

    n: Annotated[int | None, Override("the number of locations", checks.count)]
    penalty: Annotated[float | None, Override("the penalty on a full load", _amount)]
    cost_exponent: Annotated[
        float | None, Override("the power of the load in the penalty", checks.positive)
    ]
    move_cost: Annotated[
        float | None, Override("the cost per unit of distance (km on a map)", _amount)
    ]
    discount: Annotated[float | None, Override("the discount, in [0, 1)", _discount)]
    detection: Annotated[
        float | None, Override("the chance that a guarded load is found", _fraction)
    ]
    traffic: Annotated[
        float | None, Override("the mean number of smugglers at a location in a step", _amount)
    ]
    speed: Annotated[float | None, Override("the distance covered in a step", checks.positive)]
    longest: Annotated[float | None, Override("the distance of the longest move", _amount)]
    patrollers: Annotated[int | None, Override("the size of the team", checks.count)]
    supply: Annotated[
        float | None, Override("the most that all loads of a step add up to", checks.positive)
    ]


class TableOverrides(TypedDict, total=False):
    """The keys that choose and shape a table of locations."""

    columns: Annotated[
        Choices | None,
        Override(
            "the table's column for a role; repeatable. Several for name are joined, and 'name=' "
            "or 'phase=' does without one",
            _selects,
            "ROLE=HEADING",
        ),
    ]
    where: Annotated[
        Choices | None,
        Override(
            "the rows to keep; repeat a heading to allow several values. != leaves rows out, and "
            "'HEADING!=' those with an empty cell. < <= > >= compare numbers, dates or times, and "
            "leave out empty cells with a warning; 'Date<=2024-03' includes all of March",
            _selects,
            "HEADING=VALUE",
        ),
    ]
    sheet: Annotated[
        str | None, Override("the sheet, layer or file in a zip, if several fit", _text, "NAME")
    ]
    combine: Annotated[
        Combine | None,
        Override("how to combine a place's rows into its reward", _selects, "sum|mean|count"),
    ]
    cell_size: Annotated[
        float | None, Override("gather the rows into square cells of this size", checks.positive)
    ]
    by_name: Annotated[
        bool | None, Override("make one place for each name, at the centre of its rows", _selects)
    ]
    places_after: Annotated[
        str | None, Override("read each column after this heading as a place", _text, "HEADING")
    ]


class LogOverrides(TypedDict, total=False):
    """The keys that estimate the traffic from logs."""

    incident_log: Annotated[
        PathLike | None, Override("a log of finds, to go with the table of places", _path, "FILE")
    ]
    patrol_log: Annotated[
        PathLike | None,
        Override("a log of patrols, which tells how much each place was watched", _path, "FILE"),
    ]
    step_length: Annotated[
        str | timedelta | None,
        Override("the length of a step in logs and rosters: '6 h', '1 day'", length_of, "TIME"),
    ]
    cycle: Annotated[
        LogCycle | None,
        Override(
            "fold a log's steps into phases such as 'Mon 12:00'; by default day for steps under a "
            "day, and otherwise none",
            _among(LogCycle),
            "day|week|none",
        ),
    ]
    period: Annotated[
        Period | None,
        Override(
            "the time that the logs cover: '2025-01-01 to 2025-06-30', 'Mar 2025' or 2025; by "
            "default from the first row's day to the last's",
            _period,
            "DATES",
        ),
    ]
    smoothing: Annotated[
        float | None,
        Override("the weight of the fitted prior, usually 1; 0 gives finds / exposure", _amount),
    ]
    snap_distance: Annotated[
        float | None,
        Override("how far from a place a log's row may lie (1 km, or 0 in a plane)", _amount),
    ]
    date_order: Annotated[
        DateOrder | None,
        Override("how to read 03/04/25, if no row tells", _among(DateOrder), "dmy|mdy|ymd"),
    ]


class InputOverrides(TableOverrides, LogOverrides):
    """The keys that say how a user's files are read."""


class Overrides(GameOverrides, InputOverrides, total=False):
    """None leaves the scenario as it is."""

    fleet: Annotated[
        Kinds | None,
        Override(
            "a kind of patroller, with the keys of [[fleet]], as in 'launch, count=2, speed=30'; "
            "repeatable",
            _fleet,
            "KIND",
        ),
    ]
    uncertain: Annotated[
        Factors | None,
        Override(
            "plan for a penalty, detection or traffic that may be wrong by up to this factor, "
            "either way; 'traffic' alone draws it from a log's posterior; repeatable",
            read_uncertain,
            "NAME=FACTOR",
        ),
    ]


GAME_OVERRIDES = tuple(GameOverrides.__annotations__)
TABLE_OVERRIDES = tuple(TableOverrides.__annotations__)
LOG_OVERRIDES = tuple(LogOverrides.__annotations__)
LOG_FILES = ("incident_log", "patrol_log")
INERT = ("step_length", "snap_distance", "date_order")
"""Without a log these change no game, but a roster or an audit of it may need them."""
OVERRIDES: dict[str, Override] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Overrides, include_extras=True).items()
}
TYPES: dict[str, Any] = {
    name: next((kind for kind in (Choices, Factors) if hint == kind | None), get_args(hint)[0])
    for name, hint in get_type_hints(Overrides).items()
}


def given_overrides(keywords: Mapping[str, Any]) -> Overrides:
    """Check keywords, and return those that are not None."""
    for name in keywords.keys() - OVERRIDES.keys():
        raise TypeError(f"{name!r} overrides nothing{suggestion_or_list(name, OVERRIDES)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    for name, value in given.items():
        OVERRIDES[name].check(name, value)
    return cast(Overrides, given)
