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
from agents.algorithms.training_env import Ground
from agents.algorithms.tuning import MirrorTuning
from border_env import BorderGame, SmugglerStrategy
from border_env.support.arrays import Floats, Ints


class MirrorDescent(Learner):
    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: MirrorTuning, seed: int
    ) -> None:
        self._tuning, self._ground = tuning, Ground(game, seed, smugglers)
        self._critic = Critic(game.states.n, game.discount)
        self._logits = np.zeros(self._ground.rows.size)

    def update(self, progress: float) -> None:
        patrol = self._chances()
        self._ground.announce(patrol)
        moves = self._explore(patrol, self._tuning.batch)
        self._learn(patrol, moves, self._ground.play(moves), progress)

    def _explore(self, patrol: Floats, steps: int) -> Ints:
        ground = self._ground
        return ground.draw(ground.exploring(patrol, self._tuning.exploration), ground.starts(steps))

    def _learn(self, patrol: Floats, moves: Ints, rewards: Floats, progress: float) -> None:
        ground, logits = self._ground, self._logits
        counts = np.bincount(moves, minlength=len(logits))
        tried = np.flatnonzero(counts)
        means = np.bincount(moves, rewards)[tried] / counts[tried]
        ends = ground.origins[tried], ground.targets[tried]
        advantages = self._critic.judge(*ends, means, patrol[tried])

        clipped = advantages.clip(-LARGEST_ADVANTAGE, LARGEST_ADVANTAGE)
        logits[tried] += self._tuning.rate(progress) * clipped
        logits -= ground.largest(logits)
        logits[tried] = np.maximum(logits[tried], self._tuning.least_logits(progress, advantages))

    def _chances(self) -> Floats:
        return self._ground.normalised(np.exp(self._logits))

    def table(self) -> Floats:
        return self._chances()

    def weights(self) -> Weights:
        return {"logits": self._logits} | self._critic.weights()

    def restore(self, weights: Weights) -> None:
        self._logits = weights["logits"].copy()
        self._critic.restore(weights)
