"""`BorderCommit-v0`: the action states the chances of each move, and the smugglers reply to them.

In state s, with q_i the chance of a guard at location i, the smugglers send their best loads a,
and the step is worth Σ_i q_i·d_i·(r_i·a_i + C_i(a_i)) − r_i·a_i, less the expected travel. That is
what the WCER discounts and adds up, so a deterministic policy's expected return is its WCER.
"""

from bisect import bisect
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, Unpack

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from border_env.envs import arguments
from border_env.envs.dynamics import Dynamics, Info
from border_env.envs.single import BorderEnv, Step
from border_env.envs.vector import BatchKeywords, BorderVectorEnv
from border_env.model.game import BorderGame
from border_env.model.rules import reply_and_reward
from border_env.policies.actions import Actions, draw_by_weight, normalised
from border_env.policies.dispatchers import Options
from border_env.support import checks
from border_env.support.arrays import Floats, Ints

_MOST_TABULATED = 1 << 20


class Committed(NamedTuple):
    """What stated weights come to. Each has a first axis for the copies, if the states had one.

    Attributes:
        chances: of each action, with a row for each patroller of a team.
        loads: the smugglers' reply, at each location.
        reward: the patrol's expected reward.
    """

    chances: Floats
    loads: Floats
    reward: Any


class Commitment:
    """The rules of a stated policy. States may have a first axis for copies of the game."""

    def __init__(self, game: BorderGame, actions: Actions) -> None:
        self._game, self._actions = game, actions
        self.shape = (*actions.shape, actions.count)
        """The shape of one copy's weights."""
        self._n, states = game.n, actions.rows.n
        self._rows: dict[int, tuple[Floats, Floats, Ints]] = {}
        is_small = states * actions.count <= _MOST_TABULATED
        self._tables = self._look_up(np.arange(states)) if is_small else None

    def space(self) -> spaces.Box:
        return spaces.Box(0.0, 1.0, self.shape, np.float32)

    def commit(self, states: Ints, weights: Floats) -> Committed:
        """Work out the step of patrollers who stand in `states` and state these weights."""
        allowed, costs = self._moves(states)
        chances = normalised(weights, allowed)
        travel, guard_chances = np.vecdot(chances, costs), chances[..., : self._n]
        phases = self._game.solo.phases[states]
        if self._actions.shape:
            travel, phases = travel.sum(axis=-1), phases[..., 0]
            guard_chances = 1 - (1 - guard_chances).prod(axis=-2)
            if self._game.solo.has_strengths:
                options = Options.allowed(self._game, states, chances)
                guard_chances = options.guard_chances(self._game).reshape(guard_chances.shape)
        loads, reward = self.reply(phases, guard_chances)
        return Committed(chances, loads, reward - travel)

    def play(
        self, dynamics: Dynamics, weights: Floats, rng: np.random.Generator
    ) -> tuple[Committed, Info]:
        """Play a step of one game. Return what was expected, and what happened."""
        if self._actions.shape:
            committed = self.commit(np.array(dynamics.members), weights)
            drawn: Any = draw_by_weight(committed.chances, rng)
            _, info = dynamics.play(drawn.tolist(), committed.loads, rng)
        else:
            committed = self._commit_alone(dynamics.members[0], weights)
            running = list(accumulate(committed.chances.tolist()))
            drawn = bisect(running, rng.random() * running[-1])
            _, info = dynamics.play([drawn], committed.loads, rng)
        info["drawn_action"] = drawn
        return committed, info

    def _commit_alone(self, state: int, weights: Floats) -> Committed:
        """Do `commit` for one patroller in one game, in fewer calls to numpy."""
        if state not in self._rows:
            if len(self._rows) * len(weights) > _MOST_TABULATED:
                self._rows.clear()
            self._rows[state] = *self._moves(np.array(state)), self._game.solo.phases[state]
        allowed, costs, phase = self._rows[state]
        if not self._actions.rows.is_full:
            weights = weights * allowed
        total = weights.dot(allowed)
        chances = weights / total if total else allowed / allowed.sum()
        loads, reward = self.reply(phase, chances[: self._n])
        return Committed(chances, loads, reward - chances.dot(costs))

    def reply(self, phases: Ints, guard_chances: Floats) -> tuple[Floats, Any]:
        """Return the smugglers' best loads, and what the patrol expects of them before travel."""
        return reply_and_reward(self._game, phases, guard_chances)

    def _moves(self, states: Ints) -> tuple[Floats, Floats]:
        """Return for each action whether it is allowed, as 0 or 1, and what it costs."""
        if self._tables is None:
            return self._look_up(states)
        allowed, costs = self._tables
        return allowed.take(states, axis=0), costs.take(states, axis=0)

    def _look_up(self, states: Ints) -> tuple[Floats, Floats]:
        allowed = self._actions.masks(states)
        costs, (entries, _) = np.zeros(allowed.shape), self._actions.rows.entries_of(states.ravel())
        costs[allowed > 0] = self._game.solo.moves.costs[entries]
        return allowed.astype(np.float64), costs


