"""Self-play: a patroller who learns by mirror descent, and smugglers who follow a magnet.

Each smuggler keeps a load a for each state, and a magnet m that trails it. With g the slope of
his own earnings in his load, which he finds by sending a little more or less,

    a ← a + η·g − α·(a − m)        m ← m + τ·(a − m)

Gradient steps alone circle round an equilibrium. The magnet's pull damps the circling, and it
vanishes at rest, so it moves no equilibrium. Neither side knows the rules, or the other's policy.
"""

import numpy as np

from agents.algorithms.learner import Weights
from agents.algorithms.mirror import MirrorDescent
from agents.algorithms.tuning import MagneticTuning
from border_env import BorderGame
from border_env.model.rules import traffic_by_site
from border_env.support.arrays import Floats, Ints

_STEEPEST = 10.0
"""Where a slope is clipped, in units of what a load earns when it gets through."""


class MagneticSelfPlay(MirrorDescent):
    """Each side explores in half of the copies, while the other plays its policy."""

    _tuning: MagneticTuning

    def __init__(self, game: BorderGame, opponent: None, tuning: MagneticTuning, seed: int) -> None:
        super().__init__(game, opponent, tuning, seed)
        self._supply = game.supply or np.inf
        self._traffic = traffic_by_site(game).reshape(-1, game.n)[game.states.phases]
        self._coming = float(self._traffic.sum(axis=1).max()) or 1.0
        self._spread = min(tuning.spread, self._supply / (4 * self._coming))
        self._loads = _within(np.full((game.states.n, game.n), 0.5), self._traffic, self._supply)
        self._magnet = self._loads.copy()
        self._prices = np.zeros((*self._loads.shape, 2))
        """What a unit of load earned when it last got through, and when it was last lost."""

    def update(self, progress: float) -> None:
        env, tuning, patrol = self._tabular_env, self._tuning, self._chances()
        moves = self._explore(patrol, tuning.batch // 2)
        rewards, _ = env.play_loads(moves, self._loads[env.origins[moves]])
        self._learn(patrol, moves, rewards, progress)

        slopes = self._slopes(env.deal(patrol, tuning.batch - len(moves)))
        step = tuning.load_rate * tuning.rate(progress) * slopes.clip(-_STEEPEST, _STEEPEST)
        pull = tuning.pull * (self._magnet - self._loads)
        self._loads = _within(self._loads + step + pull, self._traffic, self._supply)
        self._magnet += tuning.trail * (self._loads - self._magnet)

    def _slopes(self, moves: Ints) -> Floats:
        """Try loads a little above or below each smuggler's own, and see what that changes.

        Whether a load is lost does not depend on its size. So each trial is compared with what
        his own load would have earned with the same luck, which leaves hardly any noise.
        """
        env, spread, (states, n) = self._tabular_env, self._spread, self._loads.shape
        origins = env.origins[moves]
        # Shrunk so that every trial is above zero, at most one, and within the supply.
        shrink = 1 - 2.5 * spread * max(1, self._coming / self._supply)
        centres = 1.5 * spread + self._loads[origins] * shrink
        signs = 2.0 * env.rng.integers(2, size=centres.shape, dtype=np.bool_) - 1
        trials = centres + spread * signs
        _, earnings = env.play_loads(moves, trials)
        if env.game.traffic is not None:  # each smuggler minds his own load
            earnings /= np.maximum(self._traffic[origins], 1e-300)

        cells = origins[:, None] * n + np.arange(n)
        lucks, prices = 2 * cells + (earnings <= 0), self._prices.reshape(-1)
        changes = signs * (earnings - prices[lucks] * centres) / spread
        prices[lucks] = earnings / trials
        slopes = np.bincount(cells.ravel(), changes.ravel(), states * n).reshape(states, n)
        units = self._prices[..., 0]
        if env.game.supply:  # loads that share a supply must be weighed alike
            units = units.max(axis=1, keepdims=True)
        units = np.maximum(units, 1e-9 * np.abs(prices).max() or 1.0)
        return np.asarray(slopes / units / np.bincount(origins, None, states).clip(1)[:, None])

    def table(self) -> Floats:
        return np.append(super().table(), self._loads)

    def weights(self) -> Weights:
        smugglers = {"loads": self._loads, "magnet": self._magnet, "prices": self._prices}
        return super().weights() | smugglers

    def restore(self, weights: Weights) -> None:
        super().restore(weights)
        self._loads, self._magnet, self._prices = (
            weights[name].copy() for name in ("loads", "magnet", "prices")
        )


def _within(loads: Floats, traffic: Floats, supply: float) -> Floats:
    """Return the nearest loads that lie in [0, 1], and in each row take at most the supply."""
    low, high = np.zeros((len(loads), 1)), np.full((len(loads), 1), max(loads.max(), 0.0))
    if not (over := (traffic * loads.clip(0, 1)).sum(axis=1, keepdims=True) > supply).any():
        return loads.clip(0, 1)
    for _ in range(30):
        cut = (low + high) / 2
        enough = (traffic * (loads - cut).clip(0, 1)).sum(axis=1, keepdims=True) <= supply
        low, high = np.where(enough, low, cut), np.where(enough, cut, high)
    return np.asarray((loads - over * high).clip(0, 1))
