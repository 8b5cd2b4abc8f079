"""The kinds of value that a scenario file holds."""

from pathlib import Path
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BeforeValidator, Discriminator, Field, Tag

from border_env.numerics import checks
from border_env.scenarios.toml_files import Section
from border_env.tables.sheets import TableFile

Amount = Annotated[float, Field(ge=0, le=checks.LARGEST, allow_inf_nan=False)]
Coordinate = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]
Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class FileReference(Section):
    """A table in another file. Its path alone will do in place of this section."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    def within(self, folder: Path) -> TableFile:
        path = folder / self.file.replace("\\", "/")
        return TableFile(path, self.sheet, self.encoding, self.decimal)


Role = TypeVar("Role", bound=str)


class ColumnsReference(FileReference, Generic[Role]):
    columns: dict[Role, str] = Field(default_factory=dict)
    """The file's own headings, by role."""

    @property
    def headings(self) -> dict[str, str]:
        return {str(role): label for role, label in self.columns.items()}


def _form(value: Any) -> str:
    return "<inline>" if isinstance(value, list) else "<reference>"


def _spelt_out(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


Entry = TypeVar("Entry")
Reference = TypeVar("Reference")
Tabular = Annotated[
    Annotated[list[Entry], Field(min_length=1), Tag("<inline>")]
    | Annotated[Reference, BeforeValidator(_spelt_out), Tag("<reference>")],
    Discriminator(_form),
]
"""A table that is written out as a list of entries, or kept in a file."""
