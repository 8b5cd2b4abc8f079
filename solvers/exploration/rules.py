"""The rules of `BorderExplore-v0`: those of a stated policy, on a border with hidden traffic.

Each smuggler replies to the stated chances by his own stakes, so the loads do not depend on the
traffic. A guard with detection d, where the load is a, gains the exposure d·a, and finds a Poisson
number with mean traffic · d · a. Nothing else that she sees depends on the traffic.

The regret of a step from state s is V*(s) − (the step's expected reward + γ·E V*(next state)), in
the true game. Its expected discounted sum is how far the policy falls short of V*.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from border_env.envs.commit import Commitment, Committed
from border_env.envs.drawing.scenes import Belief, Scene
from border_env.model.arguments import MAX_TRAFFIC
from border_env.model.game import BorderGame
from border_env.model.rules import prospects
from border_env.model.states.graph import NOWHERE, best_guards
from border_env.model.traffic_estimate import TrafficEstimate
from border_env.policies.actions import Actions
from border_env.policies.dispatchers import joint_moves
from border_env.support import checks
from border_env.support.arrays import Floats, Ints
from border_env.support.spelling import arguments
from solvers.evaluation.values import no_patrol_value
from solvers.exact.policy_iteration import best_patrol

SHAPE = 0.3
"""Of the Gamma that the traffic is drawn from. A fifth of the locations then have 3/4 of it."""

_INDIFFERENCE = 1e-6
"""A smuggler still sends at a loss of this share of his load, as actions have single precision."""

_MOST_COUNTED = 2.0**63

_MOST_KEPT = 1 << 16
"""How many weights are kept with what they came to."""

_MOST_LISTED = 1000
"""Past so many joint moves from a state, it is quicker to merge those that end alike."""


def require_explorable(game: BorderGame) -> None:
    if game.supply is not None:
        raise ValueError(
            "a border with a supply cannot be explored: the loads would be rationed by the "
            f"traffic, and so give it away. Leave {arguments('supply')} out"
        )
    if not game.is_listable:
        raise ValueError(
            f"a team of {game.patrollers:,} has too many joint states here for exact regret: "
            f"lower {arguments('patrollers')}"
        )


def prior_mean(game: BorderGame) -> Floats:
    """Return the mean of each number that an episode draws: n of them, or phases x n."""
    return np.ones(game.n) if game.traffic is None else game.traffic


def record_shape(game: BorderGame) -> tuple[int, ...]:
    """Return the shape of an observation's `found` and `exposure`."""
    return (game.phases, game.n) if game.clock else (game.n,)


def pooled(game: BorderGame, record: Floats) -> Floats:
    """Add up `found` or `exposure` over the phases, if these share their traffic."""
    is_shared = record.ndim > (1 if game.traffic is None else game.traffic.ndim)
    return record.sum(axis=0) if is_shared else record


def posterior(game: BorderGame, shape: float, found: Floats, exposure: Floats) -> TrafficEstimate:
    """Return what a record tells of the traffic."""
    mean = prior_mean(game)
    return TrafficEstimate.trusted(
        finds=pooled(game, found),
        exposure=pooled(game, exposure),
        prior_mean=mean,
        prior_shape=np.full(mean.shape, shape),
    )


