"""Mirror descent that plans in what it has seen: our best learner under the suite's protocol.

It plays `BorderCommit-v0`, and keeps three tables from its own steps: where each action led, what
the stated chances earned in each state, and by how much the step as it was drawn beat that
expectation. As in Sutton's Dyna, it backs values up through those tables between steps, so news of
a rich place travels faster than the patroller does. An action's advantage is then

    A(s, b) = surplus(s, b) + γ·V(next(s, b)), less its mean under π(· | s),

and each visit multiplies π(b | s) by exp(η·A(s, b)), as in `mirror`.

In a team each patroller has rows of her own, by her own state. The team's reward is fitted as a
sum over those rows, which is a value decomposition.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.algorithms.critic import LARGEST_ADVANTAGE
from agents.algorithms.registry import MAX_ENTRIES
from agents.algorithms.tuning import anneal
from agents.evaluation.protocol import SuiteTask
from border_env.support.arrays import Floats, Ints


@dataclass(frozen=True)
class DynaTuning:
    """Settings that were chosen on seeds from 100 up. None has the units of a reward.

    Attributes:
        episode: the mean length of an episode, in horizons of 1 / (1 − γ) steps. Short ones
            spread the visits over the starts.
        first_rate, last_rate: the step size, at the start and at the end of the run.
        settling: a state's step size also falls, as 1 / √(1 + its updates / this).
        first_floor, last_floor: the least chance of an action, relative to the likeliest.
        reward_rate, surplus_rate: the weight of the latest sighting in those tables.
        averaged: the last share of the run, whose policies are averaged into the result.
    """

    copies: int = 100
    episode: float = 0.6
    first_rate: float = 0.5
    last_rate: float = 0.08
    settling: float = 10
    first_floor: float = 1.0
    last_floor: float = 0.01
    reward_rate: float = 0.1
    surplus_rate: float = 0.15
    backups: int = 2
    averaged: float = 0.3


def learn(task: SuiteTask, tuning: DynaTuning = DynaTuning()) -> None:
    env = task.make_vec("BorderCommit-v0", tuning.copies, max_episode_steps=None)
    dyna = Dyna(env.single_observation_space, env.single_action_space, task.discount, tuning)
    rng, stopping = np.random.default_rng(task.seed), min((1 - task.discount) / tuning.episode, 1)
    task.watch(dyna.weights)
    while True:  # until the task stops it
        observations, info = env.reset()
        for _ in range(rng.geometric(stopping)):
            rows = dyna.meet(observations, info["action_mask"])
            weights = dyna.chances[rows].reshape(env.action_space.shape or ())
            observations, rewards, _, _, info = env.step(weights)
            surpluses = info["penalty"] - info["got_through"] - info["travel"] - rewards
            dyna.record(rows, info["drawn_action"], observations, rewards, surpluses)
            dyna.improve(np.unique(rows), task.played / task.steps)


class Dyna:
    """The tables have a row for each patroller and each of her states, and a column by action."""

    def __init__(
        self, observations: Any, actions: Any, discount: float, tuning: DynaTuning
    ) -> None:
        self._discount, self._tuning, self._action_shape = discount, tuning, actions.shape
        counts = np.ravel(observations.nvec if observations.shape else observations.n)
        self._firsts, shape = counts.cumsum() - counts, (counts.sum(), actions.shape[-1])
        if shape[0] * shape[1] > MAX_ENTRIES:
            raise ValueError(
                f"this game needs a table of {shape[0]:,} x {shape[1]:,}, "
                f"and a learner's limit is {MAX_ENTRIES:,} entries"
            )
        self.chances, self._result = np.zeros((2, *shape))
        self._logits, self._surpluses, self._tries = np.zeros((3, *shape))
        self._next = np.arange(shape[0])[:, None].repeat(shape[1], axis=1)
        self._rewards, self._values, self._scales = np.zeros((3, shape[0]))
        self._visits, self._averaged = np.zeros((2, shape[0]))
        self._usual_reward: float | None = None

    def weights(self, observation: Any) -> Floats:
        """Return the action of the result so far. It is all 0 in a state that was never met."""
        return np.asarray(self._result[observation + self._firsts].reshape(self._action_shape))

    def meet(self, observations: Ints, masks: Ints) -> Ints:
        """Return copies x patrollers rows. A new one begins evenly over its allowed actions."""
        rows = self._rows(observations)
        if (is_new := self._visits[rows] == 0).any():
            allowed = masks.reshape(*rows.shape, -1)[is_new]
            self._logits[rows[is_new]] = np.where(allowed, 0, -np.inf)
            self.chances[rows[is_new]] = allowed / allowed.sum(axis=1, keepdims=True)
        return rows

    def record(
        self, rows: Ints, actions: Ints, arrivals: Ints, rewards: Floats, surpluses: Floats
    ) -> None:
        """Enter one step of each copy in the tables."""
        if self._usual_reward is None:  # so that a state which was never met counts as ordinary
            self._usual_reward = float(rewards.mean())
        moves, tuning = rows * self.chances.shape[1] + actions.reshape(rows.shape), self._tuning
        self._next.flat[moves] = self._rows(arrivals)
        _fit(self._rewards, self._visits, rows, rewards - self._usual_reward, tuning.reward_rate)
        _fit(self._surpluses.ravel(), self._tries.ravel(), moves, surpluses, tuning.surplus_rate)

    def improve(self, rows: Ints, progress: float) -> None:
        """Back the values up in all rows, and take a step of mirror descent in the given ones."""
        tuning, is_tried = self._tuning, self._tries[rows] > 0
        for _ in range(tuning.backups):
            ahead = np.vecdot(self.chances, self._values.take(self._next))
            self._values = self._rewards + self._discount * ahead
        advantages = self._advantages(rows, is_tried)
        rate = anneal(tuning.first_rate, tuning.last_rate, progress)
        rates = rate / np.sqrt(1 + self._visits[rows, None] / tuning.settling)
        logits = self._logits[rows] + rates * advantages.clip(-LARGEST_ADVANTAGE, LARGEST_ADVANTAGE)
        logits -= logits.max(axis=1, keepdims=True)
        floor = anneal(tuning.first_floor, tuning.last_floor, progress)
        floors = np.log(floor) - 2 * np.log1p(np.maximum(-advantages, 0))
        untried = np.where(logits > -np.inf, 0, logits)  # as likely as any, until it is tried
        self._logits[rows] = logits = np.where(is_tried, np.maximum(logits, floors), untried)
        weights = np.exp(logits)
        self.chances[rows] = chances = weights / weights.sum(axis=1, keepdims=True)
        self._averaged[rows] += progress > 1 - tuning.averaged
        self._result[rows] += (chances - self._result[rows]) / self._averaged[rows, None].clip(1)

    def _advantages(self, rows: Ints, is_tried: Any) -> Floats:
        """Their unit is the size of the recent ones: half that of their row, half the median."""
        chances = self.chances[rows]
        worths = self._surpluses[rows] + self._discount * self._values.take(self._next[rows])
        advantages = (worths - np.vecdot(chances, worths)[:, None]) * is_tried
        sizes, rates = np.vecdot(chances, np.abs(advantages)), 1 / self._visits[rows].clip(max=10)
        self._scales[rows] += rates * (sizes - self._scales[rows])
        units = (self._scales[rows] + np.median(self._scales[rows])) / 2
        rounding = 1e-13 * np.abs(self._values).max() or 1.0
        return np.asarray(advantages / np.maximum(units, rounding)[:, None])

    def _rows(self, observations: Ints) -> Ints:
        return np.asarray(np.reshape(observations, (-1, len(self._firsts))) + self._firsts)


def _fit(table: Floats, updates: Floats, entries: Ints, targets: Floats, rate: float) -> None:
    """Move the sum of each copy's entries towards its target. A young entry moves further."""
    team = entries.shape[1]
    errors = (targets - table[entries].sum(axis=1)).repeat(team) / team
    seen, places, counts = np.unique(entries.ravel(), return_inverse=True, return_counts=True)
    updates[seen] += 1
    table[seen] += np.maximum(1 / updates[seen], rate) * np.bincount(places, errors) / counts
