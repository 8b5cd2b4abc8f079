"""The dynamics keep the patrollers' states and the time, and pay each step by `rules.settle`.

`Dynamics` runs one game on plain numbers, and `BatchDynamics` many on arrays. From the same
generator, a batch of one plays exactly the same game. Neither lists a team's states.
Both pay only what the guards meet, unless traffic or a fleet has them settle every location.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from gymnasium.error import ResetNeeded

from border_env.envs.drawing.scenes import Scene
from border_env.envs.starts import Starts
from border_env.model.encounters import Encounters
from border_env.model.game import BorderGame
from border_env.model.rules import settle, within_supply
from border_env.model.states.graph import NOWHERE, best_guards
from border_env.policies.actions import Actions, Mask
from border_env.support.arrays import Bools, Floats, Ints

Info = dict[str, Any]

_MOST_REMEMBERED = 100_000
"""How many pairs of a state and an action a `Dynamics` keeps looked up."""


class _BaseDynamics:
    """The time, the start and the accounts, which serve numbers and arrays alike."""

    def __init__(
        self, game: BorderGame, actions: Actions, time_limit: int | None, zero_sum: bool
    ) -> None:
        self.game, self.actions, self.time_limit = game, actions, time_limit
        self.steps, self._zero_sum, self._starts = -1, zero_sum, Starts(game)
        self._is_team, self._is_certain = game.patrollers > 1, game.sites.detection.min() == 1
        self._rewards = game.sites.rewards.reshape(game.phases, game.n)
        # By the state that a move leads to: what is at the location that it guards.
        self._guarded, sites = (
            game.solo.guarded[:, 0].astype(np.int64),
            game.solo.guarded_sites[:, 0],
        )
        self._worth, self._detection, self._scales = (part[sites] for part in game.sites)
        self._has_gaps = self._is_team or actions.count > game.n
        is_plain = game.traffic is None and len(game.fleet) == 1
        self._encounters = None if is_plain else Encounters(game)
        self._earned = np.empty((0, game.n))
        self.needs_all_loads = self._is_team or game.supply is not None or not is_plain

    def of(self, game: BorderGame) -> Self:
        """Return fresh dynamics like these, for a game with the same moves."""
        return type(self)(game, self.actions, self.time_limit, self._zero_sum)

    @property
    def is_over(self) -> bool:
        return self.time_limit is not None and self.steps >= self.time_limit

    def require_started(self) -> None:
        if self.steps < 0:
            raise ResetNeeded("the game has not started: call reset() first")

    def _pay(
        self, sent: Any, seized: Any, worth: Any, penalty: Any, travel: Any, forbidden: Any
    ) -> tuple[Any, Info]:
        """Close a step in which loads of this size, worth and penalty were found in all."""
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

    def _meet(
        self, phases: Ints | int, arrivals: Ints, loads: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Ints, Floats]:
        """Settle copies x n loads.

        Return the first four amounts of `_pay`, how many were found, and the loads that came.
        """
        assert self._encounters is not None
        guards = self._encounters.guards(arrivals)
        found, worth, paid, got_through = self._encounters.draw(phases, guards, loads, rng)
        self._earned = got_through - paid
        amounts = np.sum([got_through + worth, found * loads, worth, paid], axis=-1)
        came = loads if self.game.traffic is None else loads * (found + got_through > 0)
        return amounts, (found * (loads > 0)).astype(np.int64), came

    def _open(self, amounts: list[Any], forbidden: Any) -> Info:
        """Start the time. Return the info of a step in which nothing happened, given its zeros."""
        _, info = self._pay(*amounts, forbidden)  # type: ignore[call-arg]
        info["smugglers_reward"], self.steps = amounts[0], 0
        if self.game.traffic is not None:
            info["found"] = np.zeros((*np.shape(amounts[0]), self.game.n), np.int64)
        return info if self.game.supply is None else info | {"supply_scale": amounts[0] + 1}


_Way = tuple[int, int, int, bool, float, float, float, float, Floats]
"""What an action comes to in a state. A named tuple would be slower to unpack."""


class Dynamics(_BaseDynamics):
    """Runs one game."""

    members: list[int]
    """Each patroller's state in `game.solo`."""
    moves: list[int]
    """The entries of `game.solo.moves` that led there."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._ways: dict[tuple[int, int], _Way] = {}
        self._shape, self._by_phase = self.game.cost.shape, list(self._rewards)

    def begin(self, rng: np.random.Generator, options: Mapping[str, Any] | None) -> Info:
        self.members = self._starts.draw(1, rng, options)[0].tolist()
        self._last: tuple[list[int], Floats | None, list[int], Info | None]
        self._last = self.members, None, [], None
        return self._open([0.0] * 5, np.zeros(len(self.members), bool) if self._is_team else False)

    def play(
        self, actions: list[int], loads: Floats, rng: np.random.Generator
    ) -> tuple[float, Info]:
        """Play one step. Return the patrol's reward, and what happened."""
        factor = None
        if self.game.supply is not None:
            loads, factor = within_supply(self.game, self.game.solo.phases[self.members[0]], loads)
        if self._encounters:
            return self._play_everywhere(actions, loads, factor, rng)
        origins, members, moves, masked, caught = self.members, [], [], [], []
        seized = worth = penalty = travel = 0.0
        for key in zip(origins, actions):  # noqa: B905 (a keyword makes zip slow)
            way = self._ways.get(key) or self._look_up(*key)
            move, arrival, location, is_masked, cost, reward, detection, scale, rewards = way
            finds = self._is_certain or rng.random() < detection
            if (
                finds
                and location >= 0
                and arrival not in members
                and (load := loads.item(location))
            ):
                caught.append(location)
                seized += load
                worth += reward * load
                penalty += scale * float(self._shape(load))
            members.append(arrival)
            moves.append(move)
            masked.append(is_masked)
            travel += cost
        # BLAS is kept from long sums, since its threads stall a step when the cores are busy.
        sent = rewards.dot(loads) if len(loads) < 4096 else np.einsum("i,i", rewards, loads)
        forbidden = np.array(masked) if self._is_team else is_masked
        reward, info = self._pay(float(sent), seized, worth, penalty, travel, forbidden)
        if factor is not None:
            info["supply_scale"] = float(factor)
        self.members, self.moves, self._last = members, moves, (origins, loads, caught, info)
        return reward, info

    def _play_everywhere(
        self, actions: list[int], loads: Floats, factor: float | None, rng: np.random.Generator
    ) -> tuple[float, Info]:
        keys = zip(origins := self.members, actions, strict=True)
        ways = [self._ways.get(key) or self._look_up(*key) for key in keys]
        self.moves, self.members, _, masked, costs, *_ = map(list, zip(*ways, strict=True))
        phase = self.game.solo.phases.item(origins[0])
        amounts, [found], [loads] = self._meet(phase, np.array([self.members]), loads[None], rng)
        forbidden = np.array(masked) if self._is_team else masked[0]
        reward, info = self._pay(*amounts[:, 0].tolist(), sum(costs), forbidden)  # type: ignore[call-arg]
        info |= {} if factor is None else {"supply_scale": float(factor)}
        info |= {} if self.game.traffic is None else {"found": found}
        self._last = origins, loads, np.flatnonzero(found).tolist(), info
        return reward, info

    def _look_up(self, state: int, action: int) -> _Way:
        if len(self._ways) >= _MOST_REMEMBERED:
            self._ways.clear()
        solo, (move, is_masked) = self.game.solo, self.actions.move(state, action)
        arrival, cost = solo.moves.rows.columns.item(move), solo.moves.costs.item(move)
        site = self._worth.item(arrival), self._detection.item(arrival), self._scales.item(arrival)
        rewards = self._by_phase[solo.phases.item(state)]
        way = (move, arrival, self._guarded.item(arrival), is_masked, cost, *site, rewards)
        return self._ways.setdefault((state, action), way)

    def action_mask(self) -> Mask:
        """Return the mask in the form that the action space's `sample` takes."""
        if self._is_team:
            return self.actions.masks(np.array(self.members))
        return self.actions.mask(self.members[0])

    def earnings(self) -> Floats:
        self.require_started()
        origins, loads, caught, _ = self._last
        if loads is None:
            return np.zeros(self.game.n)
        if self._encounters:
            return self._earned.flatten()
        found = np.array([caught], int)
        return _earnings(self.game, np.array(origins[:1]), loads[None], found).ravel()

    def scene(self) -> Scene:
        self.require_started()
        origins, loads, caught, info = self._last
        return Scene(self.game, self.steps, (*origins,), (*self.members,), loads, (*caught,), info)


