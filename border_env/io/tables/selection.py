"""How a table of locations is chosen from its file, and shaped into one row for each."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self, get_args

from border_env.support import checks
from border_env.support.spelling import arguments
from border_env.support.suggestions import suggestion_or_list

LogRole = Literal["time", "end", "place", "patroller"]
Role = Literal[
    "name", "reward", "penalty", "detection", "traffic", "phase", "latitude", "longitude",
    "x", "y", "geometry", LogRole,
]  # fmt: skip
LOG_ROLES = get_args(LogRole)
Combine = Literal["sum", "mean", "count"]

Pairs = tuple[tuple[str, str], ...]
Choices = Mapping[str, str | float | Sequence[str | float]] | Iterable[str]
"""Either {"reward": "Value", "name": ["Port", "State"]} or ["reward=Value", "name=Port", ...]."""

_SEVERAL = ("name", "reward", "detection", "traffic", "time", "end", "place")
_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!="})


@dataclass(frozen=True)
class Selection:
    """What to take from a table. `Selection.of` builds one from the forms that users write.

    Attributes:
        columns: (role, heading). Several headings for the name are joined, and several for the
            reward, the detection or the traffic give it by phase. An empty one does without names
            or phases. With a time, the table is a log of finds. The other `LOG_ROLES` are for
            separate logs.
        where: (heading, value). A row is kept if it has one of the values under each heading.
            A heading that ends in "!" leaves out the rows with its values instead, and one that
            ends in "<", "<=", ">" or ">=" compares with them.
        sheet: a workbook's sheet, a layer of map data, or a file in a zip.
        combine: how the rows of one place give its reward or, if that has a column, its traffic.
        cell_size: the side of the square cells that rows are gathered into: in km for latitude
            and longitude, else in the unit of x and y.
        by_name: whether rows with one name are one place, at their centre, wherever each lies.
        places_after: a heading, after which each column is a place and holds its rewards.
    """

    columns: Pairs = ()
    where: Pairs = ()
    sheet: str | None = None
    combine: Combine | None = None
    cell_size: float | None = None
    by_name: bool | None = None
    places_after: str | None = None

    def __post_init__(self) -> None:
        roles = get_args(Role)
        for role, _ in self.columns:
            if role not in roles:
                raise ValueError(
                    f"{role!r} is no role of a column{suggestion_or_list(role, roles)}"
                )
        for role, labels in self.headings.items():
            if not all(labels) and (labels != [""] or role not in ("name", "phase")):
                raise ValueError(f"the heading for the {role} is empty")
            if role == "time" and len(labels) > 4:
                raise ValueError("the time has at most four columns: year, month, day and time")
            if role not in _SEVERAL and len(labels) > 1:
                raise ValueError(f"the {role} has one column, not {labels[0]!r} and {labels[1]!r}")
        if self.combine is not None:
            checks.require_one_of("combine", self.combine, get_args(Combine))
        if self.combine == "count" and "traffic" in self.headings:
            raise ValueError(
                f"{arguments(combine='count')} takes no column of traffic; add that up with "
                f"{arguments(combine='sum')}"
            )
        if self.cell_size is not None:
            checks.positive("cell_size", self.cell_size)
        if not isinstance(self.by_name, bool | None):
            raise ValueError(f"by_name is {self.by_name!r}, but must be true or false")
        if self.by_name and self.cell_size:
            both = f"{arguments('by_name')} and {arguments('cell_size')}"
            raise ValueError(f"{both} each say which rows are one place; keep one")

    @classmethod
    def of(
        cls,
        columns: Choices | None = None,
        where: Choices | None = None,
        sheet: str | None = None,
        combine: Combine | None = None,
        cell_size: float | None = None,
        by_name: bool | None = None,
        places_after: str | None = None,
    ) -> Self:
        chosen = _pairs("a column", columns, "ROLE=HEADING, as in reward=Trucks")
        conditions = _conditions(where)
        roles = tuple((role.casefold(), label) for role, label in chosen)
        return cls(roles, conditions, sheet, combine, cell_size, by_name, places_after)

    @property
    def headings(self) -> dict[str, list[str]]:
        return _grouped(self.columns)

    @property
    def conditions(self) -> dict[str, list[str]]:
        return _grouped(self.where)

    def over(self, other: "Selection") -> "Selection":
        """Return these choices, and the other's for each role, heading or key that they leave."""
        return Selection(
            self.columns + tuple(pair for pair in other.columns if pair[0] not in self.headings),
            self.where + tuple(pair for pair in other.where if pair[0] not in self.conditions),
            other.sheet if self.sheet is None else self.sheet,
            self.combine or other.combine,
            self.cell_size or other.cell_size,
            other.by_name if self.by_name is None else self.by_name,
            self.places_after or other.places_after,
        )

    def __bool__(self) -> bool:
        return self != Selection()


def _pairs(name: str, choices: Choices | None, form: str) -> Pairs:
    if isinstance(choices, Mapping):
        for key in (key for key, values in choices.items() if values in ([], ())):
            raise ValueError(f"{name} has no value for {key!r}")
        return tuple(
            (str(key), str(value))
            for key, values in choices.items()
            for value in (values if isinstance(values, list | tuple) else [values])
        )
    pairs = []
    for choice in [choices] if isinstance(choices, str) else choices or ():
        key, sign, value = str(choice).partition("=")
        if not (sign and key.strip()):
            raise ValueError(f"{name} is {choice!r}, but must be {form}")
        pairs.append((key.strip(), value.strip()))
    return tuple(pairs)


def _conditions(where: Choices | None) -> Pairs:
    """Split each condition after its sign. Of "=" and "!=", the "=" is left off."""
    form = "HEADING=VALUE or a comparison, as in Year=2024 or Year>=2020"
    if isinstance(where, Mapping):
        pairs = [(key.translate(_SIGNS).strip(), v) for key, v in _pairs("where", where, form)]
    else:
        pairs = []
        for text in map(str, [where] if isinstance(where, str) else where or ()):
            signed = text if "=" in text else text.translate(_SIGNS)
            if (
                not (found := re.search("=", signed) or re.search("[<>]", signed))
                or not found.start()
            ):
                raise ValueError(f"where is {text!r}, but must be {form}")
            pairs.append((signed[: found.end()].strip(), signed[found.end() :].strip()))
    return tuple((re.sub(r"\s*(?<![<>])=$", "", key), value) for key, value in pairs)


def _grouped(pairs: Pairs) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, value in dict.fromkeys(pairs):
        groups.setdefault(key, []).append(value)
    return groups
