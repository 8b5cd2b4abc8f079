"""A patroller who learns the traffic, and solves the game afresh for what she believes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from border_env.envs.arguments import EXPLORING_LIMIT
from border_env.model.game import BorderGame, require_game
from border_env.model.traffic_estimate import TrafficEstimate, posterior_scale
from border_env.policies.dispatchers import assigned_moves
from border_env.support import checks
from border_env.support.arrays import Floats, Ints, Seed
from solvers.exact.policy_iteration import best_patrol
from solvers.exploration.optimism import optimistic_game
from solvers.exploration.rules import SHAPE, pooled, posterior, record_shape, require_explorable

RULES = ("index", "ucb", "thompson", "mean", "counts", "prior")
"""The rules that an `Explorer` can plan by. The first is the default."""

_KEYS = {"state", "found", "exposure"}

_CONFIDENCE = 0.95
"""The quantile of the rule "ucb"."""

_OFTEN, _SELDOM = 10, 100
"""The most steps between two plans: by the other rules, and by the index."""

_MOVED = 0.08
"""A belief has moved if a location's upper bound has, by this share of the highest."""


class Explorer:
    """A policy for `BorderExplore-v0`: call it with an observation, and it returns the weights.

    It plays the equilibrium patrol of the game with a traffic that its `rule` picks:

    - "index": the posterior mean, raised by what a visit would teach for the steps that are left.
      It plans when the belief has moved. The other rules plan every ten steps.
    - "ucb": an upper confidence bound, the posterior's 95% quantile.
    - "thompson": a draw from the posterior.
    - "mean": the posterior mean.
    - "counts": the prior mean plus the raw finds, whatever the exposure.
    - "prior": the prior mean. It learns nothing.

    A team states each patroller's own chances under the joint patrol.

    Args:
        game: the environment's game. Its traffic is the prior's mean.
        shape: the shape of the Gamma prior.
        horizon: the steps of an episode. Past them it goes on exploring as if a tenth were left.
        seed: the seed for the draws of "thompson".
    """

    def __init__(
        self,
        game: BorderGame,
        rule: str = RULES[0],
        *,
        shape: float = SHAPE,
        horizon: int = EXPLORING_LIMIT,
        seed: Seed = 0,
    ) -> None:
        require_game(game)
        require_explorable(game)
        checks.require_one_of("rule", rule, RULES)
        self.game, self.rule, self._shape = game, rule, checks.positive("shape", shape)
        self._horizon, self._rng = checks.count("horizon", horizon), checks.generator(seed)
        self._team = () if game.patrollers == 1 else (game.patrollers,)
        self._blank = np.zeros(record_shape(game))
        self._prior = posterior(game, self._shape, self._blank, self._blank)
        self.reset()

    def reset(self) -> None:
        """Begin an episode."""
        self.plans = 0
        """How often it has solved the game in this episode."""
        self._steps = self._planned_at = 0
        self._found, self._exposure = self._prior.finds, self._prior.exposure
        self._values: Floats | None = None

    @property
    def belief(self) -> TrafficEstimate:
        """What the last observation told of the traffic."""
        return posterior(self.game, self._shape, self._found, self._exposure)

    def __call__(self, observation: Mapping[str, Any]) -> NDArray[np.float32]:
        members, self._found, self._exposure = self._read(observation)
        if not self.plans or self._is_due():
            self._patrol, self._values = best_patrol(self._imagined(), self._values)
            self._bounds, self._planned_at = self._upper_bounds(), self._steps
            self._weights: dict[tuple[int, ...], NDArray[np.float32]] = {}
            self.plans += 1
        self._steps += 1
        if members not in self._weights:
            self._weights[members] = self._stated(np.array(members))
        return self._weights[members].copy()

    def _read(self, observation: Mapping[str, Any]) -> tuple[tuple[int, ...], Floats, Floats]:
        if not (isinstance(observation, Mapping) and observation.keys() >= _KEYS):
            raise ValueError(
                "observation must be one of BorderExplore-v0: a dict of state, found and exposure"
            )
        found = np.array(observation["found"], np.float64)
        exposure = np.array(observation["exposure"], np.float64)
        if not found.shape == exposure.shape == self._blank.shape:
            raise ValueError(
                f"the observation's found and exposure have shapes {found.shape} and "
                f"{exposure.shape}, but in one copy of this explorer's game {self._blank.shape}"
            )
        game, state = self.game, observation["state"]
        if self._team:
            members = checks.indices("the state", state, self._team, game.solo.n).tolist()
        else:
            members = [checks.index("the state", state, game.solo.n)]
        return tuple(members), pooled(game, found), pooled(game, exposure)

    def _is_due(self) -> bool:
        since = self._steps - self._planned_at
        if self.rule != "index":
            return since >= _OFTEN and self.rule != "prior"
        bounds = self._upper_bounds()
        return since >= _SELDOM or _highest(abs(bounds - self._bounds)) > _MOVED * _highest(bounds)

    def _upper_bounds(self) -> Floats:
        """Return the posterior mean plus two standard deviations."""
        prior = self._prior
        shape = prior.prior_shape + self._found
        scale = posterior_scale(self._exposure, prior.prior_mean, prior.prior_shape)
        return np.asarray((shape + 2 * np.sqrt(shape)) * scale)

    def _imagined(self) -> BorderGame:
        """Return the game that the rule plans for."""
        belief, left = self.belief, self._horizon - self._steps
        match self.rule:
            case "index":
                return optimistic_game(self.game, belief, left if left > 0 else self._steps // 10)
            case "ucb":
                traffic = belief.quantile(_CONFIDENCE)
            case "thompson":
                traffic = belief.draw(self._rng)
            case "mean":
                traffic = belief.mean
            case "counts":
                traffic = belief.prior_mean + belief.finds
            case _:
                traffic = belief.prior_mean
        return self.game.replace(traffic=traffic)

    def _stated(self, members: Ints) -> NDArray[np.float32]:
        """Return each patroller's chances of her actions under the plan."""
        game, state = self.game, self.game.states.index(members)
        span = self._patrol.rows.span(int(state))
        arrivals = self._patrol.rows.columns[span, None]
        if self._team:
            moves = assigned_moves(game, state.repeat(len(arrivals)), arrivals[:, 0])
            arrivals = game.solo.moves.rows.columns[moves[:, members.argsort().argsort()]]
        weights = np.zeros((game.patrollers, game.actions))
        cells = np.arange(game.patrollers), game.solo.actions[arrivals]
        np.add.at(weights, cells, self._patrol.chances[span, None])
        return weights.clip(max=1).astype(np.float32).reshape(*self._team, -1)


def _highest(values: Floats) -> float:
    return values.item(values.argmax())  # on a short array, `max` is far slower
