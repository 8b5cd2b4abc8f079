"""A saved game as a scenario."""

import logging

from border_env.io.logs.options import length_of
from border_env.io.scenarios import move_rules
from border_env.io.scenarios.overrides import GAME_OVERRIDES, INERT, Overrides
from border_env.io.scenarios.penalties import reshaped
from border_env.io.scenarios.sources import Size, Source
from border_env.io.scenarios.uncertainty import read_uncertain
from border_env.io.storage import games
from border_env.io.storage.files import PathLike
from border_env.model.fleet import own_tables
from border_env.model.game import BorderGame
from border_env.model.moves import Moves

_REMEDY = "leave it out, or start from the scenario"

logger = logging.getLogger("border_env")


class SavedSource(Source):
    def __init__(self, path: PathLike, overrides: Overrides) -> None:
        self._path, self._overrides = path, overrides
        with games.opened(path) as saved:
            n, origin = saved.locations, saved.origin()
            moves = n if "longest" in overrides else saved.moves
            self.size = Size(
                n, saved.phases, overrides.get("patrollers") or saved.patrollers, moves
            )
        if overrides.get("n", n) != n:
            raise ValueError(f"{path} has {n:,} locations, so n cannot be {overrides['n']}")
        for name in sorted(overrides.keys() - {*GAME_OVERRIDES, *INERT, "uncertain"}):
            raise ValueError(f"{path} is a saved game and no table, so {name} cannot be set")
        self.degrees, self.filters, self.covers = origin.degrees, origin.filters, origin.covers
        self.uncertain = read_uncertain(f"{path}: uncertain", origin.uncertain)
        self.log, given = origin.log, overrides.get("step_length")
        self.step_length = self.log.step if self.log else None
        if given:
            self.step_length = length_of("step_length", given)
        if self.log and self.step_length != self.log.step:
            raise ValueError(
                f"{path} has its traffic for steps of {self.log.step}, so step_length cannot be "
                f"{given!r}: {_REMEDY}"
            )
        self.assumed = {key: value for key, value in origin.assumed.items() if key not in overrides}
        for warning in origin.warnings:
            logger.warning(warning)

    def build(self) -> BorderGame:
        game, given = games.load_game(self._path), self._overrides
        if given.keys() <= {*INERT, "uncertain"}:
            return game
        self._refuse_for_kinds(game)
        if self.log and "traffic" in given:
            raise ValueError(
                f"{self._path} has its traffic from a log, so it cannot be set: {_REMEDY}"
            )
        return game.replace(
            cost=reshaped(game.cost, given.get("penalty"), given.get("cost_exponent")),
            move_costs=self._moves(game.moves),
            **{
                name: given.get(name, getattr(game, name))
                for name in ("discount", "detection", "traffic", "patrollers", "supply")
            },
        )

    def _refuse_for_kinds(self, game: BorderGame) -> None:
        """The game keeps what a kind's own values came to, and not how they were found."""
        for kind in game.fleet:
            own = {"move_cost", "speed", "longest"} if own_tables(kind) != (None, None) else set()
            own |= set() if kind.detection is None else {"detection"}
            for name in sorted(own & self._overrides.keys()):
                raise ValueError(
                    f"{self._path} keeps the values of {kind.name!r} as her own, so {name} cannot "
                    f"be set: {_REMEDY}"
                )

    def _moves(self, moves: Moves) -> Moves:
        path, given = self._path, self._overrides
        if not (asked := [name for name in ("move_cost", "speed", "longest") if name in given]):
            return moves
        rows, costs, steps, distances = moves.rows, moves.costs, moves.steps, moves.distances
        if distances is None:
            raise ValueError(
                f"{path} keeps its move costs but no distances, so {asked[0]} cannot be set: "
                f"{_REMEDY}"
            )
        if (scale := given.get("move_cost")) is not None:
            if (exponent := move_rules.exponent_of(distances, costs) if scale else 1.0) is None:
                raise ValueError(
                    f"the move costs of {path} do not show what power of the distance they follow, "
                    f"so move_cost cannot be set: {_REMEDY}"
                )
            costs = move_rules.priced(rows, distances, scale, exponent)
        if speed := given.get("speed"):
            steps = move_rules.steps_at(speed, rows, distances)
        moves = Moves.trusted(rows=rows, costs=costs, steps=steps, distances=distances)
        if (longest := given.get("longest")) is None:
            return moves
        if longest > distances.max() and not rows.is_full:
            logger.warning(
                f"{path} keeps only the moves that were allowed, of up to {distances.max():g}, so "
                f"a longest move of {longest:g} adds none; start from the scenario for that"
            )
        return move_rules.within(longest, moves, distances)
