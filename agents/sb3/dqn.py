"""DQN on the patroller's side. It can learn only a sure patrol, and is here to show the cost."""

import numpy as np
from gymnasium import spaces
from stable_baselines3 import DQN

from agents.algorithms.training_env import TabularEnv, padded_moves
from agents.algorithms.tuning import DQNTuning, anneal
from agents.sb3.tabular import StandardisedLearner, by_action, patrol_env, playing_model
from agents.sb3.training_env import TabularVecEnv
from border_env import BorderGame, SmugglerStrategy
from border_env.support.arrays import Floats, Ints


class DQNPatroller(StandardisedLearner):
    """The smugglers respond to its ε-greedy play. What it returns is greedy, and so predictable."""

    _model: DQN

    def __init__(
        self, game: BorderGame, smugglers: SmugglerStrategy | None, tuning: DQNTuning, seed: int
    ) -> None:
        env = self._tabular_env = TabularEnv(game, seed, smugglers)
        self._smugglers, self._exploration = smugglers, tuning.exploration
        self._moves = padded_moves(env.rows)
        actions = spaces.Discrete(self._moves.shape[1])
        super().__init__(
            DQN,
            TabularVecEnv(env, tuning.copies, actions, self._play),
            tuning,
            seed=seed,
            gamma=game.discount,
            buffer_size=tuning.replayed * tuning.batch,
            replay_buffer_kwargs={"handle_timeout_termination": False},
            learning_starts=0,
            batch_size=tuning.batch,
            train_freq=tuning.rollout,
            target_update_interval=tuning.batch,
        )

    def _play(self, states: Ints, actions: Ints) -> tuple[Ints, Floats]:
        moves = self._moves[states, actions]
        return moves, self._tabular_env.play(moves)

    def _anneal(self, progress: float) -> None:
        share = self._model.exploration_rate = anneal(1.0, self._exploration, progress)
        self._model.exploration_schedule = lambda _: share
        at_random = np.bincount(self._moves.ravel()) / self._moves.shape[1]
        self._tabular_env.announce((1 - share) * self.table() + share * at_random)

    def table(self) -> Floats:
        best = self._layer("q_net.q_net.0").argmax(dim=1).numpy()
        moves = self._moves[np.arange(len(best)), best]
        return np.bincount(moves, minlength=self._tabular_env.rows.size).astype(np.float64)

    def as_model(self, table: Floats) -> DQN:
        game = self._tabular_env.game
        env, worths = patrol_env(game, table, self._smugglers), np.full(len(table), -np.inf)
        np.maximum.at(worths, self._moves, self._layer("q_net.q_net.0").numpy())
        worths = by_action(game, worths, elsewhere=worths.min() - 1)
        tables = {f"{net}.q_net.0.weight": worths for net in ("q_net", "q_net_target")}
        model: DQN = playing_model(DQN, env, tables)
        return model
