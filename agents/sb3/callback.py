"""Keep the smugglers' best response up to date while a Stable-Baselines3 patroller learns."""

from typing import Any

import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from agents.sb3.vec_env import BatchVecEnv
from border_env import BorderGame
from border_env.policies.adapter import patrol_of
from border_env.policies.choosers import Chooser
from border_env.policies.models import ModelPolicy


class BestResponseCallback(BaseCallback):
    """Before each rollout, tell the smugglers the learner's current stochastic policy.

    A recurrent policy has none to tell, so they are told its chances before each step.

    The environment must be a patroller's, made with `smugglers=BestResponseSmugglers()`. It may
    be a `BatchVecEnv`, or single environments in any of Stable-Baselines3's own `VecEnv`s, each
    with a game of its own.
    """

    def _on_training_start(self) -> None:
        env = self.training_env
        self._is_batch = isinstance(env.unwrapped, BatchVecEnv)
        self._games: list[tuple[BorderGame, list[int]]] = []
        for index, game in enumerate(env.get_attr("game", 0 if self._is_batch else None)):
            players = next((them for other, them in self._games if other == game), None)
            if players is None:
                self._games.append((game, players := []))
            players.append(index)
        is_recurrent = hasattr(self.model, "_last_lstm_states")
        self._choosers = [patrol_of(game, self.model) for game, _ in self._games if is_recurrent]
        if is_recurrent and not self._is_batch:
            opponents = env.get_attr("smugglers")
            if len({*map(id, opponents)}) < len(opponents):
                raise ValueError("for a recurrent policy, give each environment its own smugglers")

    def _on_rollout_start(self) -> None:
        model: Any = self.model
        if self._choosers:
            self._foretell(model._last_lstm_states.pi, model._last_episode_starts)
            return
        for game, players in self._games:
            self.training_env.env_method("respond_to", patrol_of(game, model), indices=players)

    def _on_step(self) -> bool:
        if self._choosers:
            self._foretell(self.locals["lstm_states"].pi, self.locals["dones"])
        return True

    def _foretell(self, hidden: tuple[Any, Any], starts: Any) -> None:
        env, rng = self.training_env, np.random.default_rng(0)  # only the chances are used
        for chooser, (_, players) in zip(self._choosers, self._games, strict=True):
            assert isinstance(chooser, Chooser)
            assert isinstance(chooser.policy, ModelPolicy)
            copies = slice(None) if self._is_batch else players
            going_on = hidden[0].new_tensor(1.0 - starts[copies])[:, None]
            chooser.policy.memory = tuple(part[:, copies] * going_on for part in hidden)
            chooser.reset()  # its episodes now begin with that memory
            members = np.concatenate(env.get_attr("members", players))
            chances = chooser.orders(members, rng).guard_chances
            for player, own in zip(players, np.split(chances, len(players)), strict=True):
                env.env_method("expect", own, indices=player)
