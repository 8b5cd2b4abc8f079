"""PPO on the smugglers' side, against a fixed patrol."""

import numpy as np
from gymnasium import spaces
from stable_baselines3 import PPO

from agents.algorithms.training_env import TabularEnv
from agents.algorithms.tuning import SmugglerTuning
from agents.sb3.tabular import MODEL_COPIES, StandardisedLearner, playing_model, require_lone
from agents.sb3.training_env import TabularVecEnv
from border_env import BorderGame, PatrolStrategy
from border_env.envs import SmuggleVectorEnv
from border_env.model.rules import within_supply
from border_env.support.arrays import Floats, Ints

_OVERHANG = 2.0
"""How many standard deviations a mean may lie outside [0, 1].

Further out, every draw is clipped to the same load, and nothing could bring the mean back.
"""


class PPOSmugglers(StandardisedLearner):
    """Each load is a normal draw, clipped to [0, 1]. The means are learned; the spread shrinks."""

    def __init__(
        self, game: BorderGame, patrol: PatrolStrategy, tuning: SmugglerTuning, seed: int
    ) -> None:
        env = self._tabular_env = TabularEnv(game, seed)
        self._patrol, self._tuning = patrol, tuning
        self._chances = np.zeros(env.rows.size)
        self._chances[env.rows.find(patrol.rows.owners(), patrol.rows.columns)] = patrol.chances
        batch = TabularVecEnv(env, tuning.copies, spaces.Box(0, 1, (game.n,)), self._play)
        arguments = {"n_steps": tuning.rollout, "gae_lambda": 0.0, **tuning.ppo_arguments()}
        super().__init__(PPO, batch, tuning, seed=seed, gamma=game.discount, **arguments)
        self._means = self._layer("action_net").fill_(0.5)
        self._log_spreads = self._parameters["log_std"].data
        self._anneal(0.0)

    def _play(self, states: Ints, loads: Floats) -> tuple[Ints, Floats]:
        env, moves = self._tabular_env, self._tabular_env.draw(self._chances, states)
        sent, _ = within_supply(env.game, env.game.states.phases[states], loads.astype(np.float64))
        _, earnings = env.play_loads(moves, sent)
        return moves, earnings.sum(axis=1)

    def _anneal(self, progress: float) -> None:
        spread = self._tuning.spread(progress)
        self._log_spreads.fill_(np.log(spread))
        self._means.clamp_(-_OVERHANG * spread, 1 + _OVERHANG * spread)

    def table(self) -> Floats:
        parts = np.broadcast_arrays(self._means.numpy(), self._log_spreads.exp().numpy())
        return np.stack(parts, dtype=np.float64)

    def as_model(self, table: Floats) -> PPO:
        require_lone(game := self._tabular_env.game)
        env = SmuggleVectorEnv(MODEL_COPIES, game, patroller=self._patrol)
        tables = {"action_net.weight": table[0], "log_std": np.log(table[1, 0])}
        model: PPO = playing_model(PPO, env, tables)
        return model