class Route(NamedTuple):
    """Each patroller's move, the state it leads to, what she guards, and if she was stopped."""

    moves: Ints
    arrivals: Ints
    guarded: Ints
    forbidden: Bools


class BatchDynamics(_BaseDynamics):
    """Runs copies of a game in step. No game terminates, so they all have the same time.

    Its arrays have an axis for the copies and, in a team, one for the patrollers.
    """

    states: Ints
    _last: tuple[Ints, Floats, Ints, Info] | None

    @property
    def members(self) -> Ints:
        return self.states.reshape(len(self.states), -1)

    def begin(
        self, copies: int, rng: np.random.Generator, options: Mapping[str, Any] | None
    ) -> Info:
        self.states = self._starts.draw(copies, rng, options).reshape(copies, *self.actions.shape)
        self._last = None
        return self._open(list(np.zeros((5, copies))), np.zeros(self.states.shape, bool))

    def route(self, actions: Ints) -> Route:
        """Work out where each patroller goes, without moving her yet."""
        moves, forbidden = self.actions.moves(self.states, actions)
        if self.game.solo.are_locations and not forbidden.any():
            arrivals = guarded = actions
        else:
            arrivals = self.game.solo.moves.rows.columns.take(moves).astype(np.int64)
            guarded = self._guarded.take(arrivals)
        return Route(moves, arrivals, best_guards(guarded) if self._is_team else guarded, forbidden)

    def play(self, route: Route, loads: Floats, rng: np.random.Generator) -> tuple[Floats, Info]:
        """Play one step, given copies x n loads."""
        origins, factors = self.members, None
        phases = self.game.solo.phases[origins[:, 0]] if len(self._rewards) > 1 else 0
        if self.game.supply is not None:
            loads, factors = within_supply(self.game, phases, loads)
        cells = (route.guarded.T + np.arange(0, loads.size, self.game.n)).T
        if self._encounters:
            arrivals = route.arrivals.reshape(origins.shape)
            amounts, found, loads = self._meet(phases, arrivals, loads, rng)
            travel = self.game.solo.moves.costs.take(route.moves).reshape(origins.shape).sum(axis=1)
            rewards, info = self._pay(*amounts, travel, route.forbidden)  # type: ignore[call-arg]
            self.states, seized = route.arrivals, found.take(cells).astype(np.float64)
            info |= {} if self.game.traffic is None else {"found": found}
        else:
            sent = np.einsum("...i,...i", loads, self._rewards[phases])  # `@` waits for threads
            seized = self._seize(route, loads.take(cells), rng)
            rewards, info = self._close(route, sent, seized)
        if factors is not None:
            info["supply_scale"] = factors
        self._last = origins, loads, np.where(seized > 0, route.guarded, NOWHERE), info
        return rewards, info

    def play_stakes(
        self, route: Route, sent: Floats, at_guard: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Info]:
        """Play one step, given only the worth of all loads and the load at each guard."""
        self._last = None
        return self._close(route, sent, self._seize(route, at_guard, rng))

    def _seize(self, route: Route, loads: Floats, rng: np.random.Generator) -> Floats:
        if not self._is_certain:
            loads = loads * (rng.random(loads.shape) < self._detection.take(route.arrivals))
        return loads * (route.guarded != NOWHERE) if self._has_gaps else loads

    def _close(self, route: Route, sent: Floats, seized: Floats) -> tuple[Floats, Info]:
        worth = self._worth.take(route.arrivals) * seized
        penalty = self._scales.take(route.arrivals) * self.game.cost.shape(seized)
        travel, self.states = self.game.solo.moves.costs.take(route.moves), route.arrivals
        if self._is_team:
            seized, worth, penalty, travel = np.sum([seized, worth, penalty, travel], axis=-1)
        return self._pay(sent, seized, worth, penalty, travel, route.forbidden)

    def earnings(self) -> Floats:
        """Return copies x n: what each location's load earned in the last step."""
        self.require_started()
        if self._last is None:
            return np.zeros((len(self.states), self.game.n))
        if self._encounters:
            return self._earned.copy()
        origins, loads, caught, _ = self._last
        return _earnings(self.game, origins[:, 0], loads, caught.reshape(origins.shape))

    def scene(self, copy: int) -> Scene:
        members = tuple(self.members[copy].tolist())
        if self._last is None:
            return Scene(self.game, self.steps, members, members)
        origins, loads, caught, info = self._last
        found = tuple(place for place in np.ravel(caught[copy]).tolist() if place != NOWHERE)
        own = {key: values[copy] for key, values in info.items()}
        return Scene(
            self.game, self.steps, (*origins[copy].tolist(),), members, loads[copy], found, own
        )


def _earnings(game: BorderGame, states: Ints, loads: Floats, caught: Ints) -> Floats:
    """Return each load's worth, or less its penalty if its copy's row of `caught` names it."""
    earned = game.sites.rewards.reshape(-1, game.n)[game.solo.phases[states]] * loads
    found = np.nonzero(caught != NOWHERE)[0], caught[caught != NOWHERE]
    earned[found] = -game.penalty(found[1], loads[found])
    return earned
