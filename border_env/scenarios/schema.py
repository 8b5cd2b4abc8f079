"""The keys of a scenario file, version 1."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from border_env.costs import TableCost
from border_env.disk.files import PathLike
from border_env.scenarios.fields import (
    Amount,
    ColumnsReference,
    Coordinate,
    FileReference,
    Fraction,
    Name,
    Tabular,
)
from border_env.scenarios.layouts import AnyLayout, Unstated
from border_env.scenarios.override_keys import overrides_in, with_overrides
from border_env.scenarios.overrides import OVERRIDES
from border_env.scenarios.toml_files import Section, read_toml

VERSION = 1

LocationsFile = ColumnsReference[
    Literal["name", "reward", "penalty", "detection", "latitude", "longitude", "x", "y"]
]


class Location(Section):
    name: Name | None = None
    reward: Amount | None = None
    penalty: Amount | None = None
    detection: Fraction | None = None
    latitude: Coordinate | None = None
    longitude: Coordinate | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None


class PenaltyTable(Section):
    loads: list[float]
    penalties: list[float]

    @property
    def cost(self) -> TableCost:
        return TableCost(self.loads, self.penalties)

    @model_validator(mode="after")
    def _is_a_cost(self) -> Self:
        _ = self.cost
        return self


def _as_chances(start: Any) -> Any:
    return {str(start): 1.0} if type(start) in (str, int) else start


@with_overrides(OVERRIDES)
class ScenarioFile(Section):
    """A scenario as it is written. None stands for a key that was left out."""

    description: str = ""
    reward: Amount | None = None
    penalty_table: PenaltyTable | None = None
    start: Annotated[dict[str, Fraction], BeforeValidator(_as_chances)] | None = None
    locations: Tabular[Location, LocationsFile] | None = None
    geography: AnyLayout = Field(default_factory=Unstated)

    @property
    def tables(self) -> list[FileReference]:
        """The other files that it names."""
        values = self.locations, *vars(self.geography).values()
        return [value for value in values if isinstance(value, FileReference)]

    @model_validator(mode="after")
    def _has_one_shape_of_penalty(self) -> Self:
        if self.penalty_table is not None and "cost_exponent" in overrides_in(self):
            raise ValueError("cost_exponent and penalty_table both shape the penalty; keep one")
        return self


def read_scenario(path: PathLike) -> ScenarioFile:
    return read_toml(path, ScenarioFile, version=VERSION)
