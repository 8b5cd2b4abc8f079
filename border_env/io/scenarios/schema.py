"""The keys of a scenario file, version 3."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from border_env.io.scenarios.clocks import ClockTable
from border_env.io.scenarios.fields import (
    Amount,
    Base,
    ByPhase,
    Coordinates,
    FileReference,
    Fraction,
    Name,
    Place,
    Several,
    Tabular,
)
from border_env.io.scenarios.fleets import FleetTables
from border_env.io.scenarios.geographies import AnyLayout, Unstated
from border_env.io.scenarios.override_keys import overrides_in, with_overrides
from border_env.io.scenarios.overrides import (
    GAME_OVERRIDES,
    LOG_FILES,
    LOG_OVERRIDES,
    TABLE_OVERRIDES,
)
from border_env.io.scenarios.toml_files import Section, read_toml
from border_env.io.storage.files import PathLike
from border_env.model.costs import TableCost

VERSION = 3


@with_overrides(TABLE_OVERRIDES + LOG_OVERRIDES)
class LocationsFile(FileReference):
    """A table of locations, with the keys that choose and shape it."""


class Location(Coordinates):
    name: Name | None = None
    reward: ByPhase[Amount] | None = None
    penalty: Amount | None = None
    detection: ByPhase[Fraction] | None = None
    traffic: ByPhase[Amount] | None = None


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


@with_overrides((*GAME_OVERRIDES, *LOG_OVERRIDES, "uncertain"))
class ScenarioFile(Section):
    """A scenario as it is written. None stands for a key that was left out."""

    description: str = ""
    reward: Amount | None = None
    penalty_table: PenaltyTable | None = None
    start: Several[Annotated[dict[str, Fraction], BeforeValidator(_as_chances)]] | None = None
    base: Several[Base] | None = None
    locations: Tabular[Location, LocationsFile] | None = None
    geography: AnyLayout = Field(default_factory=Unstated)
    clock: ClockTable | None = None
    fleet: FleetTables | None = None

    @property
    def places(self) -> list[Place]:
        """The bases that are not among the locations, each once."""
        stated = self.base, *(kind.base for kind in self.fleet or ())
        bases = (base for bases in stated for base in bases or ())
        return list(dict.fromkeys(base for base in bases if isinstance(base, Place)))

    @property
    def tables(self) -> list[FileReference]:
        """The other files that it names."""
        values = self.locations, *vars(self.geography).values()
        logs = [FileReference(file=self.log_keys[key]) for key in LOG_FILES if key in self.log_keys]
        return [value for value in values if isinstance(value, FileReference)] + logs

    @property
    def log_keys(self) -> dict[str, Any]:
        """Those of `LogOverrides` that it has, at the top or beside the keys of its table."""
        own = overrides_in(self.locations) if isinstance(self.locations, LocationsFile) else {}
        stated = {**own, **overrides_in(self)}
        return {key: stated[key] for key in LOG_OVERRIDES if key in stated}

    @model_validator(mode="after")
    def _says_nothing_twice(self) -> Self:
        if self.penalty_table is not None and "cost_exponent" in overrides_in(self):
            raise ValueError("cost_exponent and penalty_table both shape the penalty; keep one")
        if "longest" in overrides_in(self).keys() & overrides_in(self.geography):
            raise ValueError("longest is stated both at the top and in [geography]; keep one")
        return self


def read_scenario(path: PathLike) -> ScenarioFile:
    return read_toml(path, ScenarioFile, version=VERSION)
