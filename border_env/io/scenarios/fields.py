"""The kinds of value that a scenario file holds."""

from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from border_env.io.scenarios.toml_files import Section
from border_env.io.tables.formats.sheets import TableFile
from border_env.support import checks

Amount = Annotated[float, Field(ge=0, le=checks.LARGEST, allow_inf_nan=False)]
Coordinate = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


def _not_empty(values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError("the list is empty")
    return values


Item = TypeVar("Item")
Several = Annotated[
    list[Item],
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    AfterValidator(_not_empty),
]
"""A list. One item alone will do."""


class Coordinates(Section):
    latitude: Coordinate | None = None
    longitude: Coordinate | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None


class Place(Coordinates):
    """A base that is not among the locations."""

    name: Name


Base = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated[Place, Tag("<place>")],
    Discriminator(lambda base: "<place>" if isinstance(base, dict) else "<name>"),
]


class FileReference(Section):
    """A table in another file. Its path alone will do in place of this section."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    def within(self, folder: Path) -> TableFile:
        path = folder / self.file.replace("\\", "/")
        return TableFile(path, self.sheet, self.encoding, self.decimal)


def _form(value: Any) -> str:
    return "<inline>" if isinstance(value, list) else "<single>"


def _spelt_out(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


ByPhase = Annotated[
    Annotated[list[Item], Field(min_length=1), Tag("<inline>")] | Annotated[Item, Tag("<single>")],
    Discriminator(_form),
]
"""One value, or a list with one for each phase."""

Entry = TypeVar("Entry")
Reference = TypeVar("Reference")
Tabular = Annotated[
    Annotated[list[Entry], Field(min_length=1), Tag("<inline>")]
    | Annotated[Reference, BeforeValidator(_spelt_out), Tag("<single>")],
    Discriminator(_form),
]
"""A table that is written out as a list of entries, or kept in a file."""
