"""Referees keep the patroller's place and the clock, and have each step paid by `rules.settle`.

`Referee` runs one game on plain numbers, and `BatchReferee` many on arrays. From the same
generator, a batch of one plays exactly the same game.
"""

from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from border_env.envs import arguments
from border_env.envs.drawing.scenes import Scene
from border_env.game import BorderGame
from border_env.numerics.arrays import Bools, Floats, Ints
from border_env.rules import settle

Info = dict[str, Any]
Mask = NDArray[np.int8]


class Route(NamedTuple):
    """Where each copy's patroller goes, by which entry of `game.moves`, and if she was stopped."""

    guarded: Ints
    moves: Ints
    forbidden: Bools


class _BaseReferee:
    """The clock, the start and the accounts, which serve numbers and arrays alike."""

    def __init__(self, game: BorderGame, time_limit: int | None, zero_sum: bool) -> None:
        self.game, self.time_limit, self._zero_sum = game, time_limit, zero_sum
        self.steps = -1
        self._rows, self._always_found = game.moves.rows, bool(game.detection.min() == 1)
        self._start, self._anywhere = game.start.cumsum(), np.ones(game.n, np.int8)

    @property
    def is_over(self) -> bool:
        return self.time_limit is not None and self.steps >= self.time_limit

    def require_started(self) -> None:
        if self.steps < 0:
            raise ResetNeeded("the game has not started: call reset() first")

    def _begin(self, count: int, rng: np.random.Generator, options: Info | None) -> Ints:
        if options and "start" in options:
            start = arguments.location("options['start']", options["start"], self.game.n)
            locations = np.full(count, start, dtype=np.int64)
        else:
            locations = self._start.searchsorted(rng.random(count) * self._start[-1], "right")
        self.steps = 0
        return locations

    def _pay(
        self, sent: Any, seized: Any, worth: Any, penalty: Any, travel: Any, forbidden: Any
    ) -> tuple[Any, Info]:
        """Close a step in which the load `seized`, of this worth and penalty, was found."""
        reward, paid, got_through = settle(sent, worth, penalty, True, travel)
        self.steps += 1
        return reward, {
            "caught": seized > 0,
            "seized": seized,
            "penalty": paid,
            "got_through": got_through,
            "travel": travel,
            "forbidden_move": forbidden,
            "smugglers_reward": -reward if self._zero_sum else got_through - paid,
        }


class Referee(_BaseReferee):
    """Runs one game."""

    location: int
    move: int
    """The entry of `game.moves` that led to `location`."""

    def begin(self, rng: np.random.Generator, options: Info | None) -> None:
        self.location = self._begin(1, rng, options).item()
        self._last: tuple[int, Floats | None, Info | None] = self.location, None, None

    def play(self, target: int, loads: Floats, rng: np.random.Generator) -> tuple[float, Info]:
        """Play one step. Return the patroller's reward, and what happened."""
        game, origin = self.game, self.location
        move = self._find(origin, target)
        if forbidden := move < 0:
            target, move = origin, self._find(origin, origin)
        found = self._always_found or rng.random() < game.detection.item(target)
        seized = loads.item(target) if found else 0.0
        worth = game.rewards.item(target) * seized
        penalty = float(game.penalty(target, seized)) if seized else 0.0
        sent, travel = _dot(game.rewards, loads), game.moves.costs.item(move)
        reward, info = self._pay(sent, seized, worth, penalty, travel, forbidden)
        self.location, self.move, self._last = target, move, (origin, loads, info)
        return reward, info

    def _find(self, origin: int, target: int) -> int:
        """Do `Rows.find` for one move, without the cost of arrays."""
        rows = self._rows
        if rows.is_full:
            return rows.offsets.item(origin) + target
        end = rows.offsets.item(origin + 1)
        entry = bisect_left(rows.columns, target, rows.offsets.item(origin), end)
        return entry if entry < end and rows.columns.item(entry) == target else -1

    def action_mask(self) -> Mask:
        if self._rows.is_full:
            return self._anywhere.copy()
        mask = np.zeros(self.game.n, np.int8)
        mask[self._rows.columns[self._rows.span(self.location)]] = 1
        return mask

    def scene(self) -> Scene:
        self.require_started()
        origin, loads, info = self._last
        return Scene(self.game, self.steps, origin, self.location, loads, info)


def _dot(rewards: Floats, loads: Floats) -> float:
    """Keep long sums from BLAS, whose threads stall a step when the cores are busy."""
    return float(rewards.dot(loads) if len(loads) < 4096 else np.einsum("i,i", rewards, loads))


class BatchReferee(_BaseReferee):
    """Runs copies of a game in step. No game terminates, so they share one clock."""

    locations: Ints

    def begin(self, count: int, rng: np.random.Generator, options: Info | None) -> None:
        self.locations = self._begin(count, rng, options)

    def route(self, targets: Ints) -> Route:
        """Work out where each patroller goes, without moving her yet."""
        moves = self._rows.find(self.locations, targets)
        forbidden = moves < 0
        if forbidden.any():
            targets = np.where(forbidden, self.locations, targets)
            moves[forbidden] = self._rows.find(targets[forbidden], targets[forbidden])
        return Route(targets, moves, forbidden)

    def play(
        self, route: Route, sent: Floats, at_guard: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Info]:
        """Play one step, given the worth of all loads and the load at each guarded location."""
        game, guarded, seized = self.game, route.guarded, at_guard
        if not self._always_found:
            seized = at_guard * (rng.random(len(guarded)) < game.detection[guarded])
        worth, penalty = game.rewards[guarded] * seized, game.penalty(guarded, seized)
        self.locations = guarded
        return self._pay(
            sent, seized, worth, penalty, game.moves.costs[route.moves], route.forbidden
        )

    def action_mask(self) -> Mask:
        shape = len(self.locations), self.game.n
        if self._rows.is_full:
            return np.ones(shape, np.int8)
        entries, lengths = self._rows.entries_of(self.locations)
        mask = np.zeros(shape, np.int8)
        mask[np.arange(len(mask)).repeat(lengths), self._rows.columns[entries]] = 1
        return mask
