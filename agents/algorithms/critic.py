"""A table of values, learned from sampled steps, which says how much better a move was."""

import numpy as np

from agents.algorithms.learner import Weights
from border_env.support.arrays import Floats, Ints

_SCALE_MEMORY = 0.8

LARGEST_ADVANTAGE = 3.0
"""Where learners clip a scaled advantage. A rare and ruinous move would drown all the others."""


class Critic:
    """Advantages are scaled state by state, so neither units nor poor places slow a learner."""

    def __init__(self, states: int, discount: float) -> None:
        self.values, self._scales = np.zeros((2, states))
        self._discount = discount

    def judge(self, origins: Ints, targets: Ints, rewards: Floats, shares: Floats) -> Floats:
        """Learn from some steps, and return their advantages: TD errors, centred by origin.

        Their unit is the size of the recent ones: half that of their origin, half the median.

        Args:
            shares: how much of the policy in its origin each step stands for; at most 1 in all.
        """
        n = len(self.values)
        errors = rewards + self._discount * self.values[targets] - self.values[origins]
        seen, surprise = (np.bincount(origins, part, n) for part in (shares, shares * errors))
        self.values += surprise
        advantages = errors - (surprise / np.maximum(seen, 1e-300))[origins]
        sizes = np.bincount(origins, shares * np.abs(advantages), n)
        rates = np.where(self._scales > 0, (1 - _SCALE_MEMORY) * seen, 1.0)
        self._scales += rates * (sizes - self._scales)
        rounding = 1e-13 * np.abs(self.values).max() or 1.0
        scales = np.maximum((self._scales + np.median(self._scales)) / 2, rounding)
        return np.asarray(advantages / scales[origins])

    def weights(self) -> Weights:
        return {"values": self.values, "scales": self._scales}

    def restore(self, weights: Weights) -> None:
        self.values, self._scales = weights["values"].copy(), weights["scales"].copy()
