"""Saved games and solutions: a NumPy .npz archive of plain arrays, with no pickle in it.

The member `border` is a JSON header with the format's version and all that is text. The other
members are the game's arrays and, in a solution, both strategies'. Whatever is read back goes
through the checked constructors, because the compiled kernels trust every index they are given.
"""

import json
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from datetime import datetime, timedelta
from itertools import starmap
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from border_env.geography.limits import require_locations
from border_env.geography.points import require_latitudes, require_longitudes
from border_env.io.storage.archives import Archive, read_archive, write_archive
from border_env.io.storage.files import PathLike
from border_env.io.storage.origins import LogSummary, Origin
from border_env.io.storage.versions import readable_version
from border_env.model.clock import Clock
from border_env.model.costs import Cost, PowerCost, TableCost
from border_env.model.envelopes import Lottery
from border_env.model.fleet import Patroller, own_tables
from border_env.model.game import BorderGame, stated_fleet
from border_env.model.moves import Moves
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.policies.strategies import PatrolStrategy, SmugglerStrategy, as_patrol, as_smugglers
from border_env.support import checks
from border_env.support.rows import Rows

VERSION = 3

_HEADER = "border"
_COSTS: dict[str, tuple[type[Cost], tuple[str, ...]]] = {
    "power": (PowerCost, ("scale", "exponent")),
    "table": (TableCost, ("loads", "penalties", "scale")),
}
_KIND_ARRAYS = ("start", "detection", "barred", "required")
_ESTIMATE = ("finds", "exposure", "prior_mean", "prior_shape")
_SINCE_VERSION_1: dict[str, Any] = {
    "clock": None,
    "patrollers": 1,
    "supply": None,
    "distance_unit": "",
    "assumed": {},
    "warnings": [],
}


def save_game(game: BorderGame, path: PathLike, *, origin: Origin | None = None) -> None:
    """Save a game under exactly the given name. `load_scenario` opens it.

    Given a `Scenario`'s `origin`, the file also keeps what was assumed and warned of, and the
    counts behind its traffic.
    """
    save(path, game, origin, {}, {})


def load_game(path: PathLike) -> BorderGame:
    with opened(path) as saved:
        return saved.game()


def save(
    path: PathLike,
    game: BorderGame,
    origin: Origin | None,
    header: Mapping[str, Any],
    arrays: Mapping[str, Any],
) -> None:
    """Save a game with further entries of the header and further arrays."""
    write_archive(path, _members(game, origin, header) | dict(arrays))


def variant_arrays(prefix: str, game: BorderGame, main: BorderGame) -> dict[str, Any]:
    """Return what a file of `main` needs to hold another game too: the members that differ."""
    shared = _members(main, None, {})
    return {
        prefix + name: array
        for name, array in _members(game, None, {}).items()
        if name == _HEADER or name not in shared or not np.array_equal(array, shared[name])
    }


def _members(game: BorderGame, origin: Origin | None, header: Mapping[str, Any]) -> dict[str, Any]:
    kind = next((kind for kind, (cls, _) in _COSTS.items() if type(game.cost) is cls), None)
    if kind is None:
        raise ValueError(
            f"a {type(game.cost).__name__} cannot be saved; TableCost.from_function tabulates it"
        )
    clock, origin, (fleet, start) = game.clock, origin or Origin(), stated_fleet(game)
    optional = {
        **_fields("", game, ("positions", "traffic")),
        "degrees": origin.degrees,
        **(_fields("log_", origin.log.estimate, _ESTIMATE) if origin.log else {}),
        **_fields("moves_", game.moves, ("steps", "distances")),
        **(_fields("clock_", clock, ("barred", "required")) if clock else {}),
        "fleet_start": start,
    }
    for number, patroller in enumerate(fleet):
        optional |= _kind_arrays(f"fleet_{number}_", patroller)
    optional = {name: array for name, array in optional.items() if array is not None}
    whole = {
        "version": VERSION,
        "cost": kind,
        "optional": list(optional),
        "clock": _fields("", clock, ("phases", "minutes", "shifts")) if clock else None,
        "fleet": [_kind_header(patroller) for patroller in fleet],
        **_fields("", game, ("names", "patrollers", "supply", "distance_unit")),
        **_fields("", origin, ("assumed", "warnings", "filters", "covers", "uncertain")),
        "log": _log_header(origin.log) if origin.log else None,
        **header,
    }
    return {
        _HEADER: np.frombuffer(json.dumps(whole).encode(), np.uint8),
        **_fields("", game, ("rewards", "discount", "detection", "start")),
        **_fields("cost_", game.cost, _COSTS[kind][1]),
        **_by_rows("moves_", game.moves, ("costs",)),
        **optional,
    }


