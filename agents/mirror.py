"""Mirror descent on a table: the natural policy gradient of a softmax patrol.

Against smugglers who best-respond, the advantage A(s, b) of a move is a supergradient of the
worst-case value in π(b | s), and that value is concave in each row. So the update

    π(b | s) ← π(b | s) · exp(η · A(s, b)) / Z(s)

climbs to the equilibrium. A is estimated by the mean TD error of the sampled moves. The iterates
hop to and fro across the kinks of the value, so η shrinks and the late policies are averaged.
"""

import numpy as np
from scipy.special import softmax

from agents.ground import allowed_moves, patrol_env
from agents.learner import Learner, Weights
from agents.tuning import MirrorTuning
from border_env import BorderGame, SmugglerStrategy
from border_env.numerics.arrays import Bools, Floats, Ints

_SCALE_MEMORY = 0.95


class MirrorDescent(Learner):
    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: MirrorTuning, seed: int
    ) -> None:
        self._tuning, self._discount, self._allowed = tuning, game.discount, allowed_moves(game)
        self._env, self._responsive = patrol_env(game, smugglers, tuning.copies), not smugglers
        self._env.np_random, self._rng = np.random.default_rng(seed).spawn(2)
        self._uniform = self._allowed / self._allowed.sum(axis=1, keepdims=True)
        self._logits = np.where(self._allowed, 0.0, -np.inf)
        self._values = np.zeros(game.n)
        self._scale = 0.0

    def update(self, progress: float) -> None:
        patrol, tuning = self.table(), self._tuning
        if self._responsive:
            self._env.respond_to(patrol)
        errors, tried = self._play(patrol + tuning.exploration * (self._uniform - patrol))

        weights = patrol * tried
        surprise = (weights * errors).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
        self._values += surprise
        advantages = tried * (errors - surprise[:, None])

        size = float(np.sqrt((patrol * advantages**2).sum(axis=1).mean()))
        self._scale = size + _SCALE_MEMORY * ((self._scale or size) - size)
        logits = self._logits + tuning.rate(progress) * advantages / (self._scale or 1.0)
        logits -= logits.max(axis=1, keepdims=True)
        np.maximum(logits, np.log(tuning.floor(progress)), out=self._logits, where=self._allowed)

    def _play(self, behaviour: Floats) -> tuple[Floats, Bools]:
        """Play one batch. Return each move's mean TD error, and whether it was tried at all."""
        n = len(behaviour)
        totals, counts = np.zeros((2, n * n))
        here, _ = self._env.reset()
        for _ in range(self._tuning.rollout):
            moves = self._draw(behaviour, here)
            there, rewards, *_ = self._env.step(moves)
            errors = rewards + self._discount * self._values[there] - self._values[here]
            totals += np.bincount(here * n + moves, errors, n * n)
            counts += np.bincount(here * n + moves, minlength=n * n)
            here = there
        return (totals / np.maximum(counts, 1)).reshape(n, n), counts.reshape(n, n) > 0

    def _draw(self, behaviour: Floats, locations: Ints) -> Ints:
        """Draw all the moves from one location at once, and deal them to the copies there."""
        n = len(behaviour)
        tallies = self._rng.multinomial(np.bincount(locations, minlength=n), behaviour)
        moves = np.empty_like(locations)
        moves[locations.argsort(kind="stable")] = np.arange(n * n).repeat(tallies.ravel()) % n
        return moves

    def table(self) -> Floats:
        return np.asarray(softmax(self._logits, axis=1))

    def weights(self) -> Weights:
        return {"logits": self._logits, "values": self._values, "scale": np.array(self._scale)}

    def restore(self, weights: Weights) -> None:
        self._logits, self._values = weights["logits"].copy(), weights["values"].copy()
        self._scale = float(weights["scale"])
