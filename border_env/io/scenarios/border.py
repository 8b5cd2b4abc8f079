"""The locations of a scenario, with what is needed to find them and to name them in messages."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from border_env.io.tables.locations.attributes import Locations
from border_env.io.tables.locations.roles import PAIRS
from border_env.support import checks
from border_env.support.arrays import Floats
from border_env.support.names import Directory, by_name_or_number


@dataclass(frozen=True)
class Border:
    """`title` names the scenario in messages, and its paths start at `folder`."""

    locations: Locations
    title: str
    folder: Path

    @cached_property
    def names(self) -> list[str]:
        return list(self.locations.names or checks.numbered(self.locations.n))

    def locate(self, place: str, wanted: Sequence[str]) -> list[int]:
        """Return the locations that the key at `place` names, or else numbers."""

        def read(names: Sequence[str]) -> list[int]:
            directory = self._directory if names is self.names else Directory(names)
            return [directory.locate(place, name) for name in wanted]

        return by_name_or_number(place, self.names, read) if wanted else []

    def coordinates(self, kind: str) -> list[Floats]:
        if not self.has_coordinates(kind):
            first, second = PAIRS[kind]
            raise ValueError(f"{self.title}: a {kind} needs each location's {first} and {second}")
        return [self.locations.values[role] for role in PAIRS[kind]]

    def has_coordinates(self, kind: str) -> bool:
        return all(role in self.locations.values for role in PAIRS[kind])

    @cached_property
    def _directory(self) -> Directory:
        return Directory(self.names)