def strategy_arrays(patroller: PatrolStrategy, smugglers: SmugglerStrategy) -> dict[str, Any]:
    return {
        **_by_rows("patroller_", patroller, ("chances",)),
        **_by_rows("smugglers_", smugglers, ("usual", *Lottery._fields)),
    }


def _kind_header(kind: Patroller) -> dict[str, Any]:
    start = kind.start if isinstance(kind.start, int | str) else None
    return _fields("", kind, ("name", "count", "shifts")) | {"start": start}


def _kind_arrays(prefix: str, kind: Patroller) -> dict[str, Any]:
    moves, steps = own_tables(kind)
    return {
        **_fields(prefix, kind, _KIND_ARRAYS),
        **({f"{prefix}start": None} if isinstance(kind.start, int | str) else {}),
        **(_by_rows(f"{prefix}moves_", moves, ("costs", "distances")) if moves else {}),
        **(_by_rows(f"{prefix}steps_", steps, ("costs",)) if steps else {}),
    }


def _log_header(log: LogSummary) -> dict[str, Any]:
    period = [moment.isoformat() for moment in log.period]
    return {"period": period, "seconds": log.step.total_seconds(), "has_patrols": log.has_patrols}


def _fields(prefix: str, owner: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {prefix + name: getattr(owner, name) for name in names}


def _by_rows(prefix: str, owner: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return _fields(prefix, owner.rows, ("offsets", "columns")) | _fields(prefix, owner, names)


def is_saved(path: PathLike) -> bool:
    """Whether a file is meant as one of ours, sound or not."""
    file = Path(path)
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        head = stream.read(64)
    # A zip file opens with its first member's name, which survives the loss of its end.
    return file.suffix.lower() == ".npz" or (head.startswith(b"PK") and b".npy" in head)


class SavedFile:
    """An open file, whose parts are read and checked on request."""

    def __init__(self, path: PathLike, archive: Archive) -> None:
        self._arrays: Mapping[str, NDArray[Any]] = archive
        header = dict(json.loads(archive[_HEADER].tobytes()))
        if readable_version(path, header["version"], VERSION) == 1:
            header |= {**_SINCE_VERSION_1, "optional": ["positions"] * bool(header["positions"])}
        self.header: dict[str, Any] = {"fleet": []} | header
        self.has_strategies = "solution" in header
        self.has_plan = self.has_strategies or "estimate" in header
        self.locations, self.moves = archive.shape("rewards")[-1], archive.shape("moves_costs")[0]
        self.phases = len(header["clock"]["phases"]) if header["clock"] else 1
        self.patrollers = checks.count("patrollers", header["patrollers"])
        require_locations(self.locations)

    def game(self) -> BorderGame:
        cost, parameters = _COSTS[self.header["cost"]]
        rows, fleet = (
            self._rows("moves"),
            list(starmap(self._kind, enumerate(self.header["fleet"]))),
        )
        return BorderGame(
            rewards=self._arrays["rewards"],
            cost=cost(**{name: self._arrays[f"cost_{name}"] for name in parameters}),
            move_costs=rows.sparse(self._arrays["moves_costs"]),
            discount=float(checks.number("discount", self._arrays["discount"])),
            detection=self._arrays["detection"],
            start=self._optional("fleet_start") if fleet else self._arrays["start"],
            positions=self._optional("positions"),
            traffic=self._optional("traffic"),
            clock=self._clock(),
            travel_steps=self._table("moves", "steps"),
            fleet=fleet or None,
            distances=self._table("moves", "distances"),
            **{key: self.header[key] for key in ("names", "patrollers", "supply", "distance_unit")},
        )

    def variant(self, prefix: str) -> BorderGame:
        """Return another game that the file holds, as `variant_arrays` gave it."""
        names = (name for name in self._arrays if name.startswith(prefix))
        own, other = {name.removeprefix(prefix): self._arrays[name] for name in names}, copy(self)
        other.header = dict(json.loads(own[_HEADER].tobytes()))
        other._arrays = ChainMap(own, self._arrays)  # type: ignore[arg-type]
        return other.game()

    def array(self, name: str) -> NDArray[Any]:
        return self._arrays[name]

    def origin(self) -> Origin:
        if (degrees := self._optional("degrees")) is not None:
            if degrees.shape != (self.locations, 2):
                raise ValueError(f"degrees must be {self.locations} x 2, not {degrees.shape}")
            require_longitudes("a longitude", degrees[:, 0])
            require_latitudes("a latitude", degrees[:, 1])
        assumed = {
            key: value if isinstance(value, str) else float(value)
            for key, value in self.header["assumed"].items()
        }
        warnings, filters = (
            tuple(map(str, self.header.get(key, ()))) for key in ("warnings", "filters")
        )
        covers = str(self.header.get("covers", ""))
        uncertain = dict(self.header.get("uncertain", {}))
        return Origin(assumed, warnings, degrees, filters, covers, self._log(), uncertain)

    def _log(self) -> LogSummary | None:
        if (log := self.header.get("log")) is None:
            return None
        estimate = TrafficEstimate(*(self._arrays[f"log_{name}"] for name in _ESTIMATE))
        if estimate.finds.shape not in ((self.locations,), (self.phases, self.locations)):
            raise ValueError(f"log_finds has shape {estimate.finds.shape}, unlike the game")
        first, end = map(datetime.fromisoformat, log["period"])
        step = timedelta(seconds=checks.positive("the log's step", log["seconds"]))
        return LogSummary(estimate, (first, end), step, bool(log["has_patrols"]))

    def patroller(self, game: BorderGame) -> PatrolStrategy:
        chances = self._rows("patroller").sparse(self._arrays["patroller_chances"])
        return as_patrol(game, chances)[0]

    def smugglers(self, game: BorderGame) -> SmugglerStrategy:
        exceptions = Lottery(*(self._arrays[f"smugglers_{name}"] for name in Lottery._fields))
        usual, rows = self._arrays["smugglers_usual"], self._rows("smugglers", game.n)
        strategy = SmugglerStrategy.from_rows(usual, rows, exceptions, game.states.phases)
        return as_smugglers(game, strategy)

    def _kind(self, number: int, stated: dict[str, Any]) -> Patroller:
        prefix = f"fleet_{number}"
        arrays: dict[str, Any] = {name: self._optional(f"{prefix}_{name}") for name in _KIND_ARRAYS}
        if (moves := self._table(f"{prefix}_moves", "costs")) is not None:
            moves = Moves(moves).measured(self._table(f"{prefix}_moves", "distances"))
        if stated["start"] is not None:
            arrays["start"] = stated["start"]
        kind = Patroller(**stated | arrays, move_costs=moves)
        return kind.replace(travel_steps=self._table(f"{prefix}_steps", "costs"))

    def _table(self, owner: str, name: str) -> Any:
        """Return an optional number for each of some moves, as a sparse table."""
        values = self._optional(f"{owner}_{name}")
        return None if values is None else self._rows(owner).sparse(values)

    def _clock(self) -> Clock | None:
        if (clock := self.header["clock"]) is None:
            return None
        barred, required = self._optional("clock_barred"), self._optional("clock_required")
        return Clock(
            clock["phases"],
            barred=barred,
            required=required,
            minutes=clock["minutes"],
            shifts=clock.get("shifts"),
        )

    def _optional(self, name: str) -> NDArray[Any] | None:
        """The header says which there are, so that the loss of one is no change of game."""
        return self._arrays[name] if name in self.header["optional"] else None

    def _rows(self, owner: str, width: int | None = None) -> Rows:
        return Rows(self._arrays[f"{owner}_offsets"], self._arrays[f"{owner}_columns"], width)


@contextmanager
def opened(path: PathLike, *, strategies: bool = False) -> Iterator[SavedFile]:
    """Open a saved file. Whatever is wrong with it becomes one ValueError that names it."""
    with read_archive(path) as archive:
        saved = SavedFile(path, archive)
        if saved.has_strategies or not strategies:
            yield saved
            return
    if saved.has_plan:
        raise ValueError(
            f"{path} holds a large team's plan, which has no table: load_plan opens it"
        )
    raise ValueError(f"{path} holds a game, but no strategies; `border solve` finds them")
