"""Saved games and solutions: a NumPy .npz archive of plain arrays, with no pickle in it.

The member `border` is a JSON header with the format's version and all that is text. The other
members are the game's arrays and, in a solution, both strategies'. Whatever is read back goes
through the checked constructors, because the compiled kernels trust every index they are given.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from border_env.costs import Cost, PowerCost, TableCost
from border_env.disk.archives import Archive, read_archive, write_archive
from border_env.disk.files import PathLike
from border_env.disk.versions import readable_version
from border_env.envelopes import Lottery
from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.rows import Rows
from border_env.strategies import PatrolStrategy, SmugglerStrategy, as_patrol, as_smugglers

VERSION = 1

_HEADER = "border"
_COSTS: dict[str, tuple[type[Cost], tuple[str, ...]]] = {
    "power": (PowerCost, ("scale", "exponent")),
    "table": (TableCost, ("loads", "penalties", "scale")),
}


def save_game(game: BorderGame, path: PathLike) -> None:
    """Save a game under exactly the given name. `load_scenario` opens it."""
    save(path, game, {}, {})


def load_game(path: PathLike) -> BorderGame:
    with opened(path) as archive:
        return archive.game()


def save(
    path: PathLike, game: BorderGame, header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> None:
    """Save a game with further entries of the header and further arrays."""
    kind = next((kind for kind, (cls, _) in _COSTS.items() if type(game.cost) is cls), None)
    if kind is None:
        raise ValueError(
            f"a {type(game.cost).__name__} cannot be saved; TableCost.from_function tabulates it"
        )
    drawn = game.positions is not None
    whole = {"version": VERSION, "cost": kind, "names": game.names, "positions": drawn, **header}
    members = {
        _HEADER: np.frombuffer(json.dumps(whole).encode(), np.uint8),
        **_fields("", game, ("rewards", "discount", "detection", "start")),
        **({"positions": game.positions} if drawn else {}),
        **_fields("cost_", game.cost, _COSTS[kind][1]),
        **_by_rows("moves_", game.moves, ("costs",)),
        **arrays,
    }
    write_archive(path, members)


def strategy_arrays(patroller: PatrolStrategy, smugglers: SmugglerStrategy) -> dict[str, Any]:
    return {
        **_by_rows("patroller_", patroller, ("chances",)),
        **_by_rows("smugglers_", smugglers, ("usual", *Lottery._fields)),
    }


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
        self._arrays = archive
        self.header: dict[str, Any] = dict(json.loads(archive[_HEADER].tobytes()))
        self.version = readable_version(path, self.header["version"], VERSION)
        self.has_strategies = "solution" in self.header
        self.locations, self.moves = archive.shape("rewards")[-1], archive.shape("moves_costs")[0]

    def game(self) -> BorderGame:
        cost, parameters = _COSTS[self.header["cost"]]
        return BorderGame(
            rewards=self._arrays["rewards"],
            cost=cost(**{name: self._arrays[f"cost_{name}"] for name in parameters}),
            move_costs=self._rows("moves").sparse(self._arrays["moves_costs"]),
            discount=float(checks.number("discount", self._arrays["discount"])),
            detection=self._arrays["detection"],
            names=self.header["names"],
            start=self._arrays["start"],
            positions=self._arrays["positions"] if self.header["positions"] else None,
        )

    def patroller(self, game: BorderGame) -> PatrolStrategy:
        chances = self._rows("patroller").sparse(self._arrays["patroller_chances"])
        return as_patrol(game, chances)[0]

    def smugglers(self, game: BorderGame) -> SmugglerStrategy:
        exceptions = Lottery(*(self._arrays[f"smugglers_{name}"] for name in Lottery._fields))
        usual, rows = self._arrays["smugglers_usual"], self._rows("smugglers")
        return as_smugglers(game, SmugglerStrategy.from_rows(usual, rows, exceptions))

    def _rows(self, owner: str) -> Rows:
        return Rows(self._arrays[f"{owner}_offsets"], self._arrays[f"{owner}_columns"])


@contextmanager
def opened(path: PathLike, *, strategies: bool = False) -> Iterator[SavedFile]:
    """Open a saved file. Whatever is wrong with it becomes one ValueError that names it."""
    with read_archive(path) as archive:
        saved = SavedFile(path, archive)
        if saved.has_strategies or not strategies:
            yield saved
            return
    raise ValueError(f"{path} holds a game, but no strategies; `border solve` finds them")
