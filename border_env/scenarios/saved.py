"""A saved game as a scenario."""

from border_env.disk import storage
from border_env.disk.files import PathLike
from border_env.game import BorderGame
from border_env.scenarios.blueprints import Blueprint, Size
from border_env.scenarios.overrides import Overrides
from border_env.scenarios.penalties import reshaped


class SavedBlueprint(Blueprint):
    def __init__(self, path: PathLike, overrides: Overrides) -> None:
        self._path, self._overrides = path, overrides
        self.assumed, self.degrees = {}, None
        with storage.opened(path) as saved:
            n, moves = saved.locations, saved.moves
        if overrides.get("n", n) != n:
            raise ValueError(f"{path} has {n:,} locations, so n cannot be {overrides['n']}")
        if "move_cost" in overrides:
            raise ValueError(
                f"{path} keeps its move costs but no distances, so move_cost cannot be set: "
                "leave it out, or start from the scenario"
            )
        self.size = Size(n, 1, 1, moves)

    def build(self) -> BorderGame:
        game, given = storage.load_game(self._path), self._overrides
        return game.replace(
            cost=reshaped(game.cost, given.get("penalty"), given.get("cost_exponent")),
            discount=given.get("discount", game.discount),
            detection=given.get("detection", game.detection),
        )