class CommitEnv(BorderEnv[ArrayLike]):
    """`BorderCommit-v0`: the patroller states her chances, and the smugglers best-respond to them.

    The expected discounted return of a deterministic policy is its WCER. So a library for
    continuous control can train a patroller against best responses, with no callback.

    ## Actions
    `Box(0, 1)`: a weight for each action of `PatrolEnv`. The weights of the allowed actions are
    scaled to add up to 1, and all zeros mean equal chances. The environment draws the move with
    those chances. A team gives a row for each patroller, and each draws independently.

    ## Observations
    As for `PatrolEnv`.

    ## Rewards
    The exact expected reward of the step, given the stated chances and the smugglers' best reply.
    `info` is that of `PatrolEnv`. It describes the step as it was drawn, so its parts add up to the
    reward only on average. It also has `drawn_action`, which is -1 after a reset.

    ## Start, end and arguments
    As for `PatrolEnv`, without `smugglers`.
    """

    def __init__(
        self, game: BorderGame | None = None, **keywords: Unpack[arguments.Keywords]
    ) -> None:
        super().__init__(game, **keywords)
        self._commitment = Commitment(self.game, self._encoder.actions)
        self.action_space = self._commitment.space()

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        observation, info = super().reset(seed=seed, options=options)
        team = self._encoder.actions.shape
        return observation, info | {"drawn_action": np.full(team, -1) if team else -1}

    def step(self, action: ArrayLike) -> Step:
        committed, info = self._commit(action)
        return self._report(float(committed.reward), info)

    def _commit(self, action: ArrayLike) -> tuple[Committed, Info]:
        self._dynamics.require_started()
        weights = checks.fractions("action", action, self._commitment.shape, "weights")
        return self._commitment.play(self._dynamics, weights, self.np_random)


class CommitVectorEnv(BorderVectorEnv):
    """`num_envs` copies of `CommitEnv`, whose arguments it takes."""

    def __init__(
        self, num_envs: int = 1, game: BorderGame | None = None, **keywords: Unpack[BatchKeywords]
    ) -> None:
        super().__init__(num_envs, game, **keywords)

    @cached_property
    def _commitment(self) -> Commitment:
        return Commitment(self.game, self._encoder.actions)

    def _single_action_space(self) -> spaces.Space[Any]:
        return self._commitment.space()

    def _play(self, actions: ArrayLike) -> tuple[Floats, Info]:
        committed, info = self._commit(actions)
        return committed.reward, info

    def _commit(self, actions: ArrayLike) -> tuple[Committed, Info]:
        dynamics, rng = self._dynamics, self.np_random
        shape = self.num_envs, *self._commitment.shape
        weights = checks.fractions("actions", actions, shape, "weights")
        committed = self._commitment.commit(dynamics.states, weights)
        drawn = draw_by_weight(committed.chances, rng)
        _, info = dynamics.play(dynamics.route(drawn), committed.loads, rng)
        return committed, info | {"drawn_action": drawn.copy()}

    def _report(self, rewards: Floats, info: Info) -> tuple[Floats, Info]:
        if "drawn_action" not in info:
            info["drawn_action"] = np.full(self._dynamics.states.shape, -1)
        return super()._report(rewards, info)
