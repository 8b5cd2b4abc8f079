"""Mirror descent on a table: the natural policy gradient of a softmax patrol.

Against smugglers who best-respond, the advantage A(s, b) of a move is a supergradient of the
worst-case value in π(b | s), and that value is concave in each row. So the update

    π(b | s) ← π(b | s) · exp(η · A(s, b)) / Z(s)

climbs to the equilibrium. A is estimated by the mean TD error of the sampled moves. The iterates
hop to and fro across the kinks of the value, so η shrinks and the late policies are averaged.
"""

import numpy as np

from agents.algorithms.critic import LARGEST_ADVANTAGE, Critic
from agents.algorithms.learner import Learner, Weights
from agents.algorithms.training_env import TabularEnv
from agents.algorithms.tuning import MirrorTuning
from border_env import BorderGame, SmugglerStrategy
from border_env.support.arrays import Floats, Ints


class MirrorDescent(Learner):
    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: MirrorTuning, seed: int
    ) -> None:
        self._tuning, self._tabular_env = tuning, TabularEnv(game, seed, smugglers)
        self._critic = Critic(game.states.n, game.discount)
        self._logits = np.zeros(self._tabular_env.rows.size)

    def update(self, progress: float) -> None:
        patrol = self._chances()
        self._tabular_env.announce(patrol)
        moves = self._explore(patrol, self._tuning.batch)
        self._learn(patrol, moves, self._tabular_env.play(moves), progress)

    def _explore(self, patrol: Floats, steps: int) -> Ints:
        env = self._tabular_env
        return env.draw(env.exploring(patrol, self._tuning.exploration), env.starts(steps))

    def _learn(self, patrol: Floats, moves: Ints, rewards: Floats, progress: float) -> None:
        env, logits = self._tabular_env, self._logits
        counts = np.bincount(moves, minlength=len(logits))
        tried = np.flatnonzero(counts)
        means = np.bincount(moves, rewards)[tried] / counts[tried]
        ends = env.origins[tried], env.targets[tried]
        advantages = self._critic.judge(*ends, means, patrol[tried])

        clipped = advantages.clip(-LARGEST_ADVANTAGE, LARGEST_ADVANTAGE)
        logits[tried] += self._tuning.rate(progress) * clipped
        logits -= env.largest(logits)
        logits[tried] = np.maximum(logits[tried], self._tuning.least_logits(progress, advantages))

    def _chances(self) -> Floats:
        return self._tabular_env.normalised(np.exp(self._logits))

    def table(self) -> Floats:
        return self._chances()

    def weights(self) -> Weights:
        return {"logits": self._logits} | self._critic.weights()

    def restore(self, weights: Weights) -> None:
        self._logits = weights["logits"].copy()
        self._critic.restore(weights)
