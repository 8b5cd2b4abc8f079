"""Saved games and solutions: a NumPy .npz archive of plain arrays, with no pickle in it.

The member `border` is a JSON header with the format's version and all that is text. The other
members are the game's arrays and, in a solution, both strategies'. Whatever is read back goes
through the checked constructors, because the compiled kernels trust every index they are given.
"""

import json
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from border_env.costs import Cost, PowerCost, TableCost
from border_env.disk.files import PathLike, replacing
from border_env.envelopes import Lottery
from border_env.game import BorderGame
from border_env.numerics import checks
from border_env.numerics.rows import Rows
from border_env.strategies import PatrolStrategy, SmugglerStrategy, as_patrol, as_smugglers

VERSION = 1
MAX_UNPACKED_BYTES = 16_000_000_000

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
    with replacing(path) as stream:
        np.savez(stream, **members)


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


class Archive:
    """An open file, whose parts are read and checked on request."""

    def __init__(self, members: zipfile.ZipFile) -> None:
        self._members = members
        if sum(member.file_size for member in members.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to over {MAX_UNPACKED_BYTES / 1e9:.0f} GB, the limit")
        self.header: dict[str, Any] = dict(json.loads(self.array(_HEADER).tobytes()))
        self.version = checks.count("version", self.header["version"])
        self.has_strategies = "solution" in self.header

    def array(self, name: str) -> NDArray[Any]:
        if f"{name}.npy" not in self._members.namelist():
            raise KeyError(name)
        member = self._members.getinfo(f"{name}.npy")
        with self._members.open(member) as stream:
            npy.read_magic(stream)
            shape, _, dtype = npy.read_array_header_1_0(stream)
            # The exact size also means reading to the end, where the checksum is compared.
            size = stream.tell() + math.prod(shape) * dtype.itemsize
            if dtype.kind not in "iuf" or size != member.file_size:
                raise ValueError(f"{name} does not hold the numbers that it declares")
            stream.seek(0)
            return npy.read_array(stream, allow_pickle=False)

    def game(self) -> BorderGame:
        cost, parameters = _COSTS[self.header["cost"]]
        return BorderGame(
            rewards=self.array("rewards"),
            cost=cost(**{name: self.array(f"cost_{name}") for name in parameters}),
            move_costs=self._rows("moves").sparse(self.array("moves_costs")),
            discount=float(checks.number("discount", self.array("discount"))),
            detection=self.array("detection"),
            names=self.header["names"],
            start=self.array("start"),
            positions=self.array("positions") if self.header["positions"] else None,
        )

    def patroller(self, game: BorderGame) -> PatrolStrategy:
        chances = self._rows("patroller").sparse(self.array("patroller_chances"))
        return as_patrol(game, chances)[0]

    def smugglers(self, game: BorderGame) -> SmugglerStrategy:
        exceptions = Lottery(*(self.array(f"smugglers_{name}") for name in Lottery._fields))
        usual, rows = self.array("smugglers_usual"), self._rows("smugglers")
        return as_smugglers(game, SmugglerStrategy.from_rows(usual, rows, exceptions))

    def _rows(self, owner: str) -> Rows:
        return Rows(self.array(f"{owner}_offsets"), self.array(f"{owner}_columns"))


@contextmanager
def opened(path: PathLike, *, strategies: bool = False) -> Iterator[Archive]:
    """Open a saved file. Whatever is wrong with it becomes one ValueError that names it."""
    if not Path(path).is_file():
        raise ValueError(f"{path} is not a file")
    with Path(path).open("rb") as stream:
        with _blaming(path):
            archive = Archive(zipfile.ZipFile(stream))
        if archive.version > VERSION:
            raise ValueError(
                f"{path} has format version {archive.version}, and this border-env reads up to "
                f"{VERSION}: upgrade border-env"
            )
        if strategies and not archive.has_strategies:
            raise ValueError(f"{path} holds a game, but no strategies; `border solve` finds them")
        with _blaming(path):
            yield archive


@contextmanager
def _blaming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # zipfile, json and numpy each fail in many ways of their own
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged, or was not saved by border-env: {cause}") from None