class Exploration(Commitment):
    """The hidden traffic of each copy of a game, and the record of what its patrol has seen.

    Attributes:
        plain: the game with one smuggler at each location, whose stakes decide the loads.
        traffic: copies x phases x n, as are `found` and `exposure`.
        regret: that of each copy, added up over the episode.
    """

    def __init__(self, game: BorderGame, actions: Actions, shape: float, copies: int) -> None:
        require_explorable(game)
        super().__init__(game, actions)
        self.plain, self._gamma = game.replace(traffic=None), checks.positive("shape", shape)
        self._copies = np.arange(copies)
        self._record_shape = record_shape(game)
        self._leeway = _INDIFFERENCE * self.plain.sites.rewards.reshape(-1, game.n)
        detection, solo = self.plain.sites.detection, game.solo
        self._detection = detection[solo.guarded_sites[:, 0]] * solo.strengths[:, 0]

    def observation_space(self, state: spaces.Space[Any]) -> spaces.Dict:
        found, exposure = (
            spaces.Box(0, _MOST_COUNTED, self._record_shape, np.float64) for _ in "fe"
        )
        return spaces.Dict(state=state, found=found, exposure=exposure)

    def record(self) -> tuple[Floats, Floats]:
        """Return a copy of `found` and `exposure`, shaped as a batch of observations has them."""
        shape = -1, *self._record_shape
        return self.found.reshape(shape).copy(), self.exposure.reshape(shape).copy()

    def truth(self) -> Floats:
        """Return a copy of `traffic`, in the same shape."""
        return self.traffic.reshape(-1, *self._record_shape).copy()

    def begin(self, rng: np.random.Generator, traffic: Floats | None) -> None:
        """Draw each copy's traffic unless it is given, solve its game, and clear the record."""
        game, copies = self._game, len(self._copies)
        # How many numbers a Poisson draw takes depends on its mean, which must not shift the moves.
        self._hidden = np.random.default_rng(rng.integers(1 << 62))
        if traffic is None:
            mean = prior_mean(game)
            drawn = self._hidden.gamma(self._gamma, mean / self._gamma, (copies, *mean.shape))
            traffic = drawn.clip(max=MAX_TRAFFIC).reshape(copies, -1, game.n)
        games = [game.replace(traffic=each if len(each) > 1 else each[0]) for each in traffic]
        values = np.array([best_patrol(true)[1] for true in games])
        unguarded = np.array([no_patrol_value(true) for true in games])
        effects = values @ game.state_start - unguarded
        self._effects = np.where(effects > 1e-12 * -unguarded, effects, np.nan)
        self._values = np.broadcast_to(values, (copies, game.states.n))
        self.traffic = np.broadcast_to(traffic, (copies, game.phases, game.n))
        self.found, self.exposure = np.zeros((2, *self.traffic.shape))
        self.regret, self._last = np.zeros(copies), np.zeros((copies, 0), np.int64)
        self._known: dict[tuple[int, bytes], Committed] = {}

    def stated_traffic(self, options: Any) -> tuple[Floats | None, Any]:
        """Split a reset's options into the traffic, as `begin` takes it, and the rest."""
        if not isinstance(options, Mapping) or "traffic" not in options:
            return None, options
        others, game = dict(options), self._game
        traffic = checks.floats("options['traffic']", others.pop("traffic"))
        checks.require_amounts("options['traffic']", traffic)
        checks.require("options['traffic']", traffic, traffic <= MAX_TRAFFIC, "at most 1e+12")
        if traffic.shape in ((), (game.n,), self._record_shape):
            return np.broadcast_to(traffic, (1, game.phases, game.n)), others
        if traffic.shape != (by_copy := (len(self._copies), *self._record_shape)):
            raise ValueError(
                f"options['traffic'] has shape {traffic.shape}, but must be one number, one for "
                f"each of {game.n} locations{' or phases x n' * bool(game.clock)}"
                + f", or have shape {by_copy}"
                * (len(self._copies) > 1)
            )
        return traffic.reshape(-1, game.phases, game.n), others

    def _commit_alone(self, state: int, weights: Floats) -> Committed:
        """Look the step up if it is known: until she plans again, a state has the same weights."""
        if (key := (state, weights.tobytes())) not in self._known:
            if len(self._known) * len(weights) > _MOST_KEPT:
                self._known.clear()
            self._known[key] = super()._commit_alone(state, weights)
        return self._known[key]

    def reply(self, phases: Ints, guard_chances: Floats) -> tuple[Floats, Any]:
        """Return the largest of the best loads, and what the patrol expects of the true traffic."""
        cost, (gains, risks) = self._game.cost, prospects(self.plain, phases, guard_chances)
        best = cost.envelope.best_load(gains, risks)
        traffic = self.traffic[self._copies if phases.ndim else 0, phases]
        reward = np.vecdot(traffic, risks * cost.shape(best) - gains * best)
        return cost.envelope.best_load(gains + self._leeway[phases], risks), reward

    def observe(self, origins: Ints, arrivals: Ints, committed: Committed) -> Floats:
        """Record what the guards find in a step, and return its regret.

        `origins` and `arrivals` are copies x patrollers.
        """
        solo, copies = self._game.solo, self._copies
        guarded = solo.guarded[arrivals, 0]
        if self._actions.shape:
            guarded = best_guards(guarded, self._detection[arrivals])
        where, who = np.nonzero(guarded != NOWHERE)
        sites = where, solo.phases[origins[where, 0]], guarded[where, who]
        loads = committed.loads.reshape(len(copies), -1)[where, sites[2]]
        exposure = self._detection[arrivals[where, who]] * loads
        finds = self._hidden.poisson(self.traffic[sites] * exposure)
        self.exposure[sites] += exposure
        self.found[sites] += finds
        self._last = np.full(guarded.shape, NOWHERE)
        self._last[where, who] = np.where(finds, sites[2], NOWHERE)

        onward = self._onward(origins, committed.chances.reshape(*origins.shape, -1))
        best = self._values[copies, self._game.states.index(origins)]
        regret = np.maximum(best - committed.reward - self._game.discount * onward, 0)  # rounding
        self.regret += regret
        return np.asarray(regret)

    def observe_alone(self, origin: int, arrival: int, committed: Committed) -> float:
        """Do `observe` for one patroller in one game, in fewer calls to numpy."""
        solo, values, rows = self._game.solo, self._values[0], self._actions.rows
        location, finds = solo.guarded.item(arrival), 0
        if location != NOWHERE:
            site = 0, solo.phases.item(origin), location
            exposure = self._detection.item(arrival) * committed.loads.item(location)
            finds = self._hidden.poisson(self.traffic.item(site) * exposure)
            self.exposure[site] += exposure
            self.found[site] += finds
        self._last = np.array([[location if finds else NOWHERE]])
        span = rows.span(origin)
        onward = committed.chances[rows.columns[span]].dot(values[solo.moves.rows.columns[span]])
        regret = max(values.item(origin) - committed.reward - self._game.discount * onward, 0.0)
        self.regret[0] += regret
        return float(regret)

    def _onward(self, origins: Ints, chances: Floats) -> Floats:
        """Return each copy's expectation of V* in the next state."""
        game, rows, team = self._game, self._actions.rows, self._game.patrollers
        firsts, ends = rows.offsets[origins][..., None], rows.offsets[origins + 1][..., None]
        widest = int((ends - firsts).max())
        if widest**team > _MOST_LISTED:
            copies, targets, chance, _ = joint_moves(game, origins, chances)
            return np.asarray(np.bincount(copies, chance * self._values[copies, targets]), float)
        moves = np.minimum(listed := firsts + np.arange(widest), ends - 1)
        own = np.take_along_axis(chances, rows.columns[moves], -1) * (listed < ends)
        joint = slice(None), np.arange(team), np.indices([widest] * team).reshape(team, -1).T
        targets = game.states.index(game.solo.moves.rows.columns[moves][joint])
        values = self._values[self._copies[:, None], targets]
        return np.asarray(np.vecdot(own[joint].prod(axis=-1), values))

    def skill(self, steps: int) -> Floats:
        """Return each copy's skill after so many steps. It is NaN if no patrol gains anything."""
        mean = self.regret / (steps or np.nan)
        return np.asarray(1 - mean / ((1 - self._game.discount) * self._effects))

    def shown(self, scene: Scene, copy: int) -> Scene:
        """Add the belief and the truth to a scene, and put her finds in place of the dynamics'."""
        record = (part[copy] for part in self.record())
        known, shape = posterior(self._game, self._gamma, *record), self.traffic.shape[1:]
        tables = known.mean, known.quantile(0.05), known.quantile(0.95)
        mean, low, high = (np.broadcast_to(table, shape)[scene.phase] for table in tables)
        totals = int(self.found[copy].sum()), float(self.regret[copy])
        caught = tuple(place for place in self._last[copy].tolist() if place != NOWHERE)
        belief = Belief(self.traffic[copy, scene.phase], mean, low, high, *totals)
        return scene._replace(caught=caught, belief=belief)
