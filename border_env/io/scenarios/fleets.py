"""The [[fleet]] tables of a scenario file, and the same kinds as they are given in its place."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from border_env.io.scenarios.fields import Amount, Base, Count, Name, Positive, Several
from border_env.io.scenarios.toml_files import Section, validated
from border_env.support import checks
from border_env.support.spelling import arguments

_TEXTS = ("name", "base", "shifts")
_BEFORE_A_KEY = re.compile(r",\s*(?=[\w-]+\s*=)")


class KindTable(Section):
    """One kind of patroller. What it leaves out is the scenario's own."""

    name: Annotated[Name, Field(pattern=r"\S")]
    count: Count = 1
    base: Several[Base] | None = None
    speed: Positive | None = None
    move_cost: Amount | None = None
    longest: Amount | None = None
    detection_factor: Amount = 1.0
    shifts: Several[Name] | None = None

    def __str__(self) -> str:
        return self.name if self.count == 1 else f"{self.count} x {self.name}"


def _as_table(given: Any) -> Any:
    """Read a kind from one line, as "launch, count=2, shifts=06:00-14:00"."""
    if not isinstance(given, str):
        return dict(given) if isinstance(given, Mapping) else given
    table: dict[str, Any] = {}
    for part in _BEFORE_A_KEY.split(given):
        key, value = map(str.strip, part.split("=", 1)) if "=" in part else ("name", part.strip())
        key, read = key.replace("-", "_"), value
        if key not in _TEXTS:
            with suppress(ValueError):
                read = int(value) if value.isdecimal() else float(value)
        table.setdefault(key, []).append(read)
    return {key: values if values[1:] else values[0] for key, values in table.items()}


def _distinct(kinds: list[KindTable]) -> list[KindTable]:
    checks.names("name", (kind.name for kind in kinds))
    return kinds


FleetTables = Annotated[Several[KindTable], AfterValidator(_distinct)]


class _Given(Section):
    fleet: FleetTables


def kinds_in(given: Any) -> list[KindTable]:
    """Check the argument `fleet`: for each kind, a mapping of its keys or a line of them."""
    is_a_list = isinstance(given, Sequence) and not isinstance(given, str)
    entries = list(map(_as_table, given if is_a_list else [given]))
    try:
        return validated(_Given, {"fleet": entries}, source="").fleet
    except ValueError as error:
        raise ValueError(str(error).removeprefix(": ")) from None


def counted_as(kinds: list[KindTable], patrollers: int | None, title: str) -> list[KindTable]:
    """Apply a stated number of patrollers, which only a fleet of one kind can follow."""
    total = sum(kind.count for kind in kinds)
    if not kinds or patrollers in (None, total):
        return kinds
    if kinds[1:]:
        raise ValueError(
            f"{title} has a fleet of {total:,} in {len(kinds)} kinds, so {arguments('patrollers')} "
            f"cannot be {patrollers}: change the count of a kind"
        )
    return [kinds[0].model_copy(update={"count": patrollers})]
