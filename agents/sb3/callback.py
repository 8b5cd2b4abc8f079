"""Keep the smugglers' best response up to date while a Stable-Baselines3 patroller learns."""

from stable_baselines3.common.callbacks import BaseCallback

from agents.policies import patrol_of


class BestResponseCallback(BaseCallback):
    """Before each rollout, tell the smugglers the learner's current stochastic policy.

    The environment must be a patroller's, made with `smugglers=BestResponseSmugglers()`. It may
    be a `BatchVecEnv`, or single environments in any of Stable-Baselines3's own `VecEnv`s.
    """

    def _on_rollout_start(self) -> None:
        env = self.training_env
        (game,) = env.get_attr("game", indices=0)
        env.env_method("respond_to", patrol_of(game, self.model))

    def _on_step(self) -> bool:
        return True
